// A CSS code as its gates. Checks are numbered X first, then Z; gates go check by check.
#pragma once
#include <algorithm>
#include <array>
#include <map>
#include <stdexcept>
#include <vector>

#include "common/work.hpp"

namespace prophunt {

using Ints = std::vector<int>;
using Layers = Ints;  // The layer of each gate.

// Adds an item to a sorted set, or takes it out if it is there.
inline void toggle(Ints& sorted, int item) {
    const auto at = std::lower_bound(sorted.begin(), sorted.end(), item);
    if (at != sorted.end() && *at == item)
        sorted.erase(at);
    else
        sorted.insert(at, item);
}

// The qubits that an X check and a Z check share, as (X gate, Z gate).
using Overlap = std::vector<std::pair<int, int>>;

struct Tanner {
    int num_data, num_x_checks;
    Ints gate_check, gate_qubit;
    std::vector<Ints> check_gates, qubit_gates;
    // labels[basis][qubit]: the observables of that basis (0 is X) that an error on the qubit
    // flips.
    std::array<std::vector<Word>, 2> labels;
    std::vector<Overlap> overlaps;
    std::vector<Ints> gate_overlaps;

    Tanner(int num_data, int num_x_checks, const std::vector<Ints>& supports,
           std::vector<Word> x_labels, std::vector<Word> z_labels, Work& work)
        : num_data(num_data),
          num_x_checks(num_x_checks),
          check_gates(supports.size()),
          qubit_gates(num_data),
          labels{std::move(x_labels), std::move(z_labels)} {
        for (int check = 0; check < num_checks(); ++check)
            for (int qubit : supports[check]) {
                check_gates[check].push_back(num_gates());
                qubit_gates.at(qubit).push_back(num_gates());
                gate_check.push_back(check);
                gate_qubit.push_back(qubit);
            }
        find_overlaps(work);
    }

    int num_checks() const { return int(check_gates.size()); }
    int num_gates() const { return int(gate_check.size()); }
    int check_basis(int check) const { return check >= num_x_checks; }
    int gate_basis(int gate) const { return check_basis(gate_check[gate]); }

    int gate_between(int check, int qubit) const {
        for (int gate : qubit_gates[qubit])
            if (gate_check[gate] == check) return gate;
        return -1;
    }

    void require_fit(const Layers& layers) const {
        if (int(layers.size()) != num_gates())
            throw std::invalid_argument("need one layer per gate");
    }

  private:
    void find_overlaps(Work& work) {
        gate_overlaps.resize(num_gates());
        for (int check = 0; check < num_x_checks; ++check) {
            std::map<int, Overlap> by_z_check;
            for (int x : check_gates[check])
                for (int z : qubit_gates[gate_qubit[x]])
                    if (gate_basis(z) == 1) by_z_check[gate_check[z]].push_back({x, z});
            for (auto& [z_check, overlap] : by_z_check) {
                for (auto [x, z] : overlap)
                    for (int gate : {x, z}) gate_overlaps[gate].push_back(int(overlaps.size()));
                overlaps.push_back(overlap);
                work.spend(50 * overlap.size());
            }
        }
    }
};

// Two checks commute as scheduled when the X check goes first on an even number of qubits.
inline bool commutes(const Overlap& overlap, const Layers& layers) {
    bool even = true;
    for (auto [x, z] : overlap) even ^= layers[x] < layers[z];
    return even;
}

inline int depth_of(const Layers& layers) {
    return layers.empty() ? 0 : 1 + *std::max_element(layers.begin(), layers.end());
}

// The first and the last layer of these gates. With none, 0 and -1.
inline std::pair<int, int> extent_of(const Ints& gates, const Layers& layers) {
    if (gates.empty()) return {0, -1};
    const auto [first, last] = std::minmax_element(
        gates.begin(), gates.end(), [&](int a, int b) { return layers[a] < layers[b]; });
    return {layers[*first], layers[*last]};
}

inline void sort_by_layer(Ints& gates, const Layers& layers) {
    std::sort(gates.begin(), gates.end(), [&](int a, int b) { return layers[a] < layers[b]; });
}

}  // namespace prophunt
