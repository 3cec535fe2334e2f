// The rewrites of given circuits as a family. The gates of one kind of round move at a time.
#pragma once

#include "anneal/layer_walk.hpp"
#include "anneal/moves.hpp"
#include "rewrite/scored_rounds.hpp"

namespace prophunt {

// What keeps one kind of round valid. schedules/rewrites/order_rules.py finds it.
struct OrderRules {
    Constraints constraints;
    std::vector<std::vector<LayerRepair::Neighbours>> neighbours;
    int depth;
};

// The steps of all kinds of round, and what stays fixed while one kind's gates move.
struct RewriteState {
    Ints steps;
    std::vector<Timing> timings;  // This goes by kind.
    int kind, first_variable;
    Word labels;  // Only these count.
};

class RewriteMoves : public Moves {
  public:
    Ints variable_of_orbit;  // Each fault was last seen next to this gate, or next to none.

    // It keeps references to the rounds and the rules.
    RewriteMoves(ScoredRounds& rounds, const OrderRules& rules, RewriteState state)
        : rounds_(rounds),
          state_(std::move(state)),
          walk_(rules.constraints, rules.neighbours, own_steps(rules), rules.depth) {}

    bool propose(const Ints& focus, Random& random, Work& work) override {
        if (!walk_.propose(focus, random, work)) return false;
        copy_moved_steps();
        return true;
    }
    void undo() override {
        walk_.undo();
        copy_moved_steps();
    }

    void list_faults(FaultTable& table, Work& work) override {
        for (int round = 0; round < rounds_.num_rounds(); ++round) list(round, table, work);
    }
    void relist_faults(FaultTable& table, Work& work) override {
        for (int round = 0; round < rounds_.num_rounds(); ++round)
            if (rounds_.kind_of(round) == state_.kind) list(round, table, work);
    }
    int num_fault_sources() const override { return rounds_.num_rounds(); }

    DetectorGraph detector_graph() const override {
        const int size = rounds_.num_detectors();
        DetectorGraph graph{{}, Ints(size), std::vector<std::vector<DetectorGraph::Edge>>(size)};
        std::set<Word> seen;
        Word used = 0;
        Work work;
        for (int round = 0; round < rounds_.num_rounds(); ++round)
            rounds_.each_effect(round, state_.steps, timing_of(round), work,
                                [&](Word key, Effect effect) {
                                    const Word label = effect.label & state_.labels;
                                    const Ints& lit = effect.detectors;
                                    used |= label;
                                    if (!seen.insert(key).second || lit.size() != 2) return;
                                    graph.edges[lit[0]].push_back({lit[1], label});
                                    graph.edges[lit[1]].push_back({lit[0], label});
                                });
        // With one sector, the path score would take two labels for a joint memory's X and Z.
        graph.sectors = {{used, seen.size() + 1}, {0, 1}};
        return graph;
    }

    const Ints& steps() const override { return state_.steps; }
    const Ints& moved() const override { return moved_; }

    // Gives a gate's number among those that move, or -1.
    int own_gate(int variable) const {
        const int gate = variable - state_.first_variable;
        return gate >= 0 && gate < int(walk_.layers().size()) ? gate : -1;
    }

  private:
    ScoredRounds& rounds_;
    RewriteState state_;
    LayerWalk walk_;
    Ints moved_;

    Ints own_steps(const OrderRules& rules) const {
        Ints own;
        for (std::size_t gate = 0; gate < rules.neighbours.size(); ++gate)
            own.push_back(state_.steps.at(state_.first_variable + gate));
        return own;
    }

    Timing timing_of(int round) const { return state_.timings.at(rounds_.kind_of(round)); }

    void copy_moved_steps() {
        moved_.clear();
        for (auto [gate, before] : walk_.moved()) {
            moved_.push_back(state_.first_variable + gate);
            state_.steps[moved_.back()] = walk_.layers()[gate];
        }
    }

    void list(int round, FaultTable& table, Work& work) {
        table.relist(round, work, [&](FaultTable::Shares& shares) {
            bool defined = false;
            rounds_.each_key(round, state_.steps, timing_of(round), work,
                             [&](Word key, double rate, int variable) {
                                 if (table.find(0, key) < 0 && !std::exchange(defined, true))
                                     define_new_faults(round, table, work);
                                 const int orbit = table.find(0, key);
                                 if (orbit < 0) return;
                                 shares.push_back({orbit, FaultOrbit::ticks_of(rate)});
                                 variable_of_orbit[orbit] = variable;
                             });
        });
    }

    void define_new_faults(int round, FaultTable& table, Work& work) {
        rounds_.each_effect(round, state_.steps, timing_of(round), work,
                            [&](Word key, Effect effect) {
                                if (table.find(0, key) >= 0) return;
                                effect.label &= state_.labels;
                                table.add_orbit(0, 1);
                                table.add_member(key, std::move(effect));
                            });
        variable_of_orbit.resize(table.orbits.size(), -1);
    }
};

}  // namespace prophunt
