// How often each operation fails, and what a sector sees of that.
//
// A channel is a set of independent Pauli faults. Their rates are -ln(1 - 2p) / 2, so that those of
// merged faults add. They are read off the same recipe as the circuits, in
// schedules/noise_table.py.
#pragma once
#include "schedule/tanner.hpp"

namespace prophunt {

using Channel = std::array<double, 4>;  // Each Pauli has a rate.
// This goes by the ancilla's Pauli, and then the target's.
using GateChannel = std::array<Channel, 4>;

enum Occasion {
    kWait,     // A step with no gate. A data qubit may stay in its last gate's basis, and so
    kWaitAtX,  // there is one for each of those, in the order of the Paulis.
    kWaitAtZ,
    kWaitAtY,
    kRotation,   // A data qubit's change of basis between two gates.
    kBystander,  // Any step in which some other qubit is being reset or measured.
    kBefore,     // Before a round's gates,
    kAfter,      // and after them.
    kStart,      // On data, once, before the first round,
    kEnd,        // and once after the last.
    kOccasions
};
using QubitNoise = std::array<Channel, kOccasions>;

struct Timing {
    // With a period, an ancilla waits only between its own gates, and a data qubit's round begins
    // with its first gate. With 0, every qubit is live in every layer.
    int period;
    int reset_steps, measure_steps;  // Those in which the other qubits are bystanders.
    int rotation_steps;              // In which a data qubit rotates, and so does not wait.
};

// A gate's faults. Most are the same as an error on one qubit, just before the gate or just after.
struct GateFaults {
    struct Pair {
        Pauli ancilla, target;
        double rate;
    };
    // The first is on the ancilla, and the second on the target.
    std::array<Channel, 2> before{}, after{};
    std::vector<Pair> pairs;

    void add(Pauli gate, Pauli ancilla, Pauli target, double rate) {
        if (!target)
            after[0][ancilla] += rate;
        else if (!ancilla)
            after[1][target] += rate;
        else if (ancilla & kX && target == gate)
            before[0][ancilla] += rate;
        else if (ancilla == kZ && target != gate)
            before[1][target] += rate;
        else if (rate > 0)
            pairs.push_back({ancilla, target, rate});
    }
};

class NoiseTable {
  public:
    Timing timing;
    bool has_bystanders = false;

    // Each gate and each vertex has one of the channels, by its `kind`. With `halves`, a fault's X
    // and Z parts are taken for two faults, as matching takes them. In two sectors they always are.
    NoiseTable(const Tanner& code, const std::vector<GateChannel>& gate_channels,
               const Ints& gate_kinds, const std::vector<QubitNoise>& qubit_noises,
               const Ints& vertex_kinds, Timing timing, bool halves)
        : timing(timing), halves_(halves || code.num_sectors > 1) {
        code.require_fit(gate_kinds);
        for (const QubitNoise& noise : qubit_noises)
            has_bystanders |= noise[kBystander] != Channel{};
        for (int sector = 0; sector < code.num_sectors; ++sector) {
            std::map<std::array<int, 3>, int> known;
            for (int id = 0; id < code.num_gates(); ++id) {
                const Gate& gate = code.gates[id];
                const Pauli seen = code.visible(sector, gate.ancilla);
                const auto [entry, is_new] =
                    known.try_emplace({gate_kinds[id], gate.pauli, seen}, int(gates_.size()));
                if (is_new)
                    gates_.push_back(seen_of(gate_channels.at(gate_kinds[id]), gate.pauli, seen));
                gate_entries_[sector].push_back(entry->second);
            }
            for (int vertex = 0; vertex < code.num_vertices(); ++vertex) {
                const Pauli seen = code.visible(sector, vertex);
                const int kind = vertex_kinds.at(vertex);
                const auto [entry, is_new] =
                    known.try_emplace({kind, 0, seen}, int(qubits_.size()));
                if (is_new) qubits_.push_back(seen_of(qubit_noises.at(kind), seen));
                qubit_entries_[sector].push_back(entry->second);
            }
        }
    }

    const GateFaults& of_gate(int sector, int gate) const {
        return gates_[gate_entries_[sector][gate]];
    }
    const QubitNoise& of_qubit(int sector, int vertex) const {
        return qubits_[qubit_entries_[sector][vertex]];
    }
    bool has_y_faults() const { return !halves_; }

  private:
    bool halves_;
    std::vector<GateFaults> gates_;
    std::vector<QubitNoise> qubits_;
    std::array<Ints, 2> gate_entries_, qubit_entries_;

    // The masks that each keep one visible part of a Pauli.
    std::vector<Pauli> parts(Pauli seen) const {
        return halves_ && seen == kY ? std::vector{kX, kZ} : std::vector{seen};
    }

    // An ancilla's X part spreads as the gate's own Pauli, and the target's other part as its Z.
    GateFaults seen_of(const GateChannel& channel, Pauli gate, Pauli seen) const {
        if (halves_ && gate == kY) throw std::invalid_argument("a Y gate's faults have no halves");
        GateFaults faults;
        for (Pauli mask : parts(seen)) {
            const Pauli target_mask = mask == kY ? kY : mask == kX ? gate : gate ^ kY;
            for (Pauli ancilla = 0; ancilla < 4; ++ancilla)
                for (Pauli target = 0; target < 4; ++target)
                    faults.add(gate, ancilla & mask, target & target_mask,
                               channel[ancilla][target]);
        }
        return faults;
    }

    QubitNoise seen_of(const QubitNoise& noise, Pauli seen) const {
        QubitNoise result{};
        for (int occasion = 0; occasion < kOccasions; ++occasion)
            for (Pauli mask : parts(seen))
                for (Pauli pauli : {kX, kZ, kY})
                    result[occasion][pauli & mask] += noise[occasion][pauli];
        return result;
    }
};

}  // namespace prophunt
