// A circuit's faults as they repeat in time, and their classes once time is collapsed.
//
// Adding up each stabilizer's detectors over all rounds turns a fault into the syndrome of its data
// error, and a wrong result into nothing. Faults that then look alike form a class. A logical error
// collapses to a logical error of classes that is no heavier, so the classes bound the distance.
// That holds however the detectors are grouped into stabilizers, so any circuit will do.
#pragma once

#include <optional>
#include <unordered_set>

#include "distance/columns.hpp"

namespace prophunt {

// A fault, with its first detector in this round.
using Timed = std::pair<int, int>;

struct PeriodicFaults {
    struct Fault {
        Effect effect;             // It is shifted to start in round 0, and has no label.
        int collapsed;             // This is its class, or -1.
        std::vector<bool> occurs;  // This says which rounds its first detector can be in.
    };
    using Key = std::pair<Ints, Bits>;  // These are a fault's detectors and its observables.

    int rounds;   // The readout is one more.
    Ints row_of;  // This numbers each stabilizer among the classes' detectors.
    std::vector<Fault> faults;
    Columns classes;
    std::vector<Ints> members;  // These are each class's faults.
    std::vector<Ints> fault_symmetries, class_symmetries;

    PeriodicFaults(int rounds, Ints rows, int num_rows, int label_words)
        : rounds(rounds), row_of(std::move(rows)), classes(num_rows, label_words) {}

    // Gives the fault's number, or -1 if it is harmless. Its detectors must start in round 0.
    int add(Key key) {
        if (harmless(key)) return -1;
        const auto [entry, is_new] = fault_of_.try_emplace(key, int(faults.size()));
        if (!is_new) return entry->second;
        Effect effect{};
        effect.detectors = key.first;
        faults.push_back({std::move(effect), -1, std::vector<bool>(rounds + 1)});
        key.first.clear();
        for (Detector detector : faults.back().effect.detectors)
            toggle(key.first, row_of.at(stabilizer_of(detector)));
        if (harmless(key)) return entry->second;
        const auto [known, is_new_class] = class_of_.try_emplace(key, classes.size());
        if (is_new_class) classes.add(key.first, key.second.data()), members.emplace_back();
        faults.back().collapsed = known->second;
        members[known->second].push_back(entry->second);
        return entry->second;
    }

    int number_of(const Key& key) const { return fault_of_.at(key); }

    // The permutation of the faults must map logical errors to logical errors.
    void add_symmetry(Ints of_faults) {
        Ints of_classes(classes.size());
        for (std::size_t id = 0; id < faults.size(); ++id)
            if (faults[id].collapsed >= 0)
                of_classes[faults[id].collapsed] = faults.at(of_faults.at(id)).collapsed;
        fault_symmetries.push_back(std::move(of_faults));
        class_symmetries.push_back(std::move(of_classes));
    }

    // The earliest shift at which the circuit has all these faults, if there is one.
    std::optional<int> earliest_fit(const std::vector<Timed>& set) const {
        int first = set[0].second;
        for (auto [fault, round] : set) first = std::min(first, round);
        for (int shift = -first; shift <= rounds - first; ++shift) {
            const auto occurs = [&](Timed timed) {
                const int round = timed.second + shift;
                return round <= rounds && faults[timed.first].occurs[round];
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
    std::map<Key, int> fault_of_, class_of_;

    static bool harmless(const Key& key) {
        return key.first.empty() &&
               std::all_of(key.second.begin(), key.second.end(), [](Word word) { return !word; });
    }
};

}  // namespace prophunt
