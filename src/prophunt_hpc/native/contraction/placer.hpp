// Gives operators their rounds and trees. One that is placed evicts those in its way, in a chain.
#pragma once

#include <cmath>
#include <deque>
#include <limits>

#include "contraction/contractions.hpp"

namespace prophunt {

class Placer {
  public:
    explicit Placer(const MeasuredCode& code)
        : placed(code), code_(code), firmness_(code.num_operators(), 1) {}

    Contractions placed;

    // Takes gates as (round, layer, control, target), and measures each operator wherever they
    // contract it and its mask of rounds allows.
    void adopt(const std::vector<std::array<int, 4>>& gates, const Ints& allowed_rounds) {
        for (auto [round, layer, control, target] : gates)
            placed.set_gate(round, layer, control, target);
        for (int op = 0; op < code_.num_operators(); ++op)
            // A form that takes in a spare qubit comes first, lest that qubit's gate go unused.
            for (int form = int(code_.operators[op].forms.size()) - 1; form >= 0; --form)
                if (!placed.rounds_of(op)) measure_for_free(op, form, allowed_rounds.at(op));
        for (auto [round, layer, control, target] : gates)
            placed.drop_unused_gate(round, layer, control);
        placed.forget();
    }

    // Places all operators that have no round yet, in this order. One that is evicted grows firmer,
    // so that the search leaves a knot that it keeps coming back to.
    bool settle(const Ints& order, Word most_placements, Random& random, Work& work) {
        Word placements = 0;
        for (int op : order) {
            for (waiting_.assign(1, op); !waiting_.empty(); placed.forget()) {
                const int next = next_waiting();
                if (placed.rounds_of(next)) continue;
                if (++placements > most_placements ||
                    !place(next, kAnyRound, kMending, random, work))
                    return false;
                firm_up(next, firmness_[next] + 1);
                if (placements % kSofteningInterval == 0) soften();
            }
        }
        soften();
        for (int op : order) measure_for_free(op, placed.form_of(op), kAnyRound);
        placed.forget();
        return true;
    }

    // Gives one operator another tree or round. On failure, the caller must undo.
    bool move(int op, Random& random, Work& work) {
        const int round = random.below(code_.rounds);
        const bool here = placed.rounds_of(op) >> round & 1;
        const bool adds = !code_.operators[op].is_gauge() && random.uniform() < kAddingOdds;
        if (adds && here && placed.rounds_of(op) != 1 << round) {
            placed.remove(op, round);
            return true;
        }
        for (int each = 0; each < code_.rounds; ++each)
            if (placed.rounds_of(op) >> each & 1 && (!adds || each == round))
                placed.remove(op, each);
        waiting_.clear();
        const int rounds = adds || random.uniform() < kNamedRoundOdds ? 1 << round : kAnyRound;
        bool going = place(op, rounds, {kDaring * random.uniform(), 0}, random, work);
        firm_up(op, kChainFirmness);
        const double longest = std::pow(kLongestChain, random.uniform());
        for (int length = 0; going && !waiting_.empty(); ++length) {
            const int next = next_waiting();
            if (placed.rounds_of(next)) continue;
            going = length < longest + kShortestChain && waiting_.size() < kMostWaiting &&
                    place(next, kAnyRound, kMending, random, work);
            firm_up(next, kChainFirmness);
        }
        soften();
        if (going) measure_changed_for_free();
        return going;
    }

  private:
    // Costs are in units of one eviction.
    struct Taste {
        double noise, new_gate;
    };
    static constexpr Taste kMending{0.25, 0.15};
    static constexpr double kDaring = 6;  // A move's first tree is chosen with up to this noise.
    static constexpr double kAddingOdds = 0.25, kNamedRoundOdds = 0.3;
    // A row of the bulk turns as one, so some chains must be long. One that branches seldom ends.
    static constexpr double kShortestChain = 3, kLongestChain = 150, kChainFirmness = 4;
    static constexpr std::size_t kMostWaiting = 12;
    static constexpr Word kSofteningInterval = 3000;
    static constexpr int kAnyRound = ~0;

    const MeasuredCode& code_;
    std::vector<double> firmness_, demand_costs_, node_costs_;
    Ints firmed_, arrivals_, evicted_;
    std::deque<int> waiting_;
    Contractions::Tree tree_, best_tree_;

    int next_waiting() {
        const int op = waiting_.front();
        waiting_.pop_front();
        return op;
    }
    void firm_up(int op, double firmness) { firmness_[op] = firmness, firmed_.push_back(op); }
    void soften() {
        for (int op : firmed_) firmness_[op] = 1;
        firmed_.clear();
    }

    template <class Visit>
    void each_clash(int op, int round, Visit visit) const {
        for (int other : code_.operators[op].clashes)
            if (const int rounds = placed.rounds_of(other))
                if (code_.half_of(__builtin_ctz(rounds)) == code_.half_of(round))
                    visit(other, __builtin_ctz(rounds));
    }

