// A code's lightest logical operators, as the ties see them. Those with equal terms in every tied
// schedule are one.
#pragma once
#include <unordered_map>

#include "schedule/ties.hpp"

namespace prophunt {

using DataErrors = std::vector<std::pair<int, Pauli>>;  // Each is on a qubit of its own.

// A Pauli on each of a check's gates, by their places in it.
struct PauliMask {
    Word x = 0, z = 0;

    void multiply(int place, Pauli pauli) {
        x ^= Word(pauli & 1) << place, z ^= Word(pauli >> 1) << place;
    }
    PauliMask operator*(const PauliMask& other) const { return {x ^ other.x, z ^ other.z}; }
    bool operator==(const PauliMask& other) const { return x == other.x && z == other.z; }
    Word key_at(int vertex) const { return scramble(scramble(key_of(vertex) + x) + z); }
    int weight() const { return __builtin_popcountll(x | z); }
};

struct LightOperators {
    static constexpr std::size_t kMostGates = 64;  // A longer check's hooks are left out.
    struct Use {
        int term, times;
    };
    struct Meeting {
        PauliMask paulis;  // What some operators have on the check's qubits.
        std::vector<Use> uses;
    };

    Ints leader;  // Each vertex has the leader of its orbit here.
    std::vector<double> copies;
    // This goes by leading qubit and Pauli.
    std::vector<std::array<std::vector<Use>, 3>> qubit_uses;
    std::vector<std::vector<Meeting>> meetings;  // This goes by leading check.
    int least_weight = INT32_MAX;

    LightOperators(const Tanner& code, const Ties& ties, const std::vector<DataErrors>& logicals,
                   Work& work)
        : qubit_uses(code.num_data), meetings(code.num_checks()) {
        for (int vertex = 0; vertex < code.num_vertices(); ++vertex)
            leader.push_back(ties.leader(vertex));
        Ints place(ties.size());  // Each orbit's gate has this place in its leading check.
        for (int vertex = code.num_data; vertex < code.num_vertices(); ++vertex)
            for (int i = 0; ties.orbit_size[vertex] && i < int(code.vertex_gates[vertex].size());
                 ++i)
                place[ties.orbit_of[code.vertex_gates[vertex][i]]] = i;

        std::unordered_map<Word, int> term_of;
        std::vector<PauliMask> met(code.num_vertices());
        std::vector<Factor> factors;
        Ints ancillas;
        for (const DataErrors& logical : logicals) {
            factors.clear(), ancillas.clear();
            for (auto [qubit, pauli] : logical) {
                factors.push_back({leader.at(qubit), {}});
                factors.back().paulis.multiply(0, pauli);
                for (int id : code.vertex_gates.at(qubit)) {
                    const Gate& gate = code.gates[id];
                    const bool other_sector = code.num_sectors > 1 && gate.pauli != pauli;
                    if (other_sector || code.vertex_gates[gate.ancilla].size() > kMostGates)
                        continue;
                    ancillas.push_back(gate.ancilla);
                    met[gate.ancilla].multiply(place[ties.orbit_of[id]], pauli);
                }
            }
            for (int ancilla : ancillas)
                if (const PauliMask paulis = std::exchange(met[ancilla], {}); paulis.weight() > 1)
                    factors.push_back({leader[ancilla], paulis});
            Word name = 0;
            for (auto [vertex, paulis] : factors) name += paulis.key_at(vertex);
            const auto [entry, is_new] = term_of.try_emplace(name, int(copies.size()));
            if (is_new) add_term(code, factors);
            ++copies[entry->second];
            least_weight = std::min(least_weight, int(logical.size()));
            work.spend(50 * ancillas.size());
        }
        places_.clear();
    }

  private:
    struct Factor {
        int vertex;        // A leading one.
        PauliMask paulis;  // A data qubit's is in place 0.
    };

    // This finds the meetings while they are listed.
    std::map<std::tuple<int, Word, Word>, int> places_;

    void add_term(const Tanner& code, const std::vector<Factor>& factors) {
        const int term = int(copies.size());
        copies.push_back(0);
        for (auto [vertex, paulis] : factors) {
            auto& uses = code.is_data(vertex) ? qubit_uses[vertex][paulis.x + 2 * paulis.z - 1]
                                              : meeting(vertex - code.num_data, paulis).uses;
            if (uses.empty() || uses.back().term != term) uses.push_back({term, 0});
            ++uses.back().times;
        }
    }

    Meeting& meeting(int check, PauliMask paulis) {
        const auto [entry, is_new] =
            places_.try_emplace({check, paulis.x, paulis.z}, int(meetings[check].size()));
        if (is_new) meetings[check].push_back({paulis, {}});
        return meetings[check][entry->second];
    }
};

}  // namespace prophunt
