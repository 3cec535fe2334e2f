// Layers that may break constraints, and the local search that mends them.
//
// A conflict is a broken constraint. Repair moves one gate of a random conflict to the layer where
// it conflicts least. Here a "gate" is an orbit of tied gates.
#pragma once
#include "schedule/load.hpp"

namespace prophunt {

class LayerRepair {
  public:
    // These gates must keep this spacing from one gate.
    struct Neighbours {
        Ints gates;
        Spacing spacing;
    };

    // It keeps a reference to the constraints. Kept gates must be in place, and stay there.
    LayerRepair(const Constraints& constraints, const Ties& ties, const Layers& layers,
                const Horizon& horizon)
        : depth_(horizon.depth),
          layers_(by_orbit(ties, layers, horizon.depth)),
          load_(constraints, horizon, layers_),
          windowed_(horizon.check_window < depth_ || horizon.qubit_window < depth_ ||
                    load_.capped()),
          gates_(ties.size()),
          parities_(constraints.parities),
          rises_(horizon.depth + 1),
          cost_(horizon.depth) {
        for (int orbit = 0; orbit < ties.size(); ++orbit) {
            for (int end : {0, 1})
                add_neighbours(constraints.exclusions[constraints.exclusions_of.at(orbit)[end]],
                               orbit, end, horizon);
            gates_[orbit].parities = constraints.parities_of[orbit];
        }
        for (auto [gate, layer] : horizon.kept) gates_[ties.orbit_of.at(gate)].kept = true;
    }

    // This takes any gates. Each has its neighbours on its first two qubits first.
    LayerRepair(const Constraints& constraints, std::vector<std::vector<Neighbours>> neighbours,
                Layers layers, int depth)
        : depth_(depth),
          layers_(std::move(layers)),
          load_(constraints, Horizon{depth, 0, depth, depth, 0, 0, 0, 0, {}}, layers_),
          windowed_(true),
          gates_(layers_.size()),
          parities_(constraints.parities),
          rises_(depth + 1),
          cost_(depth) {
        for (std::size_t gate = 0; gate < layers_.size(); ++gate) {
            if (layers_[gate] < 0 || layers_[gate] >= depth || neighbours.at(gate).size() < 2)
                throw std::invalid_argument("a gate does not fit its rules");
            gates_[gate].neighbours = std::move(neighbours[gate]);
            gates_[gate].parities = constraints.parities_of.at(gate);
        }
    }
    LayerRepair(const LayerRepair&) = delete;

    const Layers& layers() const { return layers_; }
    // Each has its former layer.
    const std::vector<std::pair<int, int>>& moved() const { return moved_; }
    const Ints& same_check(int gate) const { return gates_[gate].neighbours[0].gates; }
    const Ints& same_target(int gate) const { return gates_[gate].neighbours[1].gates; }
    bool is_kept(int gate) const { return gates_[gate].kept; }
    int depth() const { return depth_; }
    bool windowed() const { return windowed_; }
    bool capped() const { return load_.capped(); }

    std::pair<int, int> within_reach(int gate) const {
        return {std::max(layers_[gate] - kReach, 0), std::min(layers_[gate] + kReach + 1, depth_)};
    }

    void begin() {
        moved_.clear();
        suspects_.clear();
        began_ = ++clock_;
    }

    void move(int gate, int layer) {
        if (gates_[gate].kept) return;
        moved_.push_back({gate, layers_[gate]});
        place(gate, layer);
        gates_[gate].moved_at = ++clock_;
        suspect(gate);
    }

    void undo() {
        for (auto entry = moved_.rbegin(); entry != moved_.rend(); ++entry)
            place(entry->first, entry->second);
    }

    // Tries to mend what has moved since begin(), and moves no gate twice.
    bool mend(Word steps, Random& random, Work& work) {
        return repair(steps, [&](Word moved_at, Word) { return moved_at > began_; }, random, work);
    }

