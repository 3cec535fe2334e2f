// The paper's hunt on a given circuit: grow an ambiguous subgraph, and seek a change that ends it.
#pragma once

#include "hunt/subgraph.hpp"
#include "rewrite/rewrite_moves.hpp"

namespace prophunt {

class RewriteHunt {
  public:
    RewriteHunt(ScoredRounds& rounds, const OrderRules& rules, RewriteState state, Work& work)
        : moves_(rounds, rules, std::move(state)), table_(moves_.num_fault_sources()) {
        table_.begin();
        moves_.list_faults(table_, work);
        table_.end();
        for (const FaultOrbit& orbit : table_.orbits) effects_.push_back(orbit.members[0]);
        variables_ = moves_.variable_of_orbit;
        grower_.emplace(effects_);
    }
    RewriteHunt(const RewriteHunt&) = delete;

    // These three see the circuit as it began.
    const std::vector<Effect>& effects() const { return effects_; }
    SubgraphGrower& grower() { return *grower_; }
    Ints gates_behind(const Ints& faults) const {
        Ints gates;
        for (int fault : faults)
            if (const int gate = moves_.own_gate(variables_.at(fault)); gate >= 0)
                gates.push_back(gate);
        return gates;
    }

    const Ints& steps() const { return moves_.steps(); }

    // Tries changes that begin at these gates, until one leaves no logical error within the
    // detectors. Returns how many were tried, and whether the last one did so.
    std::pair<int, bool> remove(Ints detectors, const Ints& gates, int tries, bool keep,
                                Random& random, Work& work) {
        std::sort(detectors.begin(), detectors.end());
        if (gates.empty() || !is_ambiguous(detectors, work)) return {0, false};
        for (int tried = 1; tried <= tries; ++tried) {
            if (!moves_.propose(gates, random, work)) continue;
            table_.begin();
            moves_.relist_faults(table_, work);
            table_.end();
            const bool removed = !is_ambiguous(detectors, work);
            if (!removed || !keep) table_.undo(), moves_.undo();
            if (removed) return {tried, true};
        }
        return {tries, false};
    }

  private:
    RewriteMoves moves_;
    FaultTable table_;
    std::vector<Effect> effects_;
    Ints variables_;
    std::optional<SubgraphGrower> grower_;

    bool is_ambiguous(const Ints& detectors, Work& work) const {
        AmbiguityTest test;
        Ints rows;
        work.spend(20 * table_.orbits.size());
        for (const FaultOrbit& orbit : table_.orbits) {
            if (!orbit.ticks) continue;
            const Effect& fault = orbit.members[0];
            rows.clear();
            for (Detector lit : fault.detectors) {
                const auto at = std::lower_bound(detectors.begin(), detectors.end(), lit);
                if (at == detectors.end() || *at != lit) break;
                rows.push_back(int(at - detectors.begin()));
            }
            if (rows.size() == fault.detectors.size() && test.add(rows, fault.label)) return true;
        }
        return false;
    }
};

}  // namespace prophunt
