// Moves between valid schedules of one depth: disturb a gate or two, then repair what broke.
//
// A conflict is two gates of one qubit or check in one layer, or an X and a Z check that do not
// commute. Repair moves one gate of a random conflict to the layer where it conflicts least.
// Here a "gate" is an orbit of tied gates.
#pragma once
#include "common/work.hpp"
#include "model/ties.hpp"

namespace prophunt {

class LayerWalk {
  public:
    LayerWalk(const Tanner& code, const Ties& ties, const Layers& layers, int depth)
        : depth_(depth), gates_(ties.size()), cost_(depth) {
        const auto tied = [&](const Ints& gates, int orbit) {
            Ints others;
            for (int gate : gates)
                if (ties.orbit_of[gate] != orbit) others.push_back(ties.orbit_of[gate]);
            return others;
        };
        for (int orbit = 0; orbit < ties.size(); ++orbit) {
            const int gate = ties.orbits[orbit][0];
            if (layers[gate] < 0 || layers[gate] >= depth)
                throw std::invalid_argument("a layer is out of range");
            layers_.push_back(layers[gate]);
            gates_[orbit].same_check = tied(code.check_gates[code.gate_check[gate]], orbit);
            gates_[orbit].same_qubit = tied(code.qubit_gates[code.gate_qubit[gate]], orbit);
        }
        for (Overlap overlap : code.overlaps) {
            if (!ties.orbit_size[code.num_data + code.gate_check[overlap[0].first]]) continue;
            for (auto& [x, z] : overlap) {
                x = ties.orbit_of[x], z = ties.orbit_of[z];
                for (Ints* list : {&gates_[x].overlaps, &gates_[z].overlaps})
                    if (list->empty() || list->back() != int(overlaps_.size()))
                        list->push_back(int(overlaps_.size()));
            }
            overlaps_.push_back(overlap);
        }
    }

    const Layers& layers() const { return layers_; }
    const std::vector<Overlap>& overlaps() const { return overlaps_; }
    // The (gate, former layer) pairs of the last proposal.
    const std::vector<std::pair<int, int>>& moved() const { return moved_; }

    // Steps to a nearby valid schedule, or returns false and stays.
    bool propose(Random& random, Work& work) {
        moved_.clear();
        suspects_.clear();
        clock_ += kLongestRepair + kLongestDisturbance;
        const Word began = clock_;
        disturb(random);
        work.spend(100);
        if (repair(kLongestRepair, [&] { return began; }, random, work) && !moved_.empty())
            return true;
        undo();
        return false;
    }

    void undo() {
        for (auto entry = moved_.rbegin(); entry != moved_.rend(); ++entry)
            layers_[entry->first] = entry->second;
    }

    // Tries to make any layering valid.
    bool settle(Word steps, Random& random, Work& work) {
        for (int gate = 0; gate < int(gates_.size()); ++gate) suspect(gate);
        clock_ += 8;
        return repair(
            steps, [&] { return moved_.clear(), clock_ - random.below(4); }, random, work);
    }

  private:
    static constexpr int kLongestRepair = 10, kLongestDisturbance = 4;
    static constexpr float kReorderCost = 0.3f, kNoise = 0.6f;
    struct Gate {
        Ints same_check, same_qubit, overlaps;
        Word moved_at = 0;
    };
    struct Conflict {
        int overlap, first, second;  // Either an overlap, or -1 and two gates.
    };
    int depth_;
    Layers layers_;
    std::vector<Gate> gates_;
    std::vector<Overlap> overlaps_;
    std::vector<Conflict> suspects_;
    std::vector<std::pair<int, int>> moved_;
    std::vector<float> cost_;
    Word clock_ = 0;

    void disturb(Random& random) {
        const int gate = random.below(gates_.size()), from = layers_[gate], kind = random.below(8);
        const Ints& partners = kind < 3 ? gates_[gate].same_check : gates_[gate].same_qubit;
        if (kind < 4 && !partners.empty()) {
            const int other = random.pick(partners);
            move(gate, layers_[other]);
            move(other, from);
            return;
        }
        const int step = 1 + random.below(2);
        const int to = kind < 6 ? random.below(depth_) : kind == 6 ? from + step : from - step;
        if (to != from && to >= 0 && to < depth_) move(gate, to);
    }

