// The room that a schedule may take, and re-timing a schedule to fit it.
#pragma once
#include <deque>
#include <optional>

#include "common/work.hpp"
#include "model/tanner.hpp"

namespace prophunt {

// All gates lie within `depth` layers, a check's within `check_window` consecutive ones, and a data
// qubit's within `qubit_window`. In lockstep the three are equal.
struct Frame {
    int depth, check_window, qubit_window;
};

// Keeps the order of the gates on every check and qubit, and puts each as early as the frame
// allows. These are difference constraints, so raising layers until all hold finds the answer.
inline std::optional<Layers> earliest_within(const Tanner& code, const Layers& layers,
                                             const Frame& frame, Work& work) {
    code.require_fit(layers);
    std::vector<std::vector<std::pair<int, int>>> pushes(code.num_gates());  // (gate, least lead)
    const auto constrain = [&](Ints gates, int window) {
        sort_by_layer(gates, layers);
        for (std::size_t i = 1; i < gates.size(); ++i)
            pushes[gates[i - 1]].push_back({gates[i], 1});
        if (gates.size() > 1) pushes[gates.back()].push_back({gates[0], 1 - window});
    };
    for (const Ints& gates : code.check_gates) constrain(gates, frame.check_window);
    for (const Ints& gates : code.qubit_gates) constrain(gates, frame.qubit_window);

    Layers earliest(code.num_gates());
    Ints in_time_order(code.num_gates());
    for (int gate = 0; gate < code.num_gates(); ++gate) in_time_order[gate] = gate;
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
