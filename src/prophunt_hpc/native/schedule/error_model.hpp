// The detector error model of a memory experiment, with every fault traced to its sites.
#pragma once
#include "common/work.hpp"
#include "schedule/sites.hpp"

namespace prophunt {

struct Cause {
    Site site;
    int round;
};

struct ErrorModel {
    const Layers layers;
    const Sector sector;
    int rounds;
    std::vector<Effect> effects;
    std::vector<double> rates;
    std::vector<std::vector<Cause>> causes;

    ErrorModel(const Tanner& code, const NoiseTable& noise, Layers schedule, int sector_index,
               int rounds, Work& work)
        : layers(std::move(schedule)), sector(code, noise, layers, sector_index), rounds(rounds) {
        if (rounds < 1 || rounds > 500) throw std::invalid_argument("rounds must be from 1 to 500");
        const auto add_in = [&](int first_round, int end) {
            return [&, first_round, end](const Site& site, double rate) {
                Effect effect = sector.effect<Effect>(site);
                if (effect.harmless()) return;
                work.spend(500 * (end - first_round));
                effect.shift(first_round);
                for (int round = first_round; round < end; ++round, effect.shift(1))
                    add(effect, rate, {site, round});
            };
        };
        sector.all_sites(add_in(0, rounds));
        sector.boundary_sites(kStart, add_in(0, 1));
        sector.boundary_sites(kEnd, add_in(rounds - 1, rounds));
    }
    ErrorModel(const ErrorModel&) = delete;

    // The faults with these effects, all shifted by as few rounds as fit. Empty if no shift does.
    Ints place(std::vector<Effect> set) const {
        int first = 0;
        for (const Effect& effect : set)
            if (!effect.detectors.empty()) first = std::min(first, round_of(effect.detectors[0]));
        for (int attempt = 0; attempt <= rounds; ++attempt) {
            Ints faults;
            for (Effect& effect : set) {
                effect.shift(attempt ? 1 : -first);
                if (const auto found = index_.find(effect); found != index_.end())
                    faults.push_back(found->second);
            }
            if (faults.size() == set.size()) return faults;
        }
        return {};
    }

  private:
    std::map<Effect, int> index_;

    void add(const Effect& effect, double rate, Cause cause) {
        const auto [entry, is_new] = index_.try_emplace(effect, int(effects.size()));
        if (is_new) {
            effects.push_back(effect);
            rates.push_back(0);
            causes.emplace_back();
        }
        rates[entry->second] += rate;
        causes[entry->second].push_back(cause);
    }
};

}  // namespace prophunt
