// The lightest logical error of a graphlike model.
#pragma once
#include "common/work.hpp"
#include "faults/fault_list.hpp"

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

}  // namespace prophunt