    // Tries to make any layering valid.
    bool settle(Word steps, Random& random, Work& work) {
        for (int gate = 0; gate < int(gates_.size()); ++gate) suspect(gate);
        clock_ += kLongestTenure;
        const auto frozen = [&](Word moved_at, Word tenure) { return moved_at + tenure > clock_; };
        return repair(steps, frozen, random, work);
    }

  private:
    // In settling, the steps for which a moved gate stays.
    static constexpr int kLongestTenure = 4;
    static constexpr float kReorderCost = 0.3f, kNoise = 0.6f;  // These are in conflicts.
    // This is in layers. Further off, a gate would only make its ancilla wait, and long rounds be
    // slow.
    static constexpr int kReach = 40;
    // So many gates are tried in a step that is over a cap.
    static constexpr int kCulpritsTried = 4;

    struct Orbit {
        // Those on its ancilla come first, then those on its target.
        std::vector<Neighbours> neighbours{2};
        Ints parities;
        bool kept = false;
        Word moved_at = 0;
    };
    struct Conflict {
        int parity, first, second;  // Either a parity, or -1 and two gates.
        Spacing spacing;
    };
    struct Choice {
        int gate = -1, layer = 0;
        float cost = 1e9f;
    };

    int depth_;
    Layers layers_;
    Load load_;
    bool windowed_;
    std::vector<Orbit> gates_;
    const std::vector<Parity>& parities_;
    std::vector<Conflict> suspects_;
    std::vector<std::pair<int, int>> moved_;
    Ints rises_;               // Each layer has its conflicts, less those in the layer before.
    std::vector<float> cost_;  // Each layer has one.
    Ints cuts_, culprits_;
    Word clock_ = 0, began_ = 0;

    static Layers by_orbit(const Ties& ties, const Layers& layers, int depth) {
        Layers own;
        for (const Ints& orbit : ties.orbits) {
            own.push_back(layers.at(orbit[0]));
            if (own.back() < 0 || own.back() >= depth)
                throw std::invalid_argument("a layer is out of range");
        }
        return own;
    }

    void add_neighbours(const Exclusion& exclusion, int gate, int end, const Horizon& horizon) {
        const Ints& all = exclusion.gates;
        const int place = int(std::find(all.begin(), all.end(), gate) - all.begin());
        Neighbours near{{}, exclusion.spacing(place, place, horizon)}, further;
        for (int other = 0; other < int(all.size()); ++other) {
            if (all[other] == gate) continue;
            near.gates.push_back(all[other]);
            if (const Spacing own = exclusion.spacing(place, other, horizon); own.least > 1)
                further.gates.push_back(all[other]), further.spacing = own;
        }
        gates_[gate].neighbours[end] = std::move(near);
        if (!further.gates.empty()) gates_[gate].neighbours.push_back(std::move(further));
    }

    void place(int gate, int layer) {
        if (load_.capped()) load_.lift(gate);
        layers_[gate] = layer;
        if (load_.capped()) load_.drop(gate);
    }

    bool clash(int first, int second, Spacing spacing) const {
        const int apart = std::abs(layers_[first] - layers_[second]);
        return apart < spacing.least || apart > spacing.most;
    }

    void suspect(int gate) {
        for (const auto& [others, spacing] : gates_[gate].neighbours)
            for (int other : others)
                if (clash(gate, other, spacing)) suspects_.push_back({-1, gate, other, spacing});
        for (int parity : gates_[gate].parities)
            if (!parities_[parity].holds(layers_)) suspects_.push_back({parity, 0, 0, {}});
    }

    bool is_broken(const Conflict& conflict) const {
        return conflict.parity < 0 ? clash(conflict.first, conflict.second, conflict.spacing)
                                   : !parities_[conflict.parity].holds(layers_);
    }

