// A cycle's gates, without their timing: the Tanner graph, and any links between ancillas.
//
// Every ancilla is prepared in |+>, controls one Pauli a gate, and is measured in X. Vertices are
// the data qubits, then the ancillas, which are also called checks. Paulis are in the code's own
// frames (codes/frames.py), so a code that is CSS up to single-qubit Cliffords is CSS here.
#pragma once
#include "faults/effect.hpp"

namespace prophunt {

using Layers = Ints;  // The layer of each gate.

struct Gate {
    // These are vertices. A link is a Z on another ancilla, and so the same both ways.
    int ancilla, target;
    Pauli pauli;

    int other_end(int vertex) const { return ancilla + target - vertex; }
};

// Ancillas whose results multiply to a fixed value.
struct Stabilizer {
    Ints checks;
    int sector;
    bool is_flag;  // Their operators cancel. So its detector is its value, not its change.
    int row = 0;   // This is its place among its sector's.
};

// A gate by which a stabilizer sees an error on a data qubit.
struct Detection {
    int gate, stabilizer;
    bool is_flag;
};

// A memory experiment is decoded from one sector's detectors. Where X and Z errors stay apart,
// sector 0 has the X checks, and sector 1 the Z checks. Else there is just one.
struct Tanner {
    int num_data;
    std::vector<Gate> gates;
    std::vector<Stabilizer> stabilizers;
    Ints check_sector;
    int num_sectors;
    std::vector<Ints> vertex_gates, stabilizers_of;  // The latter by check.
    std::array<int, 2> sector_size{};                // This is in stabilizers.

    // A label holds the observables that an error on that qubit flips.
    Tanner(int num_data, std::vector<Gate> all_gates, std::vector<Stabilizer> all_stabilizers,
           Ints sectors, int num_sectors, const std::vector<Word>& x_labels,
           const std::vector<Word>& z_labels, Work& work)
        : num_data(num_data),
          gates(std::move(all_gates)),
          stabilizers(std::move(all_stabilizers)),
          check_sector(std::move(sectors)),
          num_sectors(num_sectors),
          vertex_gates(num_data + check_sector.size()),
          stabilizers_of(check_sector.size()),
          errors_(num_data) {
        for (int id = 0; id < num_stabilizers(); ++id) {
            stabilizers[id].row = sector_size.at(stabilizers[id].sector)++;
            for (int check : stabilizers[id].checks) stabilizers_of.at(check).push_back(id);
        }
        for (int id = 0; id < num_gates(); ++id) {
            const Gate& gate = gates[id];
            vertex_gates.at(gate.ancilla).push_back(id);
            vertex_gates.at(gate.target).push_back(id);
            for (Pauli error : {kX, kZ, kY})
                if (is_data(gate.target) && anticommute(error, gate.pauli))
                    for (int each : stabilizers_of[gate.ancilla - num_data])
                        errors_[gate.target][error - 1].detections.push_back(
                            {id, each, stabilizers[each].is_flag});
            work.spend(100);
        }
        for (int qubit = 0; qubit < num_data; ++qubit) {
            auto& [x, z, y] = errors_[qubit];
            x.label = x_labels.at(qubit), z.label = z_labels.at(qubit), y.label = x.label ^ z.label;
        }
    }

    int num_checks() const { return int(check_sector.size()); }
    int num_gates() const { return int(gates.size()); }
    int num_vertices() const { return int(vertex_gates.size()); }
    int num_stabilizers() const { return int(stabilizers.size()); }
    bool is_data(int vertex) const { return vertex < num_data; }
    bool is_link(int gate) const { return !is_data(gates[gate].target); }
    const Ints& check_gates(int check) const { return vertex_gates[num_data + check]; }

    // An ancilla's gates on data come before its links.
    int num_data_gates(int ancilla) const {
        const Ints& own = vertex_gates.at(ancilla);
        return int(std::count_if(own.begin(), own.end(), [&](int id) { return !is_link(id); }));
    }

    const std::vector<Detection>& detections(int qubit, Pauli error) const {
        return errors_[qubit][error - 1].detections;
    }
    Word label(int qubit, Pauli error) const { return errors_[qubit][error - 1].label; }

    // The stabilizers that an error on a data qubit flips for good.
    Ints syndrome(int qubit, Pauli error) const {
        Ints flipped;
        for (const Detection& each : detections(qubit, error)) toggle(flipped, each.stabilizer);
        return flipped;
    }

    // The parts of an error on this vertex that matter in a sector.
    Pauli visible(int sector, int vertex) const {
        if (num_sectors == 1) return kY;
        const bool sees_z =
            is_data(vertex) ? sector == 0 : check_sector[vertex - num_data] == sector;
        return sees_z ? kZ : kX;
    }

    // The gate from this ancilla onto this target after skipping so many, or -1. Links may repeat.
    int gate_between(int ancilla, int target, int skipped = 0) const {
        for (int gate : vertex_gates[target])
            if (gates[gate].ancilla == ancilla && !skipped--) return gate;
        return -1;
    }

    // Under a permutation of the vertices, or -1 if there is no such gate.
    int image(int gate, const Ints& permutation) const {
        const Gate& own = gates[gate];
        int twins = 0;
        while (is_link(gate) && gate_between(own.ancilla, own.target, twins) != gate) ++twins;
        return gate_between(permutation[own.ancilla], permutation[own.target], twins);
    }

    void require_fit(const Layers& layers) const {
        if (int(layers.size()) != num_gates())
            throw std::invalid_argument("need one layer per gate");
    }

  private:
    struct DataError {
        std::vector<Detection> detections;
        Word label = 0;
    };
    std::vector<std::array<DataError, 3>> errors_;  // This goes by qubit and Pauli.
};

inline int depth_of(const Layers& layers) {
    return layers.empty() ? 0 : 1 + *std::max_element(layers.begin(), layers.end());
}

// The first and the last layer of these gates. With none, 0 and -1.
inline std::pair<int, int> extent_of(const Ints& gates, const Layers& layers) {
    if (gates.empty()) return {0, -1};
    int first = INT32_MAX, last = 0;
    for (int gate : gates)
        first = std::min(first, layers[gate]), last = std::max(last, layers[gate]);
    return {first, last};
}

inline void sort_by_layer(Ints& gates, const Layers& layers) {
    std::sort(gates.begin(), gates.end(), [&](int a, int b) { return layers[a] < layers[b]; });
}

}  // namespace prophunt
