// Exact searches for a minimum-weight logical error.
#pragma once
#include <optional>

#include "distance/set_search.hpp"
#include "model/fault_list.hpp"

namespace prophunt {

// The shortest logical cycle among the faults that are edges, or nothing if there is none.
// Breadth-first search from each node meets it where two branches disagree on the label.
inline Ints shortest_cycle(const FaultList& list, Work& work) {
    const int boundary = list.num_detectors;
    std::vector<std::vector<std::pair<int, int>>> neighbours(boundary + 1);
    for (int id = 0; id < list.size(); ++id) {
        const Ints& ends = list.faults[id].detectors;
        if (ends.empty() && list.faults[id].label) return {id};
        if (ends.empty() || ends.size() > 2) continue;
        const int other = ends.size() == 2 ? ends[1] : boundary;
        neighbours[ends[0]].push_back({other, id});
        neighbours[other].push_back({ends[0], id});
    }
    struct Reached {
        int root = -1, distance, parent, fault;
        Word label;
    };
    std::vector<Reached> reached(boundary + 1);
    Ints best, queue;
    for (int root = boundary; root >= 0; --root) {
        reached[root] = {root, 0, -1, -1, 0};
        queue.assign(1, root);
        for (std::size_t i = 0; i < queue.size(); ++i) {
            const int node = queue[i];
            const Reached here = reached[node];
            if (!best.empty() && 2 * here.distance + 1 >= int(best.size())) break;
            work.spend(5 * neighbours[node].size());
            for (auto [next, fault] : neighbours[node]) {
                if (next > root) continue;  // Cycles through earlier roots are done.
                const Word label = here.label ^ list.faults[fault].label;
                if (reached[next].root != root) {
                    reached[next] = {root, here.distance + 1, node, fault, label};
                    queue.push_back(next);
                } else if (reached[next].label != label &&
                           (best.empty() ||
                            here.distance + reached[next].distance + 1 < int(best.size()))) {
                    best.assign(1, fault);
                    for (int end : {node, next})
                        for (; end != root; end = reached[end].parent)
                            best.push_back(reached[end].fault);
                }
            }
        }
    }
    return best;
}

// Deepens an exhaustive search until it finds a logical error. Gives nothing if the work runs
// out first, and an empty set if there is no logical error.
inline std::optional<Ints> lightest_logical(const FaultList& list, Word budget, Work& work) {
    if (list.graphlike()) return shortest_cycle(list, work);
    const Word work_limit = work.spent() + budget;
    SetSearch search(list.num_detectors, list.size(), false);
    for (const Effect& fault : list.faults) search.activate(search.define(fault), work);
    Ints found;
    const auto keep = [&](const std::vector<Placed>& set) {
        for (const Placed& placed : set) found.push_back(placed.fault);
        return false;
    };
    for (int weight = 1; weight <= std::min(list.size(), SetSearch::kMaxWeight); ++weight) {
        // Every logical error holds a fault that flips an observable.
        for (int root = 0; root < list.size(); ++root) {
            if (!list.faults[root].label) continue;
            if (!search.search(root, weight, work, work_limit, keep))
                return found.empty() ? std::nullopt : std::optional(found);
            search.set_barred(root, true);
        }
        for (int root = 0; root < list.size(); ++root) search.set_barred(root, false);
    }
    return list.size() <= SetSearch::kMaxWeight ? std::optional(found) : std::nullopt;
}

// Searches every round at once, for a proof that no logical error has at most `weight` faults.
// It covers the sets whose first fault is number `share` modulo `shares`, and returns some that it
// found, each as its faults' effects.
inline std::vector<std::vector<Effect>> periodic_logicals(const Sector& sector, const Rates& rates,
                                                          int weight, int share, int shares,
                                                          std::size_t most, Work& work) {
    std::map<Effect, int> distinct;
    sector.all_sites(rates, [&](const Site& site, double) {
        Effect effect = sector.effect<Effect>(site);
        if (!effect.detectors.empty()) effect.shift(-round_of(effect.detectors[0]));
        if (!effect.harmless()) distinct.try_emplace(effect, 0);
    });
    SetSearch search(sector.code.num_checks(), distinct.size() / 2 + 1, weight > 4);
    std::vector<Effect> faults;
    for (const auto& entry : distinct)
        faults.push_back(entry.first), search.activate(search.define(entry.first), work);
    std::vector<std::vector<Effect>> found;
    const auto keep = [&](const std::vector<Placed>& set) {
        found.emplace_back();
        for (const Placed& placed : set)
            found.back().emplace_back(faults[placed.fault]).shift(placed.round);
        return found.size() < most;
    };
    for (int root = 0, turn = 0; root < int(faults.size()); ++root) {
        if (!faults[root].label) continue;
        if (turn++ % shares == share && !search.search(root, weight, work, ~Word{0}, keep)) break;
        search.set_barred(root, true);
    }
    return found;
}

}  // namespace prophunt
