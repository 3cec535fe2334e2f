// Moves between the valid schedules of one frame: disturb a gate or a check, then repair what
// broke.
//
// A conflict is a broken constraint. Repair moves one gate of a random conflict to the layer where
// it conflicts least. Here a "gate" is an orbit of tied gates.
#pragma once
#include "model/constraints.hpp"

namespace prophunt {

class LayerWalk {
  public:
    // It keeps a reference to the constraints, which must have these ties.
    LayerWalk(const Constraints& constraints, const Ties& ties, const Layers& layers,
              const Frame& frame)
        : frame_(frame),
          depth_(frame.depth),
          gates_(ties.size()),
          parities_(constraints.parities),
          cost_(frame.depth) {
        for (int orbit = 0; orbit < ties.size(); ++orbit) {
            layers_.push_back(layers.at(ties.orbits[orbit][0]));
            if (layers_.back() < 0 || layers_.back() >= depth_)
                throw std::invalid_argument("a layer is out of range");
            const auto [check, target] = constraints.exclusions_of.at(orbit);
            const auto others = [&](int exclusion) {
                Ints gates = constraints.exclusions[exclusion].gates;
                gates.erase(std::remove(gates.begin(), gates.end(), orbit), gates.end());
                return gates;
            };
            gates_[orbit] = {others(check), others(target), constraints.parities_of[orbit],
                             constraints.exclusions[target].window(frame)};
        }
    }

    const Layers& layers() const { return layers_; }
    // The (gate, former layer) pairs of the last proposal.
    const std::vector<std::pair<int, int>>& moved() const { return moved_; }

    // Steps to a nearby valid schedule, or returns false and stays.
    bool propose(Random& random, Work& work) {
        moved_.clear();
        suspects_.clear();
        const Word began = ++clock_;
        windowed() && random.below(kCheckMoveOdds) == 0 ? disturb_check(random)
                                                        : disturb_gate(random);
        work.spend(100);
        const auto frozen = [&](Word moved_at, Word) { return moved_at > began; };
        if (repair(windowed() ? kWindowRepair : kRepair, frozen, random, work) && !moved_.empty())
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
        clock_ += kLongestTenure;
        const auto frozen = [&](Word moved_at, Word tenure) { return moved_at + tenure > clock_; };
        const bool settled = repair(steps, frozen, random, work);
        moved_.clear();
        return settled;
    }

  private:
    // The most gates that mend one disturbance. In a full window, each that moves displaces
    // another.
    static constexpr int kRepair = 10, kWindowRepair = 14;
    static constexpr int kCheckMoveOdds = 4;  // One in so many.
    static constexpr int kLongestTenure =
        4;  // In settling, the steps for which a moved gate stays.
    static constexpr float kReorderCost = 0.3f, kNoise = 0.6f;  // In conflicts.

    struct Orbit {
        Ints same_check, same_target, parities;
        int target_window = 0;
        Word moved_at = 0;
    };
    struct Conflict {
        int parity, first, second, window;  // Either a parity, or -1 and two gates.
    };
    Frame frame_;
    int depth_;
    Layers layers_;
    std::vector<Orbit> gates_;
    const std::vector<Parity>& parities_;
    std::vector<Conflict> suspects_;
    std::vector<std::pair<int, int>> moved_;
    std::vector<float> cost_;
    Word clock_ = 0;

    bool windowed() const { return frame_.check_window < depth_; }

    bool clash(int first, int second, int window) const {
        const int apart = std::abs(layers_[first] - layers_[second]);
        return apart == 0 || apart >= window;
    }

    // Shifts a whole check by a step, takes its gate at one end to the other, or reverses it.
    void disturb_check(Random& random) {
        const int gate = random.below(gates_.size());
        order_ = gates_[gate].same_check;
        order_.push_back(gate);
        sort_by_layer(order_, layers_);
        const int first = layers_[order_.front()], last = layers_[order_.back()];
        const int kind = random.below(3), step = random.below(2) ? 1 : -1;
        if (kind == 2) {
            for (int each : order_) move(each, first + last - layers_[each]);
        } else if (first + step < 0 || last + step >= depth_) {
            return;
        } else if (kind == 1) {
            step > 0 ? move(order_.front(), last + 1) : move(order_.back(), first - 1);
        } else {
            for (int each : order_) move(each, layers_[each] + step);
        }
    }

    void disturb_gate(Random& random) {
        const int gate = random.below(gates_.size()), from = layers_[gate], kind = random.below(8);
        const Ints& partners = kind < 3 ? gates_[gate].same_check : gates_[gate].same_target;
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

    std::array<std::pair<const Ints*, int>, 2> neighbours(int gate) const {
        return {{{&gates_[gate].same_check, frame_.check_window},
                 {&gates_[gate].same_target, gates_[gate].target_window}}};
    }

    void suspect(int gate) {
        for (auto [others, window] : neighbours(gate))
            for (int other : *others)
                if (clash(gate, other, window)) suspects_.push_back({-1, gate, other, window});
        for (int parity : gates_[gate].parities)
            if (!parities_[parity].holds(layers_)) suspects_.push_back({parity, 0, 0, 0});
    }

    // A gate stays where it is while frozen(when it last moved, a random tenure).
    template <class Tabu>
    bool repair(Word steps, Tabu frozen, Random& random, Work& work) {
        while (!suspects_.empty()) {
            const Conflict conflict = random.take(suspects_);
            if (conflict.parity < 0 ? !clash(conflict.first, conflict.second, conflict.window)
                                    : parities_[conflict.parity].holds(layers_))
                continue;
            if (!steps--) return false;
            suspects_.push_back(conflict);
            Choice best;
            const Word tenure = random.below(kLongestTenure);
            const auto consider = [&](int gate) {
                if (!frozen(gates_[gate].moved_at, tenure)) choose_layer(gate, best, random, work);
            };
            if (conflict.parity < 0)
                consider(conflict.first), consider(conflict.second);
            else
                for (auto [own, other] : parities_[conflict.parity].pairs)
                    consider(own), consider(other);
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
        for (int other : gates_[gate].same_target) cost_[layers_[other]] += 1;
        int earliest = 0, latest = depth_ - 1;
        for (int other : gates_[gate].same_check) {
            const int layer = layers_[other];
            cost_[layer] += 1;
            if (layer < from) earliest = std::max(earliest, layer);
            if (layer > from) latest = std::min(latest, layer);
        }
        if (windowed()) add_window_cost(gate);
        for (int parity : gates_[gate].parities) add_commutation_cost(gate, parities_[parity]);
        for (int layer = 0; layer < depth_; ++layer) {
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

    void add_window_cost(int gate) {
        for (auto [others, window] : neighbours(gate))
            for (int other : *others) {
                for (int layer = layers_[other] - window; layer >= 0; --layer) cost_[layer] += 1;
                for (int layer = layers_[other] + window; layer < depth_; ++layer)
                    cost_[layer] += 1;
            }
    }

    void add_commutation_cost(int gate, const Parity& parity) {
        // It is broken in layer 0 if `odd`, and that flips at each cut.
        bool odd = parity.odd;
        cuts_.clear();
        for (auto [own, other] : parity.pairs) {
            if (own == gate)
                odd ^= 1, cuts_.push_back(layers_[other]);
            else if (other == gate)
                cuts_.push_back(layers_[own] + 1);
            else
                odd ^= layers_[own] < layers_[other];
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
    Ints cuts_, order_;
};

}  // namespace prophunt
