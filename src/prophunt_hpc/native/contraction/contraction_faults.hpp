// The faults of a contraction circuit's cycle, qubit by qubit.
//
// An error flips the operators that lie on its qubit at that moment, and each of those lights a
// detector when it is next measured. X and Z errors are apart, in a sector for each basis.
#pragma once

#include "contraction/contractions.hpp"
#include "faults/fault_table.hpp"

namespace prophunt {

// These are rates of a flip in one basis. A gate has three such flips.
struct QubitRates {
    double wait;                // In a layer of gates that it sits out.
    double bystander;           // While others are measured.
    double result;              // Its result is wrong.
    double before, after;       // It flips just before or after it is measured.
    double ends;                // This is one cycle's share of its preparation and last readout.
    std::vector<double> gates;  // This goes by its neighbours.
};

class ContractionFaults {
  public:
    // Waiting before each round's measurements is scaled by its entry of `wait_shares`.
    ContractionFaults(const Contractions& placed, std::vector<QubitRates> rates,
                      std::vector<double> wait_shares)
        : placed_(placed),
          code_(placed.code),
          rates_(std::move(rates)),
          wait_shares_(std::move(wait_shares)),
          members_(code_.num_qubits()) {
        for (int op = 0; op < code_.num_operators(); ++op) {
            const MeasuredOperator& own = code_.operators[op];
            for (int form = 0; form < int(own.forms.size()); ++form)
                for (int at = 0; at < own.forms[form].weight; ++at) {
                    auto& members = members_[own.forms[form].qubits[at]][own.basis];
                    if (members.empty() || members.back().op != op) members.push_back({op, 0});
                    members.back().forms |= Word{1} << form;
                }
        }
    }

    // A stabilizer has a detector for each round, and a product of gauge operators has one.
    int num_stabilizers() const {
        return code_.num_operators() * code_.rounds + int(code_.product_bases.size());
    }
    int basis_of(int stabilizer) const {
        const int product = stabilizer - code_.num_operators() * code_.rounds;
        return product < 0 ? code_.operators[stabilizer / code_.rounds].basis
                           : code_.product_bases[product];
    }

    void relist(int qubit, FaultTable& table, Work& work) {
        table.relist(qubit, work, [&](FaultTable::Shares& shares) {
            work.spend(250 * code_.rounds * code_.layers);
            for (int round = 0; round < code_.rounds; ++round) {
                const Ends cancelled{cancelled_layers(round, round + code_.rounds - 1, qubit),
                                     cancelled_layers(round, round + 1, qubit)};
                list_round({qubit, round, table, shares}, cancelled);
            }
        });
    }

  private:
    struct Member {
        int op;
        Word forms;
    };
    struct Flipped {
        Ints operators;
        Word label = 0;
    };
    struct Listing {
        int qubit, round;
        FaultTable& table;
        FaultTable::Shares& shares;
    };
    using Ends = std::array<int, 2>;  // The first is for contracting, and the second for undoing.

    const Contractions& placed_;
    const MeasuredCode& code_;
    std::vector<QubitRates> rates_;
    std::vector<double> wait_shares_;
    std::vector<std::array<std::vector<Member>, 2>> members_;
    std::array<Flipped, 2> flipped_;
    Effect effect_;

    // Toggles the operators of a basis that lie on a qubit before a layer.
    void toggle_flipped(Flipped& flipped, int basis, int round, int layer, int qubit) const {
        flipped.label ^= code_.labels[qubit][basis];
        for (auto [op, forms] : members_[qubit][basis])
            if (forms >> placed_.form_of(op) & 1) toggle(flipped.operators, op);
        for (int earlier = 0; earlier < layer; ++earlier)
            if (const auto& gate = placed_.gate(round, earlier, qubit); gate.sends == !basis)
                toggle_flipped(flipped, basis, round, earlier, gate.partner);
    }

    int next_gate(int round, int layer, int qubit) const {
        while (layer < code_.layers && placed_.gate(round, layer, qubit).partner < 0) ++layer;
        return layer;
    }

    // A gate meets its own inverse, and both are left out, if a neighbouring round has it too and
    // all earlier gates of its two qubits are left out. This gives the layers that a qubit so
    // skips. With `most`, it looks no further than that layer.
    int cancelled_layers(int round, int other, int qubit, int most = 1 << 20) const {
        other %= code_.rounds;
        for (int own = 0, its = 0;;) {
            const int layer = next_gate(round, own, qubit), twin = next_gate(other, its, qubit);
            if (layer >= std::min(most, code_.layers) || twin == code_.layers) return own;
            const Contractions::Gate& gate = placed_.gate(round, layer, qubit);
            if (!(gate == placed_.gate(other, twin, qubit))) return own;
            const int skipped = cancelled_layers(round, other, gate.partner, layer);
            if (next_gate(round, skipped, gate.partner) != layer ||
                gates_before(round, layer, gate.partner) != gates_before(other, twin, gate.partner))
                return own;
            own = layer + 1, its = twin + 1;
        }
    }

