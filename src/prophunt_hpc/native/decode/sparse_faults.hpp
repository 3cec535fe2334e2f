// Independent faults as sparse columns: the form in which decoders and samplers take them.
#pragma once
#include <cstdlib>
#include <stdexcept>
#include <string>

#include "common/ragged.hpp"

namespace prophunt {

// Shots are rows of bytes, eight bits a byte and lowest bit first, as in Stim.
using Byte = std::uint8_t;
inline int bytes_for(int bits) { return (bits + 7) / 8; }
inline void flip_bits(Byte* row, Ragged::Row bits) {
    for (int bit : bits) row[bit >> 3] ^= Byte(1 << (bit & 7));
}

struct SparseFaults {
    int num_detectors = 0, num_observables = 0;
    Ragged detectors, observables;
    std::vector<double> probabilities;

    int size() const { return int(probabilities.size()); }

    // From the text of a flattened Stim error model. A decomposed error is put back together.
    static SparseFaults parse(const std::string& text, int num_detectors, int num_observables) {
        SparseFaults faults{num_detectors, num_observables, {}, {}, {}};
        Ints lit, flipped;
        for (std::size_t at = 0, end; at < text.size(); at = end + 1) {
            end = std::min(text.find('\n', at), text.size());
            if (text.compare(at, 5, "error")) continue;
            at += 5;
            if (text[at] == '[') at = text.find(']', at) + 1;  // A tag.
            char* next;
            const double probability = std::strtod(text.c_str() + at + 1, &next);
            lit.clear(), flipped.clear();
            while (next < text.c_str() + end) {
                const char letter = *next++;
                if (letter != 'D' && letter != 'L') continue;
                const long index = std::strtol(next, &next, 10);
                if (index >= (letter == 'D' ? num_detectors : num_observables))
                    throw std::invalid_argument("an error's target is out of range");
                toggle(letter == 'D' ? lit : flipped, int(index));
            }
            if (probability > 0) faults.add(lit, flipped, probability);
        }
        return faults;
    }

    // What a decoder should see. Faults that light the same detectors become one, which flips what
    // the likeliest of them does. Apart, they would split the belief that one of them struck.
    SparseFaults merged() const {
        std::map<Ints, int> index;
        Ints likeliest;
        std::vector<double> totals;
        for (int fault = 0; fault < size(); ++fault) {
            const auto lit = detectors[fault];
            if (!lit.size()) continue;
            const auto [entry, is_new] =
                index.try_emplace(Ints(lit.begin(), lit.end()), int(totals.size()));
            if (is_new) likeliest.push_back(fault), totals.push_back(0);
            const double p = probabilities[fault];
            double& total = totals[entry->second];
            total += p - 2 * p * total;
            if (p > probabilities[likeliest[entry->second]]) likeliest[entry->second] = fault;
        }
        SparseFaults result{num_detectors, num_observables, {}, {}, {}};
        for (std::size_t i = 0; i < totals.size(); ++i)
            result.add(detectors[likeliest[i]], observables[likeliest[i]], totals[i]);
        return result;
    }

    // Whether two faults light the same detectors, but flip different observables.
    bool ambiguous() const {
        std::map<Ints, Ints> flips_of;
        for (int fault = 0; fault < size(); ++fault) {
            const Ints lit(detectors[fault].begin(), detectors[fault].end());
            const Ints flips(observables[fault].begin(), observables[fault].end());
            if (flips_of.try_emplace(lit, flips).first->second != flips) return true;
        }
        return false;
    }

  private:
    template <class Range>
    void add(const Range& lit, const Range& flipped, double probability) {
        detectors.append(lit);
        observables.append(flipped);
        probabilities.push_back(probability);
    }
};

}  // namespace prophunt
