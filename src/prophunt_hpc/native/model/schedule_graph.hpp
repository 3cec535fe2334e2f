// A schedule as orders: of the gates within each check, and of the gates on each data qubit.
#pragma once
#include "model/tanner.hpp"

namespace prophunt {

// The paper's two changes. A reordering moves gate `first` to just before gate `second` of its
// check. A rescheduling swaps two gates on a qubit, and for an X and a Z check, two more.
struct Change {
    bool reorders;
    int first, second, third = -1, fourth = -1;

    std::array<int, 5> key() const { return {reorders, first, second, third, fourth}; }
};

class ScheduleGraph {
  public:
    ScheduleGraph(const Tanner& code, const Layers& layers)
        : code_(code), check_order_(code.check_gates), qubit_order_(code.qubit_gates) {
        code.require_fit(layers);
        for (auto* orders : {&check_order_, &qubit_order_})
            for (Ints& order : *orders) sort_by_layer(order, layers);
    }

    // Puts each gate in the earliest layer that the orders allow. False if they hold a cycle.
    bool layer(Layers& layers) {
        const int gates = code_.num_gates();
        waiting_.assign(gates, 0);
        followers_.assign(gates, {-1, -1});
        for (int side : {0, 1})
            for (const Ints& order : side ? qubit_order_ : check_order_)
                for (std::size_t i = 1; i < order.size(); ++i)
                    followers_[order[i - 1]][side] = order[i], ++waiting_[order[i]];
        layers.assign(gates, 0);
        ready_.clear();
        for (int gate = 0; gate < gates; ++gate)
            if (!waiting_[gate]) ready_.push_back(gate);
        for (std::size_t i = 0; i < ready_.size(); ++i)
            for (int next : followers_[ready_[i]]) {
                if (next < 0) continue;
                layers[next] = std::max(layers[next], layers[ready_[i]] + 1);
                if (!--waiting_[next]) ready_.push_back(next);
            }
        return int(ready_.size()) == gates;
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
    const Tanner& code_;
    std::vector<Ints> check_order_, qubit_order_;
    Ints waiting_, ready_;
    std::vector<std::array<int, 2>> followers_;
    std::array<Ints, 2> saved_;

    std::array<Ints*, 2> orders_of(const Change& change) {
        Ints* first = change.reorders ? &check_order_[code_.gate_check[change.first]]
                                      : &qubit_order_[code_.gate_qubit[change.first]];
        return {first, change.third < 0 ? first : &qubit_order_[code_.gate_qubit[change.third]]};
    }

    bool commutes_on(const Ints& gates, const Layers& layers) const {
        for (int gate : gates)
            for (int overlap : code_.gate_overlaps[gate])
                if (!commutes(code_.overlaps[overlap], layers)) return false;
        return true;
    }
};

}  // namespace prophunt
