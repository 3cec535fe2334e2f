// Whether a schedule fits a horizon, and whether it can be made to with the same order on every
// qubit.
#pragma once
#include <deque>

#include "schedule/load.hpp"

namespace prophunt {

// Calls visit(earlier, later, least lead) for each demand that keeps these orders within the
// horizon.
template <class Visit>
void each_lead(const Constraints& constraints, const Layers& layers, const Horizon& horizon,
               Visit visit) {
    Ints places;
    for (const Exclusion& exclusion : constraints.exclusions) {
        const Ints& gates = exclusion.gates;
        places.resize(gates.size());
        std::iota(places.begin(), places.end(), 0);
        std::sort(places.begin(), places.end(),
                  [&](int a, int b) { return layers[gates[a]] < layers[gates[b]]; });
        for (std::size_t i = 1; i < places.size(); ++i)
            visit(gates[places[i - 1]], gates[places[i]],
                  exclusion.spacing(places[i - 1], places[i], horizon).least);
        if (places.size() > 1)
            visit(gates[places.back()], gates[places[0]],
                  -exclusion.spacing(places[0], places.back(), horizon).most);
    }
    for (auto [gate, layer] : horizon.kept) {
        const auto [anchor, its_layer] = horizon.kept[0];
        const int one = constraints.orbit_of.at(anchor), other = constraints.orbit_of.at(gate);
        visit(one, other, layer - its_layer);
        visit(other, one, its_layer - layer);
    }
}

inline bool fits(const Constraints& constraints, const Layers& layers, const Horizon& horizon) {
    bool holds = depth_of(layers) <= horizon.depth;
    each_lead(constraints, layers, horizon, [&](int earlier, int later, int lead) {
        holds &= layers[later] - layers[earlier] >= lead;
    });
    return holds && !Load(constraints, horizon, layers).excess();
}

// The leads are difference constraints, so raising layers until all hold finds the answer. It is
// then checked against the caps on each step.
inline std::optional<Layers> earliest_within(const Constraints& constraints, const Layers& layers,
                                             const Horizon& horizon, Work& work) {
    std::vector<std::vector<std::pair<int, int>>> pushes(layers.size());
    each_lead(constraints, layers, horizon,
              [&](int earlier, int later, int lead) { pushes[earlier].push_back({later, lead}); });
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
            if (least >= horizon.depth) return std::nullopt;
            earliest[gate] = least;
            raised.push_back(gate);
        }
    }
    if (Load(constraints, horizon, earliest).excess()) return std::nullopt;
    return earliest;
}

}  // namespace prophunt
