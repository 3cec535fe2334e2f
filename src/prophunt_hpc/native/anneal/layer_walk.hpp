// Moves between the valid schedules of one horizon: disturb a gate or a check, then repair what
// broke. Here a "gate" is an orbit of tied gates.
#pragma once
#include "anneal/layer_repair.hpp"

namespace prophunt {

class LayerWalk {
  public:
    // It takes the arguments of a LayerRepair.
    template <class... Arguments>
    explicit LayerWalk(const Constraints& constraints, Arguments&&... arguments)
        : repair_(constraints, std::forward<Arguments>(arguments)...),
          depth_(repair_.depth()),
          layers_(repair_.layers()) {
        for (int gate = 0; gate < int(layers_.size()); ++gate)
            if (!repair_.is_kept(gate)) free_.push_back(gate);
    }
    LayerWalk(const LayerWalk&) = delete;

    const Layers& layers() const { return layers_; }
    // The (gate, former layer) pairs of the last proposal.
    const std::vector<std::pair<int, int>>& moved() const { return repair_.moved(); }
    void undo() { repair_.undo(); }

    // Steps to a nearby valid schedule, or returns false and stays.
    bool propose(const Ints& focus, Random& random, Work& work) {
        repair_.begin();
        work.spend(100);
        if (free_.empty()) return false;
        const Ints& choices = !focus.empty() && random.below(kUnfocusedOdds) ? focus : free_;
        const bool windowed = repair_.windowed();
        if (!windowed || random.below(kCheckMoveOdds))
            disturb_gate(random.pick(choices), random);
        else if (repair_.capped() && random.below(2))
            trade_places(random);
        else
            disturb_check(random.pick(choices), random);
        if (repair_.mend(windowed ? kWindowRepair : kRepair, random, work) && !moved().empty())
            return true;
        undo();
        return false;
    }

  private:
    // The most gates that mend one disturbance. In a full window, each that moves displaces
    // another.
    static constexpr int kRepair = 10, kWindowRepair = 14;
    // One move in so many is of that kind.
    static constexpr int kCheckMoveOdds = 4, kUnfocusedOdds = 20;

    LayerRepair repair_;
    int depth_;
    const Layers& layers_;
    Ints free_, order_, other_order_;

    void list_check(int gate, Ints& order) const {
        order = repair_.same_check(gate);
        order.push_back(gate);
        sort_by_layer(order, layers_);
    }

    void shift(const Ints& gates, int steps) {
        for (int each : gates) repair_.move(each, layers_[each] + steps);
    }

    // Shifts a whole check by a step, takes its gate at one end to the other, or reverses it.
    void disturb_check(int gate, Random& random) {
        list_check(gate, order_);
        const int first = layers_[order_.front()], last = layers_[order_.back()];
        const int kind = random.below(3), step = random.below(2) ? 1 : -1;
        if (kind == 2) {
            for (int each : order_) repair_.move(each, first + last - layers_[each]);
        } else if (first + step < 0 || last + step >= depth_) {
            return;
        } else if (kind == 1) {
            step > 0 ? repair_.move(order_.front(), last + 1)
                     : repair_.move(order_.back(), first - 1);
        } else {
            shift(order_, step);
        }
    }

    // Where every step is full, a check can move only into the room that another leaves.
    void trade_places(Random& random) {
        list_check(random.pick(free_), order_);
        list_check(random.pick(free_), other_order_);
        if (layers_[other_order_.front()] < layers_[order_.front()]) order_.swap(other_order_);
        const int later = layers_[other_order_.back()] - layers_[order_.back()];
        const int earlier = layers_[other_order_.front()] - layers_[order_.front()];
        const auto shared = std::find_first_of(order_.begin(), order_.end(), other_order_.begin(),
                                               other_order_.end());
        if (later <= 0 || shared != order_.end()) return;
        shift(order_, later);
        shift(other_order_, -earlier);
    }

    void disturb_gate(int gate, Random& random) {
        const int from = layers_[gate], kind = random.below(8);
        const Ints& partners = kind < 3 ? repair_.same_check(gate) : repair_.same_target(gate);
        if (kind < 4 && !partners.empty()) {
            const int other = random.pick(partners);
            repair_.move(gate, layers_[other]);
            repair_.move(other, from);
            return;
        }
        const auto [begin, end] = repair_.within_reach(gate);
        const int step = 1 + random.below(2);
        const int to = kind < 6    ? begin + random.below(end - begin)
                       : kind == 6 ? from + step
                                   : from - step;
        if (to != from && to >= 0 && to < depth_) repair_.move(gate, to);
    }
};

}  // namespace prophunt
