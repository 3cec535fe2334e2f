// One round's faults as they repeat in time, and their classes once time is collapsed.
//
// Adding up each stabilizer's detectors over all rounds turns a fault into the syndrome of its data
// error, and a wrong result into nothing. Faults that then look alike form a class. A logical error
// collapses to a logical error of classes that is no heavier, so the classes bound the distance.
#pragma once
#include <optional>
#include <unordered_set>

#include "distance/columns.hpp"
#include "model/sites.hpp"

namespace prophunt {

// A fault, with its first detector in this round.
using Timed = std::pair<int, int>;

struct PeriodicFaults {
    struct Fault {
        Effect effect;  // Shifted to start in round 0.
        Site site;      // One of those that cause it.
        int collapsed;  // Its class, or -1.
        // Where in an experiment its first detector may be: round 0, the middle, or the readout.
        std::array<bool, 3> occurs{};
    };

    int rounds;
    Ints row_of;  // Of each stabilizer, among the classes' detectors.
    std::vector<Fault> faults;
    Columns classes;
    std::vector<Ints> members;                       // Of each class.
    std::vector<std::array<int, 4>> class_of_error;  // By data qubit and Pauli, or -1.
    std::vector<Ints> fault_symmetries, class_symmetries;

    // `labels` has the observables that an X flips on each data qubit, and then those of a Z.
    // `symmetries` permute the vertices, and keep every gate's layer.
    PeriodicFaults(const Sector& sector, int rounds, const Columns& labels,
                   const std::vector<Ints>& symmetries, Work& work)
        : rounds(rounds),
          classes(sector.code.sector_size[sector.index], labels.label_words),
          class_of_error(sector.code.num_data, {-1, -1, -1, -1}) {
        for (const Stabilizer& each : sector.code.stabilizers) row_of.push_back(each.row);
        const auto add = [&](const Site& site, bool in_first, bool in_between, bool in_last) {
            work.spend(1000);
            auto [key, delayed] = key_at(sector, labels, site);
            const int id = intern(sector, site, std::move(key));
            if (id < 0) return;
            if (sector.code.is_data(site.first.vertex))
                class_of_error[site.first.vertex][site.first.pauli] = faults[id].collapsed;
            auto& occurs = faults[id].occurs;
            (delayed ? occurs[2] : occurs[0]) |= delayed ? in_last : in_first;
            occurs[1] |= in_between;
        };
        sector.all_sites([&](const Site& site, double) { add(site, true, true, true); });
        sector.boundary_sites(kStart,
                              [&](const Site& site, double) { add(site, true, false, false); });
        sector.boundary_sites(kEnd,
                              [&](const Site& site, double) { add(site, true, false, true); });
        for (const Ints& symmetry : symmetries) add_symmetry(sector, labels, symmetry, work);
    }

    // The earliest shift at which an experiment has all these faults, if there is one.
    std::optional<int> earliest_fit(const std::vector<Timed>& set) const {
        int first = set[0].second;
        for (auto [fault, round] : set) first = std::min(first, round);
        for (int shift = -first; shift <= rounds - first; ++shift) {
            const auto occurs = [&](Timed timed) {
                const int round = timed.second + shift;
                return round <= rounds && faults[timed.first].occurs[round == 0       ? 0
                                                                     : round < rounds ? 1
                                                                                      : 2];
            };
            if (std::all_of(set.begin(), set.end(), occurs)) return shift;
        }
        return std::nullopt;
    }

    // How many different sets these and their images under symmetry are, apart from shifts in time.
    std::size_t count_with_images(std::vector<std::vector<Timed>> sets, std::size_t most,
                                  Work& work) const {
        std::unordered_set<Word> seen;
        const auto is_new = [&](const std::vector<Timed>& set) {
            int first = set[0].second;
            for (auto [fault, round] : set) first = std::min(first, round);
            Word name = 0;
            for (auto [fault, round] : set) name ^= key_of(Word(fault) << 16 | (round - first));
            work.spend(100);
            return seen.insert(name).second;
        };
        std::vector<std::vector<Timed>> queue;
        for (auto& start : sets) {
            if (is_new(start)) queue.push_back(start);
            while (!queue.empty() && seen.size() < most) {
                const auto set = std::move(queue.back());
                queue.pop_back();
                for (const Ints& symmetry : fault_symmetries) {
                    auto image = set;
                    for (auto& [fault, round] : image) fault = symmetry.at(fault);
                    if (is_new(image)) queue.push_back(std::move(image));
                }
            }
        }
        return seen.size();
    }

  private:
    using Key = std::pair<Ints, Bits>;  // Detectors and observables.
    std::map<Key, int> fault_of_, class_of_;

    // Also whether only the next round sees the fault.
    static std::pair<Key, bool> key_at(const Sector& sector, const Columns& labels,
                                       const Site& site) {
        Effect effect = sector.effect<Effect>(site);
        const bool delayed = !effect.detectors.empty() && round_of(effect.detectors[0]);
        effect.shift(-int(delayed));
        Bits label(labels.label_words);
        spread(sector.code, sector.layers, site, [&](const QubitError& part) {
            for (Pauli part : {kX, kZ}) {
                if (!sector.code.is_data(part.vertex) || !(part.pauli & part)) continue;
                const Word* flips =
                    labels.label(part.vertex + (part == kZ) * sector.code.num_data);
                for (int word = 0; word < labels.label_words; ++word) label[word] ^= flips[word];
            }
        });
        return {{std::move(effect.detectors), std::move(label)}, delayed};
    }

    static bool harmless(const Key& key) {
        return key.first.empty() &&
               std::all_of(key.second.begin(), key.second.end(), [](Word word) { return !word; });
    }

    int intern(const Sector& sector, const Site& site, Key key) {
        if (harmless(key)) return -1;
        const auto [entry, is_new] = fault_of_.try_emplace(key, int(faults.size()));
        if (!is_new) return entry->second;
        faults.push_back({{key.first, sector.effect<Fingerprint>(site).label}, site, -1});
        key.first.clear();
        for (Detector detector : faults.back().effect.detectors)
            toggle(key.first, row_of[stabilizer_of(detector)]);
        if (harmless(key)) return entry->second;
        const auto [known, is_new_class] = class_of_.try_emplace(key, classes.size());
        if (is_new_class) classes.add(key.first, key.second.data()), members.emplace_back();
        faults.back().collapsed = known->second;
        members[known->second].push_back(entry->second);
        return entry->second;
    }

    void add_symmetry(const Sector& sector, const Columns& labels, const Ints& symmetry,
                      Work& work) {
        if (int(symmetry.size()) != sector.code.num_vertices())
            throw std::invalid_argument("a symmetry must permute all the vertices");
        Ints of_faults, of_classes(classes.size());
        for (const Fault& fault : faults) {
            work.spend(1000);
            const Site image = fault.site.moved(symmetry);
            of_faults.push_back(fault_of_.at(key_at(sector, labels, image).first));
            if (fault.collapsed >= 0)
                of_classes[fault.collapsed] = faults[of_faults.back()].collapsed;
        }
        fault_symmetries.push_back(std::move(of_faults));
        class_symmetries.push_back(std::move(of_classes));
    }
};

}  // namespace prophunt
