// A schedule as the order of the gates on each qubit, which is how the paper changes it.
#pragma once
#include "schedule/constraints.hpp"

namespace prophunt {

// The paper's two changes. A reordering moves gate `first` to just before gate `second` of its
// check. A rescheduling swaps two gates on a qubit and, if they anticommute, two more.
struct Change {
    bool reorders;
    int first, second, third = -1, fourth = -1;

    std::array<int, 5> key() const { return {reorders, first, second, third, fourth}; }
};

class ScheduleGraph {
  public:
    // The constraints must have no ties.
    ScheduleGraph(const Constraints& constraints, const Layers& layers)
        : constraints_(constraints), num_gates_(int(layers.size())) {
        for (const Exclusion& exclusion : constraints.exclusions)
            sort_by_layer(orders_.emplace_back(exclusion.gates), layers);
    }

    // Gives the layers that the change would lead to, or false if the result is not valid.
    bool preview(const Change& change, Layers& layers) {
        const std::array<Ints*, 2> touched = orders_of(change);
        saved_[0] = *touched[0], saved_[1] = *touched[1];
        apply(change);
        const bool valid = layer(layers) && (change.reorders || (commutes_on(*touched[0], layers) &&
                                                                 commutes_on(*touched[1], layers)));
        *touched[0] = saved_[0], *touched[1] = saved_[1];
        return valid;
    }

    void apply(const Change& change) {
        const auto [order, second_order] = orders_of(change);
        const auto at = [](Ints* gates, int gate) {
            return std::find(gates->begin(), gates->end(), gate);
        };
        if (change.reorders) {
            order->erase(at(order, change.first));
            order->insert(at(order, change.second), change.first);
            return;
        }
        std::iter_swap(at(order, change.first), at(order, change.second));
        if (change.third >= 0)
            std::iter_swap(at(second_order, change.third), at(second_order, change.fourth));
    }

  private:
    const Constraints& constraints_;
    int num_gates_;
    std::vector<Ints> orders_;  // Each exclusion has one.
    Ints waiting_, ready_;
    std::vector<std::array<int, 2>> followers_;
    std::array<Ints, 2> saved_;

    // Puts each gate in the earliest layer that the orders allow. False if they hold a cycle.
    bool layer(Layers& layers) {
        waiting_.assign(num_gates_, 0);
        followers_.assign(num_gates_, {-1, -1});
        for (const Ints& order : orders_)
            for (std::size_t i = 1; i < order.size(); ++i) {
                auto& followers = followers_[order[i - 1]];
                followers[followers[0] >= 0] = order[i], ++waiting_[order[i]];
            }
        layers.assign(num_gates_, 0);
        ready_.clear();
        for (int gate = 0; gate < num_gates_; ++gate)
            if (!waiting_[gate]) ready_.push_back(gate);
        for (std::size_t i = 0; i < ready_.size(); ++i)
            for (int next : followers_[ready_[i]]) {
                if (next < 0) continue;
                layers[next] = std::max(layers[next], layers[ready_[i]] + 1);
                if (!--waiting_[next]) ready_.push_back(next);
            }
        return int(ready_.size()) == num_gates_;
    }

    std::array<Ints*, 2> orders_of(const Change& change) {
        const auto& ends = constraints_.exclusions_of;
        if (!change.reorders) {
            const int last = change.third < 0 ? change.first : change.third;
            return {&orders_[ends[change.first][1]], &orders_[ends[last][1]]};
        }
        // `first` may be a link, with that check as its target.
        const int own = ends[change.second][0];
        return {&orders_[own], &orders_[own]};
    }

    bool commutes_on(const Ints& gates, const Layers& layers) const {
        for (int gate : gates)
            for (int parity : constraints_.parities_of[gate])
                if (!constraints_.parities[parity].holds(layers)) return false;
        return true;
    }
};

}  // namespace prophunt
