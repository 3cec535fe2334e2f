// What a Pauli error in one round flips.
//
// Say a qubit meets checks 4 and 7 in that order. An error between the two gates, which
// anticommutes with both, is seen by check 7 in this round and by check 4 in the next. An X error
// on an ancilla (a hook) applies the Pauli of each gate that the ancilla has still to make. A Z
// error on it flips its result.
#pragma once
#include "schedule/tanner.hpp"

namespace prophunt {

struct QubitError {
    int vertex = -1;
    Pauli pauli = 0;
    int after = -1;  // The layer that it follows; -1 is the round's start.
};

// Where a fault occurs. Only some of a gate's faults need both its qubits, the ancilla first.
struct Site {
    QubitError first, second{};

    Site moved(const Ints& permutation) const {
        Site image = *this;
        image.first.vertex = permutation[first.vertex];
        if (second.pauli) image.second.vertex = permutation[second.vertex];
        return image;
    }
};

// An Effect as a hash, which costs no allocation.
struct Fingerprint {
    std::array<Word, 2> lit{};
    Word label = 0;

    void light(int round, int stabilizer) { lit[round] ^= key_of(stabilizer); }
    // Equal for faults that differ only by a shift in time, and zero for a harmless one.
    Word key() const { return (lit[0] ? lit[0] ^ rotate(lit[1], 1) : lit[1]) ^ scramble(label); }
};

// Calls visit(error) for each error on a data qubit, and each Z on an ancilla, that a fault ends
// as.
template <class Visit>
void spread(const Tanner& code, const Layers& layers, const Site& site, Visit visit) {
    for (const QubitError* part : {&site.first, &site.second}) {
        if (!part->pauli) return;
        if (code.is_data(part->vertex)) {
            visit(*part);
            continue;
        }
        if (part->pauli & kZ) visit(QubitError{part->vertex, kZ, part->after});
        if (!(part->pauli & kX)) continue;
        for (int id : code.vertex_gates[part->vertex])
            if (const Gate& gate = code.gates[id]; layers[id] > part->after)
                visit(QubitError{gate.other_end(part->vertex), gate.pauli, layers[id]});
    }
}

// As an Effect, or as anything else that can be lit and labelled.
template <class Result>
Result effect_of(const Tanner& code, const Layers& layers, const Site& site, Result result = {}) {
    spread(code, layers, site, [&](const QubitError& part) {
        if (!code.is_data(part.vertex)) {
            for (int stabilizer : code.stabilizers_of[part.vertex - code.num_data]) {
                result.light(0, stabilizer);
                if (!code.stabilizers[stabilizer].is_flag) result.light(1, stabilizer);
            }
            return;
        }
        for (const Detection& seen : code.detections(part.vertex, part.pauli))
            if (const bool missed = layers[seen.gate] <= part.after; !(missed && seen.is_flag))
                result.light(missed, seen.stabilizer);
        result.label ^= code.label(part.vertex, part.pauli);
    });
    return result;
}

}  // namespace prophunt
