// Contraction circuits as a family. A move touches only the qubits near the operators that it
// moves.
#pragma once

#include "anneal/moves.hpp"
#include "contraction/contraction_faults.hpp"
#include "contraction/placer.hpp"

namespace prophunt {

// This has, for each cell, the target that its qubit controls or -1. Then come each operator's mask
// of rounds and its form.
inline int state_entry(const Contractions& placed, int index) {
    if (index < placed.num_cells())
        return placed.gate(index).sends == kBasisX ? placed.gate(index).partner : -1;
    const int op = (index - placed.num_cells()) / 2;
    return (index - placed.num_cells()) % 2 ? placed.form_of(op) : placed.rounds_of(op);
}

inline Ints state_of(const Contractions& placed) {
    Ints state(placed.num_cells() + 2 * placed.code.num_operators());
    for (int index = 0; index < int(state.size()); ++index)
        state[index] = state_entry(placed, index);
    return state;
}

class ContractionMoves : public Moves {
  public:
    // Every operator must have a round. It works on a copy of the placer.
    ContractionMoves(const Placer& placer, std::vector<QubitRates> rates,
                     std::vector<double> wait_shares)
        : placer_(placer),
          placed_(placer_.placed),
          code_(placed_.code),
          faults_(placed_, std::move(rates), std::move(wait_shares)),
          state_(state_of(placed_)),
          spread_in_(placed_.num_cells()) {}

    bool propose(const Ints&, Random& random, Work& work) override {
        placed_.forget();
        // Taking the operators in turn keeps a large chip's moves within the processor's cache.
        last_moved_ = (last_moved_ + 1) % code_.num_operators();
        if (placer_.move(last_moved_, random, work) && note_changes()) return true;
        placed_.undo();
        return false;
    }
    void undo() override {
        placed_.undo();
        for (int index : moved_) state_[index] = state_entry(placed_, index);
    }

    void list_faults(FaultTable& table, Work& work) override {
        for (int qubit = 0; qubit < code_.num_qubits(); ++qubit) faults_.relist(qubit, table, work);
    }
    void relist_faults(FaultTable& table, Work& work) override {
        ++stamp_;
        const int cells_a_qubit = code_.rounds * code_.layers;
        for (std::size_t i = 0; i < moved_.size(); ++i) {
            const int index = moved_[i];
            if (index >= placed_.num_cells()) {
                relist_operator((index - placed_.num_cells()) / 2, table, work);
                continue;
            }
            for (int qubit : {index / cells_a_qubit, state_[index], earlier_[i]})
                if (qubit >= 0)
                    relist_cone(index / code_.layers % code_.rounds, index % code_.layers, qubit,
                                table, work);
        }
    }
    int num_fault_sources() const override { return code_.num_qubits(); }

    // It has no edges, so only scores that need none may be used.
    DetectorGraph detector_graph() const override {
        DetectorGraph graph;
        for (int basis : {kBasisX, kBasisZ}) {
            Word used = 0;
            for (const auto& labels : code_.labels) used |= labels[basis];
            graph.sectors.push_back({used, std::size_t(placed_.num_cells())});
        }
        for (int stabilizer = 0; stabilizer < faults_.num_stabilizers(); ++stabilizer)
            graph.sector_of.push_back(faults_.basis_of(stabilizer));
        graph.edges.resize(graph.sector_of.size());
        return graph;
    }

    const Ints& steps() const override { return state_; }
    const Ints& moved() const override { return moved_; }

  private:
    Placer placer_;
    Contractions& placed_;
    const MeasuredCode& code_;
    ContractionFaults faults_;
    Ints state_, moved_, earlier_;
    std::vector<Word> spread_in_;  // Each cell has the stamp of the last update that reached it.
    Word stamp_ = 0;
    int last_moved_ = 0;

    bool note_changes() {
        moved_.clear(), earlier_.clear();
        const auto note = [&](int index) {
            if (const int now = state_entry(placed_, index); now != state_[index])
                moved_.push_back(index), earlier_.push_back(std::exchange(state_[index], now));
        };
        for (int cell : placed_.changed_cells()) note(cell);
        placed_.each_changed_operator([&](int op) {
            note(placed_.num_cells() + 2 * op), note(placed_.num_cells() + 2 * op + 1);
        });
        return !moved_.empty();
    }

    void relist_operator(int op, FaultTable& table, Work& work) {
        for (const OperatorForm& form : code_.operators[op].forms)
            for (int at = 0; at < form.weight; ++at)
                for (int round = 0; round < code_.rounds; ++round)
                    relist_cone(round, 0, form.qubits[at], table, work);
    }

    // A change reaches the qubits that gates from this layer on join to its own.
    void relist_cone(int round, int layer, int qubit, FaultTable& table, Work& work) {
        faults_.relist(qubit, table, work);
        for (; layer < code_.layers; ++layer) {
            const int cell = placed_.cell(round, layer, qubit);
            if (std::exchange(spread_in_[cell], stamp_) == stamp_) return;
            if (const int partner = placed_.gate(cell).partner; partner >= 0)
                relist_cone(round, layer + 1, partner, table, work);
        }
    }
};

}  // namespace prophunt
