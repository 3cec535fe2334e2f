// One sector of a schedule's memory experiment, as the distance search takes it.
#pragma once

#include "distance/periodic_faults.hpp"
#include "schedule/sites.hpp"

namespace prophunt {

struct RepeatingFaults {
    PeriodicFaults model;
    std::vector<Site> sites;                         // Each fault has one site that causes it.
    std::vector<Word> labels;                        // Each fault's label, as an ErrorModel has it.
    std::vector<std::array<int, 4>> class_of_error;  // This goes by data qubit and Pauli, or is -1.

    // `flips` has the observables that an X flips on each data qubit, and then those of a Z.
    // `symmetries` permute the vertices, and keep every gate's layer.
    RepeatingFaults(const Sector& sector, int rounds, const Columns& flips,
                    const std::vector<Ints>& symmetries, Work& work)
        : model(rounds, rows_of(sector.code), sector.code.sector_size[sector.index],
                flips.label_words),
          class_of_error(sector.code.num_data, {-1, -1, -1, -1}) {
        const auto add_in = [&](int first_round, int end) {
            return [&, first_round, end](const Site& site, double) {
                work.spend(1000);
                add(sector, flips, site, first_round, end);
            };
        };
        sector.all_sites(add_in(0, rounds));
        sector.boundary_sites(kStart, add_in(0, 1));
        sector.boundary_sites(kEnd, add_in(rounds - 1, rounds));
        for (const Ints& symmetry : symmetries) {
            if (int(symmetry.size()) != sector.code.num_vertices())
                throw std::invalid_argument("a symmetry must permute all the vertices");
            Ints images;
            for (const Site& site : sites) {
                work.spend(1000);
                images.push_back(
                    model.number_of(key_at(sector, flips, site.moved(symmetry)).first));
            }
            model.add_symmetry(std::move(images));
        }
    }

  private:
    static Ints rows_of(const Tanner& code) {
        Ints rows;
        for (const Stabilizer& each : code.stabilizers) rows.push_back(each.row);
        return rows;
    }

    void add(const Sector& sector, const Columns& flips, const Site& site, int first, int end) {
        auto [key, delayed] = key_at(sector, flips, site);
        const int id = model.add(std::move(key));
        if (id < 0) return;
        if (id == int(sites.size())) {
            sites.push_back(site);
            labels.push_back(sector.effect<Fingerprint>(site).label);
        }
        PeriodicFaults::Fault& fault = model.faults[id];
        if (sector.code.is_data(site.first.vertex))
            class_of_error[site.first.vertex][site.first.pauli] = fault.collapsed;
        std::fill(fault.occurs.begin() + first + delayed, fault.occurs.begin() + end + delayed,
                  true);
    }

    // Also gives whether only the next round sees the fault.
    static std::pair<PeriodicFaults::Key, bool> key_at(const Sector& sector, const Columns& flips,
                                                       const Site& site) {
        Effect effect = sector.effect<Effect>(site);
        const bool delayed = !effect.detectors.empty() && round_of(effect.detectors[0]);
        effect.shift(-int(delayed));
        Bits label(flips.label_words);
        spread(sector.code, sector.layers, site, [&](const QubitError& error) {
            for (Pauli part : {kX, kZ}) {
                if (!sector.code.is_data(error.vertex) || !(error.pauli & part)) continue;
                const Word* own = flips.label(error.vertex + (part == kZ) * sector.code.num_data);
                for (int word = 0; word < flips.label_words; ++word) label[word] ^= own[word];
            }
        });
        return {{std::move(effect.detectors), std::move(label)}, delayed};
    }
};

}  // namespace prophunt
