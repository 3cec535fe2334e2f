// Faults with every observable kept in full, for searches that prove a bound.
#pragma once
#include "common/gf2.hpp"
#include "common/ragged.hpp"
#include "faults/fault_list.hpp"

namespace prophunt {

struct Columns {
    int num_detectors = 0, label_words = 1;
    Ragged detectors;
    Bits labels;

    Columns(int num_detectors, int label_words)
        : num_detectors(num_detectors), label_words(label_words) {}

    explicit Columns(const FaultList& list) : num_detectors(list.num_detectors) {
        for (const Effect& fault : list.faults) add(fault.detectors, &fault.label);
    }

    int size() const { return detectors.size(); }
    const Word* label(int column) const { return &labels[std::size_t(column) * label_words]; }

    template <class Range>
    void add(const Range& lit, const Word* label) {
        detectors.append(lit);
        labels.insert(labels.end(), label, label + label_words);
    }

    bool flips_observable(const Ints& set) const {
        for (int word = 0; word < label_words; ++word) {
            Word sum = 0;
            for (int column : set) sum ^= label(column)[word];
            if (sum) return true;
        }
        return false;
    }

    // For the searches that only find witnesses: above 64 observables, labels are hashed.
    FaultList as_list() const {
        std::vector<Effect> effects;
        for (int column = 0; column < size(); ++column) {
            Word word = label(column)[0];
            for (int bit = 64; bit < 64 * label_words; ++bit)
                if (test_bit(label(column), bit)) word ^= key_of(bit);
            effects.push_back({Ints(detectors[column].begin(), detectors[column].end()), word});
        }
        return FaultList(std::move(effects));
    }
};

}  // namespace prophunt
