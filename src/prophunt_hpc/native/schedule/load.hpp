// How many gates run, and how many ancillas are live, in each step of a period.
#pragma once
#include "schedule/constraints.hpp"

namespace prophunt {

// It keeps references. A gate is lifted before its layer changes, and dropped after.
class Load {
  public:
    Load(const Constraints& constraints, const Horizon& horizon, const Layers& layers)
        : constraints_(constraints),
          layers_(layers),
          ancilla_steps_(horizon.ancilla_steps),
          max_gates_(horizon.max_gates ? horizon.max_gates / constraints.copies : INT32_MAX),
          max_ancillas_(horizon.max_ancillas ? horizon.max_ancillas / constraints.copies
                                             : INT32_MAX),
          capped_(horizon.max_gates || horizon.max_ancillas),
          running_(horizon.period ? horizon.period : horizon.depth),
          live_(running_.size()),
          lives_(constraints.exclusions.size()) {
        for (int gate = 0; capped_ && gate < int(layers.size()); ++gate) drop(gate);
    }

    bool capped() const { return capped_; }
    int excess() const { return excess_; }  // This sums over the steps what passes the caps.

    void lift(int gate) {
        Ints& gates = running_[step_of(layers_[gate])];
        excess_ -= int(gates.size()) > max_gates_;
        gates.erase(std::find(gates.begin(), gates.end(), gate));
        follow_lives(gate, gate);
    }

    void drop(int gate) {
        Ints& gates = running_[step_of(layers_[gate])];
        gates.push_back(gate);
        excess_ += int(gates.size()) > max_gates_;
        follow_lives(gate, -1);
    }

    // Adds the excess that a lifted gate would make in each layer from `begin` to `end`.
    void add_costs(int gate, int begin, int end, std::vector<float>& costs) const {
        for (int layer = begin; layer < end; ++layer)
            costs[layer] += int(running_[step_of(layer)].size()) >= max_gates_;
        for (int exclusion : constraints_.exclusions_of[gate]) {
            const Life life = lives_[exclusion];
            if (life.begin == life.end) continue;
            int added = 0;
            for (int layer = life.begin - 1; layer >= begin; --layer)
                costs[layer] += added += is_full(layer);
            added = 0;
            for (int layer = life.end - ancilla_steps_; layer < end; ++layer)
                costs[layer] += added += is_full(layer + ancilla_steps_);
        }
    }

    // Lists the gates whose move could relieve one step that is over a cap.
    void culprits(Random& random, Ints& gates, Work& work) const {
        const int steps = int(running_.size());
        int step = random.below(steps);
        while (int(running_[step].size()) <= max_gates_ && live_[step] <= max_ancillas_)
            step = (step + 1) % steps;
        gates.clear();
        if (int(running_[step].size()) > max_gates_) {
            gates = running_[step];
            return;
        }
        work.spend(2 * lives_.size());
        for (std::size_t exclusion = 0; exclusion < lives_.size(); ++exclusion) {
            const auto [begin, end] = lives_[exclusion];
            if (begin + step_of(step + steps - step_of(begin)) >= end) continue;
            for (int gate : constraints_.exclusions[exclusion].gates)
                if (layers_[gate] == begin || layers_[gate] + 1 + ancilla_steps_ == end)
                    gates.push_back(gate);
        }
    }

  private:
    // All of an ancilla's preparation is counted after its gates, which shifts every life alike.
    struct Life {
        int begin = 0, end = 0;
    };

    const Constraints& constraints_;
    const Layers& layers_;
    int ancilla_steps_, max_gates_, max_ancillas_;
    bool capped_;
    std::vector<Ints> running_;  // Each step has its gates.
    Ints live_;
    std::vector<Life> lives_;  // Each exclusion has one.
    int excess_ = 0;

    int step_of(int layer) const { return layer % int(running_.size()); }
    bool is_full(int layer) const { return live_[step_of(layer)] >= max_ancillas_; }

    void follow_lives(int gate, int left_out) {
        if (max_ancillas_ == INT32_MAX) return;
        for (int id : constraints_.exclusions_of[gate]) {
            const Exclusion& exclusion = constraints_.exclusions[id];
            if (exclusion.on_data) continue;
            Life life{INT32_MAX, 0};
            for (int own : exclusion.gates) {
                if (own == left_out) continue;
                life.begin = std::min(life.begin, layers_[own]);
                life.end = std::max(life.end, layers_[own] + 1 + ancilla_steps_);
            }
            if (!life.end) life = {};
            add_outside(lives_[id], life, -1);
            add_outside(life, lives_[id], 1);
            lives_[id] = life;
        }
    }

    void add_outside(Life life, Life other, int change) {
        const auto add = [&](int layer) {
            int& live = live_[step_of(layer)];
            excess_ += change * (std::max(live, live + change) > max_ancillas_);
            live += change;
        };
        for (int layer = life.begin; layer < std::min(life.end, other.begin); ++layer) add(layer);
        for (int layer = std::max(life.begin, other.end); layer < life.end; ++layer) add(layer);
    }
};

}  // namespace prophunt
