// All that makes a schedule valid. The validator, the repair walk, re-timing, the hunt and the SAT
// formula read this one list. In it, a "gate" is an orbit of tied gates.
#pragma once
#include <optional>
#include <set>

#include "schedule/ties.hpp"

namespace prophunt {

// The room that a schedule has. In lockstep there is no period, and both windows are the depth.
struct Horizon {
    int depth, period;
    int check_window, qubit_window;  // The consecutive layers that an ancilla's gates, or a data
                                     // qubit's, lie within.
    int rotation_steps;           // These lie between two gates with unlike Paulis on a data qubit.
    int ancilla_steps;            // For which an ancilla is live, beyond its gates.
    int max_ancillas, max_gates;  // These cap any one step, unless they are 0.
    // Gates, never orbits, each with its layer up to a shift that is common to all.
    std::vector<std::pair<int, int>> kept;
};

// How many layers two gates may lie apart.
struct Spacing {
    int least = 1, most = 0;
};

// The gates on one qubit, which keep their distance and lie within its window.
struct Exclusion {
    int vertex;
    bool on_data;
    Ints gates{};
    std::vector<Pauli> paulis{};

    // This is for the gates in these places. A qubit must also change basis between rounds.
    Spacing spacing(int one, int other, const Horizon& horizon) const {
        if (!on_data) return {1, horizon.check_window - 1};
        const int rotation = paulis.at(one) == paulis.at(other) ? 0 : horizon.rotation_steps;
        const int window = horizon.period ? horizon.period - rotation : horizon.depth;
        return {1 + rotation, std::min(horizon.qubit_window, window) - 1};
    }
};

// A check must not disturb a stabilizer. It does so once for each link to it, and once for each
// pair of anticommuting gates in which its own goes first. These must cancel.
struct Parity {
    int check, stabilizer;
    std::vector<std::pair<int, int>> pairs{};  // Each has the check's gate, and the stabilizer's.
    bool odd = false;                          // Whether an odd number of pairs must be in order.

    bool holds(const Layers& layers) const {
        bool count = false;
        for (auto [own, other] : pairs) count ^= layers[own] < layers[other];
        return count == odd;
    }
};

struct Constraints {
    std::vector<Exclusion> exclusions;
    std::vector<Parity> parities;
    // By gate: the exclusions of its ancilla and its target, and the parities that it is in.
    std::vector<std::array<int, 2>> exclusions_of;
    std::vector<Ints> parities_of;
    Ints orbit_of;               // Each single gate has its orbit here.
    int copies;                  // The gates in an orbit.
    bool contradictory = false;  // It is plain that no schedule has these ties.

    Constraints(const Tanner& code, const Ties& ties, Work& work)
        : parities_of(ties.size()), orbit_of(ties.orbit_of), copies(int(ties.elements.size())) {
        Ints exclusion_at(code.num_vertices());
        for (int vertex = 0; vertex < code.num_vertices(); ++vertex) {
            if (!ties.orbit_size[vertex]) continue;
            exclusion_at[vertex] = int(exclusions.size());
            add_exclusion(code, ties, vertex);
            if (!code.is_data(vertex)) add_parities(code, ties, vertex - code.num_data, work);
        }
        for (const Ints& orbit : ties.orbits) {
            const Gate& gate = code.gates[orbit[0]];
            exclusions_of.push_back(
                {exclusion_at[ties.leader(gate.ancilla)], exclusion_at[ties.leader(gate.target)]});
        }
        known_.clear();
    }

    // For gates that belong to no code, and have no ties.
    Constraints(int num_gates, std::vector<Parity> given) : parities_of(num_gates), copies(1) {
        for (Parity& parity : given) index(std::move(parity));
    }

    // The first exclusion that has two gates in a layer, with that layer.
    std::optional<std::pair<int, int>> collision(const Layers& layers) const {
        for (const Exclusion& exclusion : exclusions) {
            Ints gates = exclusion.gates;
            sort_by_layer(gates, layers);
            for (std::size_t i = 1; i < gates.size(); ++i)
                if (layers[gates[i]] == layers[gates[i - 1]])
                    return std::pair(exclusion.vertex, layers[gates[i]]);
        }
        return std::nullopt;
    }

    // The first check that disturbs a stabilizer, with that stabilizer.
    std::optional<std::pair<int, int>> disturbance(const Layers& layers) const {
        for (const Parity& parity : parities)
            if (!parity.holds(layers)) return std::pair(parity.check, parity.stabilizer);
        return std::nullopt;
    }

  private:
    std::set<Word> known_;

    void add_exclusion(const Tanner& code, const Ties& ties, int vertex) {
        Exclusion& exclusion = exclusions.emplace_back(Exclusion{vertex, code.is_data(vertex)});
        for (int gate : code.vertex_gates[vertex]) {
            exclusion.gates.push_back(ties.orbit_of[gate]);
            exclusion.paulis.push_back(code.gates[gate].pauli);
        }
        Ints distinct = exclusion.gates;
        sort_and_dedupe(distinct);
        contradictory |= distinct.size() < exclusion.gates.size();
    }

    void add_parities(const Tanner& code, const Ties& ties, int check, Work& work) {
        std::map<int, Parity> by_stabilizer;
        const auto parity = [&](int stabilizer) -> Parity& {
            return by_stabilizer.try_emplace(stabilizer, Parity{check, stabilizer}).first->second;
        };
        for (int id : code.check_gates(check)) {
            const Gate& gate = code.gates[id];
            if (code.is_link(id)) {
                const int other = gate.other_end(code.num_data + check) - code.num_data;
                for (int stabilizer : code.stabilizers_of[other]) parity(stabilizer).odd ^= 1;
                continue;
            }
            for (const Detection& seen : code.detections(gate.target, gate.pauli))
                parity(seen.stabilizer)
                    .pairs.push_back({ties.orbit_of[id], ties.orbit_of[seen.gate]});
        }
        for (auto& [stabilizer, each] : by_stabilizer) add_parity(std::move(each), work);
    }

    // Two checks make the same demand of each other, and ties make many demands the same.
    void add_parity(Parity parity, Work& work) {
        Word name = 0;
        bool odd = parity.odd;
        for (auto [own, other] : parity.pairs) {
            name ^= key_of(Word(std::min(own, other)) << 32 | std::max(own, other));
            odd ^= own > other;
        }
        work.spend(100 + 50 * parity.pairs.size());
        contradictory |= !name && odd;
        if ((!name && !odd) || !known_.insert(name + odd).second) return;
        contradictory |= known_.count(name + !odd) > 0;
        index(std::move(parity));
    }

    void index(Parity parity) {
        for (auto [own, other] : parity.pairs)
            for (Ints* list : {&parities_of[own], &parities_of[other]})
                if (list->empty() || list->back() != int(parities.size()))
                    list->push_back(int(parities.size()));
        parities.push_back(std::move(parity));
    }
};

}  // namespace prophunt
