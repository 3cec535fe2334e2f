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

inline double exactly_one(double p, double q) { return p + q - 2 * p * q; }

struct SparseFaults {
    int num_detectors = 0, num_observables = 0;
    Ragged detectors, observables;
    std::vector<double> probabilities;

    int size() const { return int(probabilities.size()); }

    // This reads a flattened Stim error model. A decomposed error is put back together.
    static SparseFaults parse(const std::string& text, int num_detectors, int num_observables) {
        SparseFaults faults{num_detectors, num_observables, {}, {}, {}};
        Ints lit, flipped;
        for (std::size_t at = 0, end; at < text.size(); at = end + 1) {
            end = std::min(text.find('\n', at), text.size());
            if (text.compare(at, 5, "error")) continue;
            at += 5;
            if (text[at] == '[') at = text.find(']', at) + 1;  // This skips a tag.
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

    // What a decoder should see. Faults that light the same detectors become one, which flips the
    // observables that are likeliest in sum. Apart, they would split the belief that one occurred.
    SparseFaults merged() const {
        struct Lookalikes {
            double total = 0;
            std::vector<std::pair<int, double>> by_flips;  // A fault, and all that flip as it does.
        };
        std::map<Ints, int> index;
        std::vector<Lookalikes> groups;
        for (int fault = 0; fault < size(); ++fault) {
            const auto lit = detectors[fault];
            if (!lit.size()) continue;
            const auto [entry, is_new] =
                index.try_emplace(Ints(lit.begin(), lit.end()), int(groups.size()));
            Lookalikes& group = is_new ? groups.emplace_back() : groups[entry->second];
            auto same = group.by_flips.begin();
            while (same != group.by_flips.end() && observables[same->first] != observables[fault])
                ++same;
            if (same == group.by_flips.end()) same = group.by_flips.insert(same, {fault, 0});
            same->second = exactly_one(same->second, probabilities[fault]);
            group.total = exactly_one(group.total, probabilities[fault]);
        }
        SparseFaults result{num_detectors, num_observables, {}, {}, {}};
        const auto rarer = [](const auto& a, const auto& b) { return a.second < b.second; };
        for (const auto& [total, by_flips] : groups) {
            const int likeliest = std::max_element(by_flips.begin(), by_flips.end(), rarer)->first;
            result.add(detectors[likeliest], observables[likeliest], total);
        }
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

    template <class Range>
    void add(const Range& lit, const Range& flipped, double probability) {
        detectors.append(lit);
        observables.append(flipped);
        probabilities.push_back(probability);
    }
};

}  // namespace prophunt
