// Which operators each round contracts, and by which gates. Every change can be undone.
//
// An operator holds each qubit that it is on before a layer. All operators of one basis that hold
// a qubit are toggled alike by its gate, so they must agree on where it sends.
#pragma once

#include "contraction/measured_code.hpp"

namespace prophunt {

class Contractions {
  public:
    using Tree = std::vector<Trees::Demand>;  // Here its qubits are the chip's.
    static constexpr int kQuiet = Trees::kQuiet;

    struct Gate {
        int partner = -1;
        int sends = -1;  // This qubit is the sender for operators of that basis.
        bool operator==(const Gate& other) const {
            return partner == other.partner && sends == other.sends;
        }
    };

    const MeasuredCode& code;

    explicit Contractions(const MeasuredCode& measured)
        : code(measured),
          gates_(code.rounds * code.layers * code.num_qubits()),
          holders_(gates_.size()),
          trees_(code.num_operators() * code.rounds),
          rounds_of_(code.num_operators()),
          form_of_(code.num_operators()) {}

    int cell(int round, int layer, int qubit) const {
        return (qubit * code.rounds + round) * code.layers + layer;
    }
    int num_cells() const { return int(gates_.size()); }
    const Gate& gate(int cell) const { return gates_[cell]; }
    const Gate& gate(int round, int layer, int qubit) const {
        return gates_[cell(round, layer, qubit)];
    }
    int rounds_of(int op) const { return rounds_of_[op]; }  // It has a bit for each round.
    int form_of(int op) const { return form_of_[op]; }

    // Calls visit(operator) on each one that stands in a demand's way, perhaps more than once.
    template <class Visit>
    void each_obstacle(int round, int basis, Trees::Demand demand, Visit visit) const {
        const auto [layer, sender, receiver] = demand;
        const int own = cell(round, layer, sender);
        const bool sending = gates_[own].sends == basis;
        if (receiver == kQuiet) {
            if (sending) each_user(round, layer, sender, visit);
            return;
        }
        if (sending && gates_[own].partner == receiver) return;
        const int other = cell(round, layer, receiver);
        each_user(round, layer, sender, visit);
        if (gates_[other].partner != sender) each_user(round, layer, receiver, visit);
        if (!sending)
            for (int op : holders_[own][basis]) visit(op);
        if (gates_[other].sends != !basis)
            for (int op : holders_[other][!basis]) visit(op);
    }

    // The operator's support under a round's gates, as a tree if it comes to one qubit.
    bool follows_gates(int op, int form_number, int round, Tree& tree) const {
        const OperatorForm& own = code.operators[op].forms[form_number];
        Ints support(own.qubits.begin(), own.qubits.begin() + own.weight);
        std::sort(support.begin(), support.end());
        tree.clear();
        for (int layer = 0; layer < code.layers; ++layer) {
            const std::size_t first = tree.size();
            for (int qubit : support) {
                const Gate& at = gate(round, layer, qubit);
                const bool sends = at.sends == code.operators[op].basis;
                tree.push_back({layer, qubit, sends ? at.partner : kQuiet});
            }
            for (std::size_t i = first; i < tree.size(); ++i)
                if (tree[i].receiver != kQuiet) toggle(support, tree[i].receiver);
        }
        return support.size() == 1;
    }

    // Nothing may stand in the tree's way.
    void place(int op, int round, int form_number, const Tree& tree) {
        note(op, round);
        form_of_[op] = form_number;
        trees_[op * code.rounds + round] = tree;
        enter(op, round);
    }
    void remove(int op, int round) {
        note(op, round);
        leave(op, round);
    }

    // A gate may be laid with no operator behind it, for operators to follow.
    void set_gate(int round, int layer, int control, int target) {
        gates_.at(cell(round, layer, control)) = {target, kBasisX};
        gates_.at(cell(round, layer, target)) = {control, kBasisZ};
    }
    void drop_unused_gate(int round, int layer, int qubit) {
        Gate& own = gates_[cell(round, layer, qubit)];
        bool used = false;
        each_user(round, layer, qubit, [&](int) { used = true; });
        if (used || own.partner < 0) return;
        changed_cells_.push_back(cell(round, layer, qubit));
        changed_cells_.push_back(cell(round, layer, own.partner));
        gates_[changed_cells_.back()] = own = {};
    }

    // These are since the last call to forget(), and may repeat.
    const Ints& changed_cells() const { return changed_cells_; }
    template <class Visit>
    void each_changed_operator(Visit visit) const {
        for (std::size_t i = 0; i < num_notes_; ++i) visit(notes_[i].op);
    }

    void forget() {
        num_notes_ = 0;
        changed_cells_.clear();
    }
    void undo() {
        while (num_notes_) {
            Note& last = notes_[--num_notes_];
            form_of_[last.op] = last.form;
            if (last.tree.empty()) {
                leave(last.op, last.round);
                continue;
            }
            trees_[last.op * code.rounds + last.round].swap(last.tree);
            enter(last.op, last.round);
        }
    }

  private:
    struct Note {
        int op, round, form;
        Tree tree;
    };
    std::vector<Gate> gates_;
    std::vector<std::array<Ints, 2>> holders_;
    std::vector<Tree> trees_;
    Ints rounds_of_, form_of_, changed_cells_;
    std::vector<Note> notes_;  // Those past `num_notes_` only keep their memory.
    std::size_t num_notes_ = 0;

    template <class Visit>
    void each_user(int round, int layer, int qubit, Visit visit) const {
        const Gate& own = gate(round, layer, qubit);
        if (own.partner < 0) return;
        for (int op : holders_[cell(round, layer, qubit)][own.sends]) visit(op);
        for (int op : holders_[cell(round, layer, own.partner)][!own.sends]) visit(op);
    }

    void note(int op, int round) {
        if (num_notes_ == notes_.size()) notes_.emplace_back();
        Note& own = notes_[num_notes_++];
        own.op = op, own.round = round, own.form = form_of_[op];
        own.tree = trees_[op * code.rounds + round];
    }

    void enter(int op, int round) {
        const int basis = code.operators[op].basis;
        rounds_of_[op] |= 1 << round;
        for (auto [layer, sender, receiver] : trees_[op * code.rounds + round]) {
            holders_[cell(round, layer, sender)][basis].push_back(op);
            if (receiver == kQuiet) continue;
            for (int qubit : {sender, receiver})
                changed_cells_.push_back(cell(round, layer, qubit));
            gates_[cell(round, layer, sender)] = {receiver, basis};
            gates_[cell(round, layer, receiver)] = {sender, !basis};
        }
    }

    void leave(int op, int round) {
        Tree& tree = trees_[op * code.rounds + round];
        rounds_of_[op] &= ~(1 << round);
        for (auto [layer, sender, receiver] : tree) {
            Ints& holders = holders_[cell(round, layer, sender)][code.operators[op].basis];
            holders.erase(std::find(holders.begin(), holders.end(), op));
            if (receiver != kQuiet) drop_unused_gate(round, layer, sender);
        }
        tree.clear();
    }
};

}  // namespace prophunt