    int gates_before(int round, int layer, int qubit) const {
        int count = 0;
        while (layer--) count += placed_.gate(round, layer, qubit).partner >= 0;
        return count;
    }

    double gate_rate(int qubit, int partner) const {
        const Ints& near = code_.neighbours[qubit];
        return rates_[qubit].gates[std::find(near.begin(), near.end(), partner) - near.begin()];
    }

    void list_round(const Listing& at, Ends cancelled) {
        const QubitRates& own = rates_[at.qubit];
        std::array<std::array<double, 2>, 2> last_rates;
        for (int basis : {kBasisX, kBasisZ}) last_rates[basis] = list_gates(at, basis, cancelled);
        const int root = measured_on(at);
        for (int basis : {kBasisX, kBasisZ}) {
            auto [before, after] = last_rates[basis];
            if (root < 0) {
                after += own.bystander + (at.round == code_.rounds - 1 ? own.ends : 0);
            } else if (code_.operators[root].basis == basis) {
                before += own.before, after += own.after;
                effect_.detectors.clear(), effect_.label = 0;
                light(root, at.round), light(root, at.round + 1);
                add(at, basis, own.result);
            }
            add_flips(at, basis, {before, after});
        }
    }

    // Lists the errors between a qubit's gates, and gives the rates of those after its last.
    std::array<double, 2> list_gates(const Listing& at, int basis, Ends cancelled) {
        Flipped& flipped = flipped_[basis];
        flipped.operators.clear(), flipped.label = 0;
        toggle_flipped(flipped, basis, at.round, 0, at.qubit);
        std::array<double, 2> rates{};
        for (int layer = 0; layer < code_.layers; ++layer) {
            const Contractions::Gate& gate = placed_.gate(at.round, layer, at.qubit);
            const bool receives = gate.sends == !basis;
            std::array<double, 2> ended{};
            for (int end : {0, 1}) {
                if (gate.partner < 0 || layer < cancelled[end]) {
                    const double share = wait_shares_[(at.round + end) % code_.rounds];
                    rates[end] += share * rates_[at.qubit].wait;
                    continue;
                }
                // An error on both qubits equals one on the receiver, on the gate's other side.
                const double rate = gate_rate(at.qubit, gate.partner);
                rates[end] += rate;
                if (receives) ended[end] = std::exchange(rates[end], rate);
            }
            if (!receives) continue;
            add_flips(at, basis, ended);
            toggle_flipped(flipped, basis, at.round, layer, gate.partner);
        }
        return rates;
    }

    // An operator that the round measures lies on just one qubit at its end.
    int measured_on(const Listing& at) const {
        for (const Flipped& flipped : flipped_)
            for (int op : flipped.operators)
                if (placed_.rounds_of(op) >> at.round & 1) return op;
        return -1;
    }

    void add_flips(const Listing& at, int basis, std::array<double, 2> rates) {
        for (int end : {0, 1}) {
            if (rates[end] <= 0) continue;
            effect_.detectors.clear(), effect_.label = flipped_[basis].label;
            for (int op : flipped_[basis].operators) light(op, at.round + end);
            add(at, basis, rates[end]);
        }
    }

    // Toggles the detectors of an operator's first measurement from a round on.
    void light(int op, int round) {
        const int rounds = placed_.rounds_of(op), later = rounds >> round;
        const MeasuredOperator& own = code_.operators[op];
        const int measured = later ? round + __builtin_ctz(later) : __builtin_ctz(rounds);
        if (!own.is_gauge()) effect_.light(!later, op * code_.rounds + measured);
        for (int product : own.products)
            effect_.light(!later, code_.num_operators() * code_.rounds + product);
    }

    void add(const Listing& at, int basis, double rate) {
        if (rate <= 0 || effect_.harmless()) return;
        Word key = scramble(effect_.label);
        for (Detector detector : effect_.detectors)
            key ^= key_of(detector - detector_at(round_of(effect_.detectors[0]), 0));
        int orbit = at.table.find(basis, key);
        if (orbit < 0) {
            orbit = at.table.add_orbit(basis, 1);
            at.table.add_member(key, effect_);
        }
        at.shares.push_back({orbit, FaultOrbit::ticks_of(rate)});
    }
};

}  // namespace prophunt
