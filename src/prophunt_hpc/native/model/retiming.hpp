// Moves a schedule's gates as early as they can go, in the same order on every qubit.
#pragma once
#include <deque>

#include "model/constraints.hpp"

namespace prophunt {

// These are difference constraints, so raising layers until all hold finds the answer.
inline std::optional<Layers> earliest_within(const Constraints& constraints, const Layers& layers,
                                             const Frame& frame, Work& work) {
    std::vector<std::vector<std::pair<int, int>>> pushes(layers.size());  // (gate, least lead)
    for (const Exclusion& exclusion : constraints.exclusions) {
        Ints gates = exclusion.gates;
        sort_by_layer(gates, layers);
        for (std::size_t i = 1; i < gates.size(); ++i)
            pushes[gates[i - 1]].push_back({gates[i], 1});
        if (gates.size() > 1)
            pushes[gates.back()].push_back({gates[0], 1 - exclusion.window(frame)});
    }
    Layers earliest(layers.size());
    Ints in_time_order(layers.size());
    std::iota(in_time_order.begin(), in_time_order.end(), 0);
    sort_by_layer(in_time_order, layers);
    for (std::deque<int> raised(in_time_order.begin(), in_time_order.end()); !raised.empty();
         raised.pop_front()) {
        work.spend(20);
        for (auto [gate, lead] : pushes[raised.front()]) {
            const int least = earliest[raised.front()] + lead;
            if (least <= earliest[gate]) continue;
            if (least >= frame.depth) return std::nullopt;
            earliest[gate] = least;
            raised.push_back(gate);
        }
    }
    return earliest;
}

}  // namespace prophunt