    void measure_for_free(int op, int form, int allowed_rounds) {
        for (int round = 0; round < code_.rounds; ++round) {
            bool barred = code_.operators[op].is_gauge() && placed.rounds_of(op);
            each_clash(op, round, [&](int, int) { barred = true; });
            if (!barred && (allowed_rounds & ~placed.rounds_of(op)) >> round & 1 &&
                placed.follows_gates(op, form, round, tree_))
                placed.place(op, round, form, tree_);
        }
    }

    void measure_changed_for_free() {
        evicted_.clear();
        placed.each_changed_operator([&](int op) { evicted_.push_back(op); });
        sort_and_dedupe(evicted_);
        for (int op : evicted_) measure_for_free(op, placed.form_of(op), kAnyRound);
    }

    // Takes the cheapest tree in any of the rounds. It fails only if the operator has no tree.
    bool place(int op, int rounds, Taste taste, Random& random, Work& work) {
        const MeasuredOperator& own = code_.operators[op];
        double least = std::numeric_limits<double>::infinity();
        int best_round = -1, best_form = 0;
        for (int form = 0; form < int(own.forms.size()); ++form) {
            if (placed.rounds_of(op) && form != placed.form_of(op)) continue;
            for (int round = 0; round < code_.rounds; ++round) {
                if (!(rounds >> round & 1) || own.forms[form].trees->empty()) continue;
                double cost = cheapest(own.basis, own.forms[form], round, taste, random, work);
                each_clash(op, round, [&](int other, int) { cost += firmness_[other]; });
                if (cost >= least) continue;
                least = cost, best_round = round, best_form = form;
                trace(own.forms[form], best_tree_);
            }
        }
        if (best_round < 0) return false;
        evict_for(op, best_round, best_tree_);
        placed.place(op, best_round, best_form, best_tree_);
        return true;
    }

    void evict_for(int op, int round, const Contractions::Tree& tree) {
        const auto evict = [&](int other, int its_round) {
            placed.remove(other, its_round);
            waiting_.push_back(other);
        };
        each_clash(op, round, evict);
        evicted_.clear();
        for (Trees::Demand demand : tree)
            placed.each_obstacle(round, code_.operators[op].basis, demand,
                                 [&](int other) { evicted_.push_back(other); });
        for (int other : evicted_)
            if (placed.rounds_of(other) >> round & 1) evict(other, round);
    }

    static Trees::Demand on_chip(const OperatorForm& form, Trees::Demand demand) {
        const bool quiet = demand.receiver == Trees::kQuiet;
        return {demand.layer, form.qubits[demand.sender],
                quiet ? Trees::kQuiet : form.qubits[demand.receiver]};
    }

    double cheapest(int basis, const OperatorForm& form, int round, Taste taste, Random& random,
                    Work& work) {
        const Trees& trees = *form.trees;
        demand_costs_.clear();
        for (Trees::Demand local : trees.demands) {
            const Trees::Demand demand = on_chip(form, local);
            double cost = 0;
            placed.each_obstacle(round, basis, demand, [&](int other) {
                // An operator that another round measures too need not be placed again.
                cost += placed.rounds_of(other) == 1 << round ? firmness_[other] : taste.new_gate;
            });
            if (demand.receiver != Trees::kQuiet) {
                const Contractions::Gate wanted{demand.receiver, basis};
                const bool shared = placed.gate(round, demand.layer, demand.sender) == wanted;
                cost += taste.noise * (random.uniform() - 0.5) + (shared ? 0 : taste.new_gate);
            }
            demand_costs_.push_back(cost);
        }
        node_costs_.assign(trees.num_nodes, std::numeric_limits<double>::infinity());
        arrivals_.resize(trees.num_nodes);
        node_costs_[0] = taste.noise * random.uniform();
        for (std::size_t i = 0; i < trees.branches.size(); ++i) {
            const Trees::Branch& branch = trees.branches[i];
            double cost = node_costs_[branch.from];
            for (int at = branch.first_demand; at < branch.last_demand; ++at)
                cost += demand_costs_[trees.branch_demands[at]];
            if (cost < node_costs_[branch.to])
                node_costs_[branch.to] = cost, arrivals_[branch.to] = int(i);
        }
        work.spend(200 + 15 * trees.demands.size() + 2 * trees.branch_demands.size());
        return node_costs_[1];
    }

    // Gives the tree that cheapest() has just found.
    void trace(const OperatorForm& form, Contractions::Tree& tree) const {
        const Trees& trees = *form.trees;
        tree.clear();
        for (int node = 1; node; node = trees.branches[arrivals_[node]].from) {
            const Trees::Branch& branch = trees.branches[arrivals_[node]];
            for (int at = branch.first_demand; at < branch.last_demand; ++at)
                tree.push_back(on_chip(form, trees.demands[trees.branch_demands[at]]));
        }
    }
};

}  // namespace prophunt
