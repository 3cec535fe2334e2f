// The operators that a contraction circuit measures, on a chip's qubits, and the shape of its
// cycle.
#pragma once

#include <memory>

#include "contraction/trees.hpp"

namespace prophunt {

constexpr int kBasisX = 0, kBasisZ = 1;

// One choice of which spare qubits an operator takes in.
struct OperatorForm {
    Ints qubits;  // Its support comes first, and then the qubits that its trees pass through.
    int weight;
    std::shared_ptr<const Trees> trees;
};

struct MeasuredOperator {
    int basis;
    std::vector<OperatorForm> forms;
    Ints clashes;   // A gauge operator anticommutes with these.
    Ints products;  // It is a factor of these stabilizers.

    bool is_gauge() const { return !clashes.empty(); }
};

struct MeasuredCode {
    int rounds, layers;
    std::vector<Ints> neighbours;  // This goes by qubit.
    std::vector<MeasuredOperator> operators;
    Ints product_bases;  // Each stabilizer that is a product of gauge operators has one.
    std::vector<std::array<Word, 2>> labels;  // Each qubit is in these logical operators.

    int num_qubits() const { return int(neighbours.size()); }
    int num_operators() const { return int(operators.size()); }

    // Anticommuting operators take different halves of the cycle. So nothing disturbs a product of
    // gauge operators between the measurements of its factors.
    int half_of(int round) const { return round >= rounds / 2; }

    // Operators whose regions have the same shape share their trees.
    void find_trees(Work& work) {
        std::map<Region, std::shared_ptr<const Trees>> known;
        for (MeasuredOperator& each : operators)
            for (OperatorForm& form : each.forms) {
                const Region region = region_of(form);
                auto& trees = known[region];
                if (!trees) trees = std::make_shared<Trees>(region, layers, work);
                form.trees = trees;
                work.spend(1000);
            }
    }

  private:
    Region region_of(const OperatorForm& form) const {
        if (form.weight < 1 || form.qubits.size() > 64)
            throw std::invalid_argument("an operator's region must have from 1 to 64 qubits");
        Region region{{}, ~Word{0} >> (64 - form.weight)};
        for (int qubit : form.qubits) {
            Word near = 0;
            for (int other : neighbours.at(qubit)) {
                const auto at = std::find(form.qubits.begin(), form.qubits.end(), other);
                if (at != form.qubits.end()) near |= Word{1} << (at - form.qubits.begin());
            }
            region.neighbours.push_back(near);
        }
        return region;
    }
};

}  // namespace prophunt