    // A gate stays where it is while frozen(when it last moved, a random tenure).
    template <class Tabu>
    bool repair(Word steps, Tabu frozen, Random& random, Work& work) {
        while (!suspects_.empty() || load_.excess()) {
            if (!list_culprits(random, work)) continue;
            if (!steps--) return false;
            Choice best;
            const Word tenure = random.below(kLongestTenure);
            for (int gate : culprits_)
                if (!gates_[gate].kept && !frozen(gates_[gate].moved_at, tenure))
                    choose_layer(gate, best, random, work);
            if (best.gate >= 0) move(best.gate, best.layer);
            work.spend(1);
        }
        return true;
    }

    // The gates of a random conflict. Returns false if that one has been mended meanwhile.
    bool list_culprits(Random& random, Work& work) {
        if (load_.excess() && random.below(suspects_.size() + load_.excess()) < load_.excess()) {
            load_.culprits(random, culprits_, work);
            while (culprits_.size() > kCulpritsTried) random.take(culprits_);
            return true;
        }
        const Conflict conflict = random.take(suspects_);
        if (!is_broken(conflict)) return false;
        suspects_.push_back(conflict);
        culprits_.clear();
        if (conflict.parity < 0)
            culprits_.insert(culprits_.end(), {conflict.first, conflict.second});
        else
            for (auto [own, other] : parities_[conflict.parity].pairs)
                culprits_.insert(culprits_.end(), {own, other});
        return true;
    }

    void choose_layer(int gate, Choice& best, Random& random, Work& work) {
        const int from = layers_[gate];
        const auto [begin, end] = within_reach(gate);
        count_conflicts(gate, begin, end);
        if (load_.capped()) {
            load_.lift(gate);
            load_.add_costs(gate, begin, end, cost_);
            load_.drop(gate);
            work.spend(8 * (end - begin));
        }
        int earliest = 0, latest = depth_ - 1;
        for (int other : same_check(gate)) {
            const int layer = layers_[other];
            if (layer < from) earliest = std::max(earliest, layer);
            if (layer > from) latest = std::min(latest, layer);
        }
        for (int layer = begin; layer < end; ++layer) {
            // Keeping the check's own order keeps its hooks, so the move is likelier to be
            // accepted.
            float cost = cost_[layer] - cost_[from] +
                         (layer < earliest || layer > latest ? kReorderCost : 0);
            if (layer == from || cost >= best.cost) continue;
            cost += kNoise * float(random.uniform());
            if (cost < best.cost) best = {gate, layer, cost};
        }
        work.spend(60 + 25 * gates_[gate].parities.size());
    }

    // Into cost_, for the gate in each layer from `begin` to `end`, up to a constant.
    void count_conflicts(int gate, int begin, int end) {
        std::fill(rises_.begin() + begin, rises_.begin() + end + 1, 0);
        const auto rise_at = [&](int layer, int by) {
            rises_[std::clamp(layer, begin, end)] += by;
        };
        for (const auto& [others, spacing] : gates_[gate].neighbours)
            for (int other : others) {
                const int layer = layers_[other];
                rise_at(layer - spacing.least + 1, 1), rise_at(layer + spacing.least, -1);
                if (windowed_)
                    rise_at(layer - spacing.most, -1), rise_at(layer + spacing.most + 1, 1);
            }
        for (int parity : gates_[gate].parities) {
            bool broken = list_cuts(gate, parities_[parity]);
            for (int cut : cuts_) rise_at(cut, 1 - 2 * broken), broken ^= 1;
        }
        for (int layer = begin, conflicts = 0; layer < end; ++layer)
            cost_[layer] = float(conflicts += rises_[layer]);
    }

    // The layers at which the gate would flip a parity. Returns whether it is broken before them.
    bool list_cuts(int gate, const Parity& parity) {
        bool broken = parity.odd;
        cuts_.clear();
        for (auto [own, other] : parity.pairs) {
            if (own == gate)
                broken ^= 1, cuts_.push_back(layers_[other]);
            else if (other == gate)
                cuts_.push_back(layers_[own] + 1);
            else
                broken ^= layers_[own] < layers_[other];
        }
        if (cuts_.size() > 1) std::sort(cuts_.begin(), cuts_.end());
        return broken;
    }
};

}  // namespace prophunt