    void move(int gate, int layer) {
        moved_.push_back({gate, layers_[gate]});
        layers_[gate] = layer;
        gates_[gate].moved_at = ++clock_;
        suspect(gate);
    }

    void suspect(int gate) {
        for (const Ints* others : {&gates_[gate].same_check, &gates_[gate].same_qubit})
            for (int other : *others)
                if (layers_[other] == layers_[gate]) suspects_.push_back({-1, gate, other});
        for (int overlap : gates_[gate].overlaps)
            if (!commutes(overlaps_[overlap], layers_)) suspects_.push_back({overlap, 0, 0});
    }

    // Gates that moved after `frozen_since()` stay where they are.
    template <class Tabu>
    bool repair(Word steps, Tabu frozen_since, Random& random, Work& work) {
        while (!suspects_.empty()) {
            const Conflict conflict = random.take(suspects_);
            if (conflict.overlap < 0 ? layers_[conflict.first] != layers_[conflict.second]
                                     : commutes(overlaps_[conflict.overlap], layers_))
                continue;
            if (!steps--) return false;
            suspects_.push_back(conflict);
            Choice best;
            const Word frozen = frozen_since();
            const auto consider = [&](int gate) {
                if (gates_[gate].moved_at <= frozen) choose_layer(gate, best, random, work);
            };
            if (conflict.overlap < 0)
                consider(conflict.first), consider(conflict.second);
            else
                for (auto [x, z] : overlaps_[conflict.overlap]) consider(x), consider(z);
            if (best.gate >= 0) move(best.gate, best.layer);
        }
        return true;
    }

    struct Choice {
        int gate = -1, layer = 0;
        float cost = 1e9f;
    };

    void choose_layer(int gate, Choice& best, Random& random, Work& work) {
        const int from = layers_[gate];
        std::fill(cost_.begin(), cost_.end(), 0.f);
        for (int other : gates_[gate].same_qubit) cost_[layers_[other]] += 1;
        int earliest = 0, latest = depth_ - 1;
        for (int other : gates_[gate].same_check) {
            const int layer = layers_[other];
            cost_[layer] += 1;
            if (layer < from) earliest = std::max(earliest, layer);
            if (layer > from) latest = std::min(latest, layer);
        }
        for (int overlap : gates_[gate].overlaps) add_commutation_cost(gate, overlaps_[overlap]);
        for (int layer = 0; layer < depth_; ++layer) {
            // Keeping the check's own order keeps its hooks, so the move is likelier to be
            // accepted.
            float cost = cost_[layer] - cost_[from] +
                         (layer < earliest || layer > latest ? kReorderCost : 0);
            if (layer == from || cost >= best.cost) continue;
            cost += kNoise * float(random.uniform());
            if (cost < best.cost) best = {gate, layer, cost};
        }
        work.spend(60 + 25 * gates_[gate].overlaps.size());
    }

    void add_commutation_cost(int gate, const Overlap& overlap) {
        // The parity is `odd` in layer 0 and flips at each cut.
        bool odd = false;
        cuts_.clear();
        for (auto [x, z] : overlap) {
            if (x == gate)
                odd ^= 1, cuts_.push_back(layers_[z]);
            else if (z == gate)
                cuts_.push_back(layers_[x] + 1);
            else
                odd ^= layers_[x] < layers_[z];
        }
        if (cuts_.size() > 1) std::sort(cuts_.begin(), cuts_.end());
        cuts_.push_back(depth_);
        int layer = 0;
        for (int cut : cuts_) {
            if (odd)
                for (; layer < cut; ++layer) cost_[layer] += 1;
            layer = cut;
            odd ^= 1;
        }
    }
    Ints cuts_;
};

}  // namespace prophunt
