// The faults of any Clifford circuit, from one backward pass over it.
//
// The pass keeps, for each qubit, the symptoms that an X and a Z error on it would have at this
// point. A symptom is a detector or an observable. An operation changes only its own qubits' sets.
#pragma once

#include <iterator>

#include "faults/effect.hpp"

namespace prophunt {

using Symptoms = Ints;  // These are sorted.

inline void toggle_all(Symptoms& set, const Symptoms& others) {
    if (others.empty()) return;
    Symptoms sum;
    sum.reserve(set.size() + others.size());
    std::set_symmetric_difference(set.begin(), set.end(), others.begin(), others.end(),
                                  std::back_inserter(sum));
    set.swap(sum);
}

inline Symptoms single_symptom(int symptom) { return {symptom}; }

// circuits/fault_tracking.py writes each of Stim's instructions as some of these.
struct Primitive {
    enum Kind { kGate, kReset, kMeasure, kRotate, kFeedback, kParity, kChannel, kProductError };

    int kind;
    Ints qubits;  // A gate or a channel takes these in groups of `width`.
    int width;
    // A gate has the images of X and Z on each qubit, with two bits a qubit. The others have a
    // Pauli for each qubit.
    Ints paulis;
    Ints results;  // Places in the record that are made, read or flipped.
    int symptom;   // This is a parity's own.
    // A channel has a rate for each Pauli on a group. A measurement or a product error has one.
    std::vector<double> rates;
};

// Where a fault occurs: the primitive, the place in its qubits or results, and which Pauli.
struct Location {
    int primitive, place, paulis;
};

// A `Set` is `Symptoms`, or anything else with a toggle_all() that stands for them.
template <class Set>
class FrameTracker {
  public:
    using Single = std::function<Set(int)>;  // It gives the set of one symptom.

    FrameTracker(int num_qubits, int num_results, Single single)
        : single_(std::move(single)), by_qubit_(num_qubits), by_result_(num_results) {}

    // This has the other's state, with each of its sets converted.
    template <class Other>
    FrameTracker(const FrameTracker<Other>& other, Single single) : single_(std::move(single)) {
        const auto converted = [&](const Symptoms& symptoms) {
            Set sum{};
            for (int symptom : symptoms) toggle_all(sum, single_(symptom));
            return sum;
        };
        for (const auto& [x, z] : other.by_qubit_)
            by_qubit_.push_back({converted(x), converted(z)});
        for (const auto& own : other.by_result_) by_result_.push_back(converted(own));
    }

    // Gives the symptoms of an X error if `part` is 0, and of a Z error if it is 1.
    const Set& of_qubit(int qubit, int part) const { return by_qubit_.at(qubit)[part]; }

    // Steps back over one primitive, and calls visit(symptoms, rate, place, paulis) for its faults.
    template <class Visit>
    void undo(const Primitive& own, Visit visit) {
        switch (own.kind) {
            case Primitive::kGate:
                for (int at = int(own.qubits.size()) - own.width; at >= 0; at -= own.width)
                    undo_gate(own, at);
                return;
            case Primitive::kReset:
                for (int qubit : own.qubits) by_qubit_.at(qubit) = {};
                return;
            case Primitive::kMeasure:
                return undo_measurement(own, visit);
            case Primitive::kRotate:
                return add_to_anticommuting(own, 0, own.qubits.size(), of_product(own));
            case Primitive::kFeedback:
                return toggle_all(by_result_.at(own.results.at(0)), of_product(own));
            case Primitive::kParity:
                for (int result : own.results)
                    toggle_all(by_result_.at(result), single_(own.symptom));
                return add_to_anticommuting(own, 0, own.qubits.size(), single_(own.symptom));
            case Primitive::kChannel:
                for (int at = 0; at < int(own.qubits.size()); at += own.width)
                    for (int paulis = 1; paulis < int(own.rates.size()); ++paulis)
                        if (own.rates[paulis] > 0)
                            visit(of_group(own, at, paulis), own.rates[paulis], at, paulis);
                return;
            default:
                Set symptoms = of_product(own);
                for (int result : own.results) toggle_all(symptoms, by_result_.at(result));
                visit(symptoms, own.rates.at(0), 0, 0);
        }
    }

  private:
    template <class>
    friend class FrameTracker;
    Single single_;
    std::vector<std::array<Set, 2>> by_qubit_;  // These are for an X and for a Z.
    std::vector<Set> by_result_;

    void add_error(Set& symptoms, int qubit, Pauli pauli) const {
        if (pauli & kX) toggle_all(symptoms, by_qubit_.at(qubit)[0]);
        if (pauli & kZ) toggle_all(symptoms, by_qubit_.at(qubit)[1]);
    }

    Set of_group(const Primitive& own, int at, int paulis) const {
        Set symptoms{};
        for (int i = 0; i < own.width; ++i)
            add_error(symptoms, own.qubits.at(at + i), paulis >> 2 * i & 3);
        return symptoms;
    }

    Set of_product(const Primitive& own) const {
        Set symptoms{};
        for (std::size_t i = 0; i < own.qubits.size(); ++i)
            add_error(symptoms, own.qubits[i], own.paulis.at(i));
        return symptoms;
    }

    // An error before a gate has the symptoms of its image after the gate.
    void undo_gate(const Primitive& gate, int at) {
        std::array<Set, 4> before{};
        for (int i = 0; i < 2 * gate.width; ++i)
            before.at(i) = of_group(gate, at, gate.paulis.at(i));
        for (int i = 0; i < 2 * gate.width; ++i)
            by_qubit_[gate.qubits[at + i / 2]][i % 2] = std::move(before[i]);
    }

    void add_to_anticommuting(const Primitive& own, std::size_t first, std::size_t end,
                              const Set& symptoms) {
        for (std::size_t i = first; i < end; ++i) {
            if (own.paulis.at(i) & kZ) toggle_all(by_qubit_.at(own.qubits.at(i))[0], symptoms);
            if (own.paulis[i] & kX) toggle_all(by_qubit_.at(own.qubits.at(i))[1], symptoms);
        }
    }

    // Each result measures the product of `width` of the qubits.
    template <class Visit>
    void undo_measurement(const Primitive& own, Visit visit) {
        for (int place = int(own.results.size()) - 1; place >= 0; --place) {
            const Set& symptoms = by_result_.at(own.results[place]);
            if (own.rates.at(0) > 0) visit(symptoms, own.rates[0], place * own.width, 0);
            add_to_anticommuting(own, place * own.width, (place + 1) * own.width, symptoms);
        }
    }
};

// Faults with the same symptoms are merged, and keep their earliest location.
struct TrackedFaults {
    std::vector<Symptoms> symptoms;
    std::vector<double> rates;
    std::vector<Location> locations;

    TrackedFaults(const std::vector<Primitive>& circuit, int num_qubits, int num_results,
                  Work& work) {
        FrameTracker<Symptoms> tracker(num_qubits, num_results, single_symptom);
        std::map<Symptoms, std::pair<double, Location>> merged;
        for (int index = int(circuit.size()) - 1; index >= 0; --index) {
            work.spend(100 + 100 * circuit[index].qubits.size());
            tracker.undo(circuit[index], [&](const Symptoms& own, double rate, int at, int paulis) {
                if (own.empty()) return;
                work.spend(300);
                auto& [total, location] = merged[own];
                total += rate, location = {index, at, paulis};
            });
        }
        for (const auto& [own, found] : merged) {
            symptoms.push_back(own);
            rates.push_back(found.first);
            locations.push_back(found.second);
        }
    }
};

}  // namespace prophunt
