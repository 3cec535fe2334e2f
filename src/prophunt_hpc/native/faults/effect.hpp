// What a fault flips, in any circuit. Scores, proofs and the hunt know faults only in this form.
#pragma once

#include <cmath>

#include "common/ints.hpp"

namespace prophunt {

using Pauli = int;  // Its X part and its Z part are its bits.
constexpr Pauli kX = 1, kZ = 2, kY = 3;

inline bool anticommute(Pauli a, Pauli b) { return a && b && a != b; }

// A fault's rate is -ln(1 - 2p) / 2, so that the rates of merged faults add.
inline double probability_of(double rate) { return -0.5 * std::expm1(-2 * rate); }

// A detector is (round, stabilizer), ordered by round. Rounds may be negative during a search.
// In a circuit that does not repeat, every detector is a stabilizer of its own, in round 0.
using Detector = int;
constexpr int kStabilizerBits = 22;
inline Detector detector_at(int round, int stabilizer) {
    return round * (1 << kStabilizerBits) + stabilizer;
}
inline int round_of(Detector detector) { return detector >> kStabilizerBits; }
inline int stabilizer_of(Detector detector) { return detector & ((1 << kStabilizerBits) - 1); }

struct Effect {
    Ints detectors;  // These are sorted.
    Word label = 0;  // It has a bit for each observable that is flipped.

    void light(int round, int stabilizer) { toggle(detectors, detector_at(round, stabilizer)); }
    void shift(int rounds) {
        for (Detector& detector : detectors) detector += detector_at(rounds, 0);
    }
    bool harmless() const { return detectors.empty() && !label; }
    bool operator<(const Effect& other) const {
        return detectors != other.detectors ? detectors < other.detectors : label < other.label;
    }
};

}  // namespace prophunt
