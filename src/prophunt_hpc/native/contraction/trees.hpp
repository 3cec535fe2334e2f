// The ways to contract one operator onto a single qubit, in a given number of layers.
//
// A gate has a sender, which is in the operator, and toggles whether its receiver is. For an X
// operator the sender is the control, and for a Z operator the target, so one graph serves both.
// A node is what is left of the operator before a layer, and a branch is that layer's gates.
#pragma once

#include <numeric>

#include "common/ints.hpp"

namespace prophunt {

// The qubits that an operator's gates may use, numbered from zero, and the couplers among them.
struct Region {
    std::vector<Word> neighbours;
    Word support;  // The others lie between its qubits. It spreads onto each, and leaves again.

    bool operator<(const Region& other) const {
        return std::tie(support, neighbours) < std::tie(other.support, other.neighbours);
    }
};

class Trees {
  public:
    static constexpr int kQuiet = -1;

    // A qubit of the operator sends to a receiver in this layer, or must not send at all.
    struct Demand {
        int layer, sender, receiver;
    };
    struct Branch {
        int from, to, first_demand, last_demand;
    };

    std::vector<Demand> demands;
    std::vector<Branch> branches;  // These come layer by layer. The last layer's end at node 1.
    Ints branch_demands;
    int num_nodes = 2;

    Trees(const Region& region, int layers, Work& work) : region_(region) {
        const int size = int(region.neighbours.size());
        std::vector<std::vector<Step>> steps(layers);
        std::vector<State> states{{~Word{0} >> (64 - size), region.support}};
        for (int layer = 0; layer < layers; ++layer)
            states = advance(states, layers - layer - 1, steps[layer], work);
        keep_complete(steps);
    }

    bool empty() const { return branches.empty(); }

  private:
    // A heavy operator has too many trees to list, and keeps those that make the most haste.
    static constexpr std::size_t kMostStates = 160, kMostStepsAState = 160;

    using State = std::pair<Word, Word>;  // These are the qubits not yet left, and the support.
    struct Step {
        State from, to;
        std::vector<std::pair<int, int>> gates;
    };
    Region region_;

    static Word bit(int qubit) { return Word{1} << qubit; }
    static int gates_left(State state) {
        return 2 * __builtin_popcountll(state.first) - __builtin_popcountll(state.second) - 1;
    }

    bool connected(Word qubits) const {
        Word reached = qubits & -qubits;
        for (Word fresh = reached; fresh;) {
            const Word more = region_.neighbours[__builtin_ctzll(fresh)] & qubits & ~reached;
            fresh = (fresh & (fresh - 1)) | more, reached |= more;
        }
        return reached == qubits;
    }

    std::vector<State> advance(const std::vector<State>& states, int layers_left,
                               std::vector<Step>& steps, Work& work) const {
        std::vector<State> next;
        for (State state : states) {
            Step step{state, state, {}};
            const std::size_t most = steps.size() + kMostStepsAState;
            extend(step, state.first, 0, [&](const Step& whole) {
                // A layer at most halves the operator.
                if (layers_left > 5 || __builtin_popcountll(whole.to.first) <= 1 << layers_left)
                    steps.push_back(whole), next.push_back(whole.to);
                work.spend(100);
                return steps.size() < most;
            });
        }
        std::sort(next.begin(), next.end(), [](State one, State other) {
            return std::pair(gates_left(one), one) < std::pair(gates_left(other), other);
        });
        next.erase(std::unique(next.begin(), next.end()), next.end());
        next.resize(std::min(next.size(), kMostStates));
        return next;
    }

    // Decides for each of `open` whether it receives, and from whom. Fuller layers come first.
    template <class Visit>
    bool extend(Step& step, Word open, Word busy, const Visit& visit) const {
        if (!open) return visit(step);
        const int receiver = __builtin_ctzll(open);
        const State before = step.to;
        const bool leaves = step.from.second & bit(receiver);
        const State after{before.first ^ (leaves ? bit(receiver) : 0),
                          before.second ^ bit(receiver)};
        Word senders = region_.neighbours[receiver] & step.from.second & ~busy;
        if (busy & bit(receiver) || (senders && !connected(after.first))) senders = 0;
        for (; senders; senders &= senders - 1) {
            const int sender = __builtin_ctzll(senders);
            step.gates.push_back({sender, receiver});
            step.to = after;
            const bool going =
                extend(step, open & (open - 1), busy | bit(sender) | bit(receiver), visit);
            step.gates.pop_back();
            step.to = before;
            if (!going) return false;
        }
        return extend(step, open & (open - 1), busy, visit);
    }

    void keep_complete(const std::vector<std::vector<Step>>& steps) {
        std::map<State, int> later;
        std::map<std::array<int, 3>, int> known;
        for (const Step& step : steps.back())
            if (!gates_left(step.to)) later[step.to] = 1;
        for (int layer = int(steps.size()) - 1; layer >= 0; --layer) {
            std::map<State, int> here;
            for (const Step& step : steps[layer]) {
                const auto to = later.find(step.to);
                if (to == later.end()) continue;
                const auto [from, is_new] = here.try_emplace(step.from, layer ? num_nodes : 0);
                num_nodes += is_new && layer;
                add_branch(step, layer, from->second, to->second, known);
            }
            later = std::move(here);
        }
        std::reverse(branches.begin(), branches.end());
    }

    void add_branch(const Step& step, int layer, int from, int to,
                    std::map<std::array<int, 3>, int>& known) {
        const int first = int(branch_demands.size());
        const auto add = [&](int sender, int receiver) {
            const auto [entry, is_new] =
                known.try_emplace({layer, sender, receiver}, int(demands.size()));
            if (is_new) demands.push_back({layer, sender, receiver});
            branch_demands.push_back(entry->second);
        };
        Word quiet = step.from.second;
        for (auto [sender, receiver] : step.gates)
            add(sender, receiver), quiet &= ~(bit(sender) | bit(receiver));
        for (; quiet; quiet &= quiet - 1) add(__builtin_ctzll(quiet), kQuiet);
        branches.push_back({from, to, first, int(branch_demands.size())});
    }
};

}  // namespace prophunt
