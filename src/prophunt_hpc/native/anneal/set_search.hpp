// Lists the logical fault sets through a given fault, up to a weight.
//
// A logical set lights no detector, flips an observable, and has no smaller undetected subset.
// Faults span rounds 0 and 1 and repeat in every round. The search takes a lit detector and
// branches on the faults that touch it, barring earlier siblings so that no set comes twice.
#pragma once
#include "anneal/reach.hpp"
#include "common/work.hpp"
#include "faults/effect.hpp"

namespace prophunt {

struct Placed {
    int fault, round;
};

class SetSearch {
  public:
    static constexpr int kMaxWeight = 30;

    SetSearch(int num_stabilizers, std::size_t expected_collapsed, bool deep)
        : touching_(num_stabilizers), reach_(expected_collapsed, deep), lit_(kMaxWeight + 1) {}

    // A new fault is inactive. Its first detector must be in round 0.
    int define(const Effect& effect) {
        Fault fault{effect.detectors, 0, {0, effect.label}, 0};
        for (Detector detector : effect.detectors) {
            fault.hash ^= rotate(key_of(stabilizer_of(detector)), round_of(detector));
            fault.collapsed.syndrome ^= key_of(stabilizer_of(detector));
        }
        fault.collapsed_id = reach_.intern(fault.collapsed);
        faults_.push_back(std::move(fault));
        barred_.push_back(0);
        return int(faults_.size()) - 1;
    }

    void activate(int id, Work& work) {
        const Fault& fault = faults_[id];
        for (Detector detector : fault.detectors)
            touching_[stabilizer_of(detector)].push_back(
                {fault.collapsed, rotate(fault.hash, -round_of(detector)), id, round_of(detector)});
        widest_ = std::max(widest_, int(fault.detectors.size()));
        work.spend(30 + reach_.add(fault.collapsed_id));
    }

    void deactivate(int id, Work& work) {
        for (Detector detector : faults_[id].detectors) {
            auto& list = touching_[stabilizer_of(detector)];
            *std::find_if(list.begin(), list.end(), [&](const Touch& t) { return t.fault == id; }) =
                list.back();
            list.pop_back();
        }
        work.spend(70 + reach_.remove(faults_[id].collapsed_id));
    }

    // Leaves a fault out of later searches, in every round, or lets it back in.
    void set_barred(int id, bool barred) { barred_[id] = barred ? ~Word{0} : 0; }

    const Ints& detectors(int id) const { return faults_[id].detectors; }

    // Calls visit(set) for each logical set that has `root` in round 0, until visit returns false
    // or work.spent() passes `work_limit`. Returns whether it got through them all.
    template <class Visit>
    bool search(int root, int max_weight, Work& work, Word work_limit, Visit visit) {
        const Fault& fault = faults_[root];
        set_.assign(1, {root, 0});
        if (fault.detectors.empty()) return !fault.collapsed.label || visit(set_);
        if (max_weight < 2) return true;
        lit_[1] = fault.detectors;
        work_limit_ = work_limit;
        barred_[root] ^= round_bit(0);
        const bool finished =
            extend(std::min(max_weight, kMaxWeight) - 1, fault.hash, fault.collapsed, work, visit);
        barred_[root] ^= round_bit(0);
        return finished;
    }

  private:
    struct Fault {
        Ints detectors;
        Word hash;
        Collapsed collapsed;
        int collapsed_id;
    };
    struct Touch {
        Collapsed collapsed;
        Word hash;  // This is taken with the touched detector in round 0.
        int fault, round;
    };
    std::vector<Fault> faults_;
    std::vector<std::vector<Touch>> touching_;
    Reach reach_;
    std::vector<Ints> lit_;                 // This goes by the size of the set so far.
    std::array<Ints, kMaxWeight> hopeful_;  // By the faults left to add.
    std::vector<Word> barred_;
    std::vector<Placed> set_, tried_;
    int widest_ = 0;
    Word work_limit_ = 0;

    static Word round_bit(int round) { return rotate(1, round); }

