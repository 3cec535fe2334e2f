// Lifts a logical error of classes, a core, to the real logical errors that collapse onto it.
//
// A real one has a member of each of the core's classes, and perhaps spare faults that collapse to
// nothing: wrong results, or two of one class, and so on. It is connected in time, so a search that
// always takes up a lit detector finds every one.
#pragma once
#include "distance/logical_search.hpp"
#include "distance/periodic_faults.hpp"

namespace prophunt {

class Lift {
  public:
    using Visit = std::function<bool(const std::vector<Timed>&)>;  // Returns whether to go on.

    Lift(const PeriodicFaults& model, const LogicalSearch& search)
        : model_(model),
          search_(search),
          touching_(model.classes.num_detectors),
          lit_(touching_.size()),
          core_options_(touching_.size()) {
        for (int fault = 0; fault < int(model.faults.size()); ++fault) enlist(fault, touching_);
    }

    // Returns whether it got through them all, within the work limit.
    bool run(const Ints& core, int spares, Word work_limit, Work& work, const Visit& visit) {
        work_limit_ = work_limit, work_ = &work, visit_ = &visit;
        // A heartbeat may have ended the last run anywhere.
        for (int check : dirty_) lit_[check].clear(), core_options_[check].clear();
        dirty_.clear(), set_.clear();
        used_.assign(model_.members.size(), false);
        for (int each : core)
            for (int fault : model_.members[each]) {
                enlist(fault, core_options_);
                for (Detector detector : model_.faults[fault].effect.detectors)
                    dirty_.push_back(row(detector));
            }
        used_[core[0]] = true;
        for (int fault : model_.members[core[0]])
            if (!place({fault, 0}, spares, 0)) return false;
        return true;
    }

  private:
    const PeriodicFaults& model_;
    const LogicalSearch& search_;
    // Each check has its faults, with the round in which they light it.
    std::vector<std::vector<Timed>> touching_;
    std::vector<Ints> lit_;  // By check: the rounds in which it is lit.
    std::vector<std::vector<Timed>> core_options_;
    std::vector<bool> used_;
    std::vector<Timed> set_;
    Ints dirty_, classes_;
    Word work_limit_ = 0;
    Work* work_ = nullptr;
    const Visit* visit_ = nullptr;

    int row(Detector detector) const { return model_.row_of[stabilizer_of(detector)]; }

    void enlist(int fault, std::vector<std::vector<Timed>>& by_check) const {
        for (Detector detector : model_.faults[fault].effect.detectors)
            by_check[row(detector)].push_back({fault, round_of(detector)});
    }

    // `debt` is the hash of what the spare faults so far collapse to.
    bool place(Timed timed, int spares, Word debt) {
        if (std::find(set_.begin(), set_.end(), timed) != set_.end()) return true;
        const Ints& detectors = model_.faults[timed.first].effect.detectors;
        const std::size_t was_dirty = dirty_.size();
        for (Detector detector : detectors) dirty_.push_back(row(detector));
        for (Detector detector : detectors)
            toggle(lit_[row(detector)], round_of(detector) + timed.second);
        set_.push_back(timed);
        const bool going = extend(spares, debt);
        set_.pop_back();
        for (Detector detector : detectors)
            toggle(lit_[row(detector)], round_of(detector) + timed.second);
        dirty_.resize(was_dirty);
        return going;
    }

    // The lit check that the fewest of the core's unused faults can clear, or -1.
    int scarcest() const {
        int best = -1, fewest = INT32_MAX;
        for (auto [fault, round] : set_)
            for (Detector detector : model_.faults[fault].effect.detectors) {
                if (lit_[row(detector)].empty()) continue;
                int options = 0;
                for (auto [other, at] : core_options_[row(detector)])
                    options += !used_[model_.faults[other].collapsed];
                if (!options) return row(detector);
                if (options < fewest) best = row(detector), fewest = options;
            }
        return best;
    }

    bool extend(int spares, Word debt) {
        work_->spend(100 + 30 * set_.size());
        if (work_->spent() > work_limit_) return false;
        const int check = scarcest();
        if (check < 0) return report();
        const int round = lit_[check][0];
        for (auto [fault, at] : core_options_[check]) {
            const int collapsed = model_.faults[fault].collapsed;
            if (used_[collapsed]) continue;
            used_[collapsed] = true;
            const bool going = place({fault, round - at}, spares, debt);
            used_[collapsed] = false;
            if (!going) return false;
        }
        if (!spares) return true;
        for (auto [fault, at] : touching_[check]) {
            const int collapsed = model_.faults[fault].collapsed;
            const Word owed = collapsed < 0 ? debt : debt ^ search_.hash(collapsed);
            if (search_.may_cancel(owed, spares - 1) &&
                !place({fault, round - at}, spares - 1, owed))
                return false;
        }
        return true;
    }

    bool report() {
        classes_.clear();
        for (auto [fault, round] : set_)
            if (const int collapsed = model_.faults[fault].collapsed; collapsed >= 0)
                classes_.push_back(collapsed);
        if (!model_.classes.flips_observable(classes_)) return true;
        const std::optional<int> shift = model_.earliest_fit(set_);
        if (!shift) return true;
        std::vector<Timed> shifted = set_;
        for (auto& [fault, round] : shifted) round += *shift;
        std::sort(shifted.begin(), shifted.end());
        return (*visit_)(shifted);
    }
};

}  // namespace prophunt
