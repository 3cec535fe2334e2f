// One round's faults as they repeat in time, and their classes once time is collapsed.
//
// Adding up each check's detectors over all rounds turns a fault into the syndrome of its data
// error, and a wrong result into nothing. Faults that then look alike form a class. A logical error
// collapses to a logical error of classes that is no heavier, so the classes bound the distance.
#pragma once
#include <optional>
#include <unordered_set>

#include "distance/columns.hpp"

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

    int rounds, first_check;
    std::vector<Fault> faults;
    Columns classes;
    std::vector<Ints> members;  // Of each class.
    Ints class_of_qubit;        // Of a data error on each, or -1.
    std::vector<Ints> fault_symmetries, class_symmetries;

    // `labels` has each data qubit's observables. `symmetries` permute the qubits, then the checks,
    // and keep every gate's layer.
    PeriodicFaults(const Sector& sector, const Rates& rates, int rounds, const Columns& labels,
                   const std::vector<Ints>& symmetries, Work& work)
        : rounds(rounds),
          first_check(sector.basis ? sector.code.num_x_checks : 0),
          classes(sector.basis ? sector.code.num_checks() - first_check : sector.code.num_x_checks,
                  labels.label_words),
          class_of_qubit(sector.code.num_data, -1) {
        const auto add = [&](const Site& site, bool in_first, bool in_between, bool in_last) {
            work.spend(1000);
            auto [key, delayed] = key_at(sector, labels, site);
            const int id = intern(sector, site, std::move(key));
            if (id < 0) return;
            if (site.kind == Kind::data) class_of_qubit[site.owner] = faults[id].collapsed;
            auto& occurs = faults[id].occurs;
            (delayed ? occurs[2] : occurs[0]) |= delayed ? in_last : in_first;
            occurs[1] |= in_between;
        };
        sector.all_sites(rates, [&](const Site& site, double) { add(site, true, true, true); });
        const int last_layer = depth_of(sector.layers) - 1;
        for (int qubit = 0; qubit < sector.code.num_data; ++qubit) {
            if (rates.data_start > 0) add({Kind::data, qubit, -1}, true, false, false);
            if (rates.data_end > 0) add({Kind::data, qubit, last_layer}, true, false, true);
        }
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
        for (int qubit : sector.struck_qubits(site))
            for (int word = 0; word < labels.label_words; ++word)
                label[word] ^= labels.label(qubit)[word];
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
            toggle(key.first, check_of(detector) - first_check);
        if (harmless(key)) return entry->second;
        const auto [known, is_new_class] = class_of_.try_emplace(key, classes.size());
        if (is_new_class) classes.add(key.first, key.second.data()), members.emplace_back();
        faults.back().collapsed = known->second;
        members[known->second].push_back(entry->second);
        return entry->second;
    }

    void add_symmetry(const Sector& sector, const Columns& labels, const Ints& symmetry,
                      Work& work) {
        Ints of_faults, of_classes(classes.size());
        for (const Fault& fault : faults) {
            work.spend(1000);
            Site image = fault.site;
            const int offset = image.kind == Kind::data ? 0 : sector.code.num_data;
            image.owner = symmetry.at(image.owner + offset) - offset;
            of_faults.push_back(fault_of_.at(key_at(sector, labels, image).first));
            if (fault.collapsed >= 0)
                of_classes[fault.collapsed] = faults[of_faults.back()].collapsed;
        }
        fault_symmetries.push_back(std::move(of_faults));
        class_symmetries.push_back(std::move(of_classes));
    }
};

}  // namespace prophunt