    template <class Visit>
    bool extend(int left, Word hash, Collapsed collapsed, Work& work, Visit& visit) {
        const Detector detector = rarest(lit_[set_.size()]);
        const auto& candidates = touching_[stabilizer_of(detector)];
        const int now = round_of(detector);
        work.spend(40 + candidates.size());
        if (left == 1)
            return close(candidates, now, rotate(hash, -now), collapsed.label, work, visit);

        Ints& hopeful = hopeful_[left];
        const int count = list_hopeful(candidates, collapsed, reach_.filter(left - 1), hopeful);
        const std::size_t first_tried = tried_.size();
        bool going = work.spent() <= work_limit_;
        for (int i = 0; i < count && going; ++i) {
            const Touch& touch = candidates[hopeful[i]];
            const Collapsed next_collapsed = collapsed ^ touch.collapsed;
            const Placed placed{touch.fault, now - touch.round};
            if (barred_[placed.fault] & round_bit(placed.round)) continue;
            barred_[placed.fault] ^= round_bit(placed.round);
            tried_.push_back(placed);
            const Word next_hash = hash ^ rotate(touch.hash, now);
            set_.push_back(placed);
            if (!next_hash)
                going = !next_collapsed.label || report(work, visit);
            else if (light(placed) <= widest_ * (left - 1))
                going = extend(left - 1, next_hash, next_collapsed, work, visit);
            set_.pop_back();
        }
        for (; tried_.size() > first_tried; tried_.pop_back())
            barred_[tried_.back().fault] ^= round_bit(tried_.back().round);
        return going;
    }

    // Begins `places` with those of the candidates that pass the filter, and counts them. Branches
    // here could not be predicted.
    static int list_hopeful(const std::vector<Touch>& candidates, Collapsed collapsed,
                            const CollapsedFilter* filter, Ints& places) {
        const int all = int(candidates.size());
        if (places.size() < candidates.size()) places.resize(all);
        int present = 0, hopeful = 0;
        for (int place = 0; place < all; ++place) {
            places[present] = place;
            present +=
                !filter || filter->has(collapsed.syndrome ^ candidates[place].collapsed.syndrome);
        }
        if (!filter) return all;
        for (int i = 0; i < present; ++i) {
            const int place = places[hopeful] = places[i];
            hopeful += filter->has_other_label(collapsed ^ candidates[place].collapsed);
        }
        return hopeful;
    }

    template <class Visit>
    bool close(const std::vector<Touch>& candidates, int now, Word hash, Word label, Work& work,
               Visit& visit) {
        for (const Touch& touch : candidates) {
            if (touch.hash != hash || touch.collapsed.label == label) continue;
            if (barred_[touch.fault] & round_bit(now - touch.round)) continue;
            set_.push_back({touch.fault, now - touch.round});
            const bool going = report(work, visit);
            set_.pop_back();
            if (!going) return false;
        }
        return true;
    }

    Detector rarest(const Ints& lit) const {
        Detector best = lit[0];
        for (Detector detector : lit)
            if (touching_[stabilizer_of(detector)].size() < touching_[stabilizer_of(best)].size())
                best = detector;
        return best;
    }

    // Works out the lit detectors once `placed` has joined the set, and counts them.
    int light(Placed placed) {
        const Ints &before = lit_[set_.size() - 1], &flips = faults_[placed.fault].detectors;
        Ints& after = lit_[set_.size()];
        after.clear();
        const int shift = detector_at(placed.round, 0);
        auto old = before.begin();
        for (Detector flip : flips) {
            flip += shift;
            while (old != before.end() && *old < flip) after.push_back(*old++);
            if (old != before.end() && *old == flip)
                ++old;
            else
                after.push_back(flip);
        }
        while (old != before.end()) after.push_back(*old++);
        return int(after.size());
    }

    // A set has no undetected subset exactly when all its faults but one are independent.
    template <class Visit>
    bool report(Work& work, Visit& visit) {
        work.spend(60);
        std::array<Word, kMaxWeight> basis;
        for (std::size_t i = 0; i + 1 < set_.size(); ++i) {
            Word hash = rotate(faults_[set_[i].fault].hash, set_[i].round);
            for (std::size_t j = 0; j < i; ++j) hash = std::min(hash, hash ^ basis[j]);
            if (!hash) return true;
            basis[i] = hash;
        }
        return visit(set_);
    }
};

}  // namespace prophunt
