// How well a fault lines up in time with the rest of a logical error, as a mean field.
//
// A fault counts for less with each detector that it lights in another round than an error at one
// moment would, summed over that moment's rounds. Checks that run at different times disagree on
// which round a moment is in, so the truth lies between the same moment for all faults and the best
// one for each. Only a wrong result hides a flag.
#pragma once
#include "common/hash_cache.hpp"
#include "schedule/spread.hpp"

namespace prophunt {

// The operator score's fitted constants. search/ancilla/ancilla_scores.py explains and sets them.
struct OperatorWeights {
    double qubit_scale, hook_scale, least_misaligned, own_moment, skew_cost;
};

// These are amplitudes.
struct WrongResults {
    double of_check, of_flag;
};

class Alignment {
  public:
    // It keeps references. A round has so many `steps`.
    Alignment(const Tanner& code, const Layers& layers, int steps, WrongResults wrong,
              OperatorWeights weights)
        : code_(code),
          layers_(layers),
          half_steps_(2 * steps),
          wrong_flag_(wrong.of_flag),
          misaligned_(std::min(kMostMisaligned, weights.least_misaligned + wrong.of_check)),
          own_moment_(weights.own_moment),
          middles_(code.num_stabilizers()),
          keys_(code.num_stabilizers()) {
        for (int check = 0; check < code.num_checks(); ++check) follow_check(check);
    }

    // Must be called for each check whose gates have moved.
    void follow_check(int check) {
        const auto [first, last] = extent_of(code_.check_gates(check), layers_);
        for (int stabilizer : code_.stabilizers_of[check]) {
            if (code_.stabilizers[stabilizer].checks[0] != check) continue;
            middles_[stabilizer] = first + last;
            for (int round : {0, 1})
                keys_[stabilizer][round] =
                    key_of(key_of(detector_at(round, stabilizer)) + first + last);
        }
    }

    double of(const Site& site) {
        return by_fault_.get(effect_of(code_, layers_, site, TimedHash{keys_}).hash,
                             [&] { return of(effect_of<Effect>(code_, layers_, site).detectors); });
    }

    double of(const Ints& detectors) {
        double hidden = 1;
        Word timing = 0;
        for (Detector detector : detectors) {
            if (is_flag(detector))
                hidden *= wrong_flag_;
            else
                timing += key_of(2 * time_of(detector) + round_of(detector));
        }
        return hidden * by_timing_.get(timing, [&] { return lined_up(detectors); });
    }

    // This is how far apart the stabilizers that see an error run: a standard deviation, in rounds.
    double skew(const std::vector<Detection>& detections) const {
        double sum = 0, squares = 0;
        for (const Detection& seen : detections) {
            const double middle = middles_[seen.stabilizer];
            sum += middle, squares += middle * middle;
        }
        const double count = double(std::max<std::size_t>(detections.size(), 1));
        return std::sqrt(count * squares - sum * sum) / (count * half_steps_);
    }

  private:
    static constexpr double kMostMisaligned = 0.5;  // Above this, the sum over moments diverges.
    static constexpr std::size_t kCached = 1 << 14;

    // This goes by stabilizer and round, and changes with its time.
    using Keys = std::vector<std::array<Word, 2>>;
    struct TimedHash {
        const Keys& keys;
        Word hash = 0, label = 0;
        void light(int round, int stabilizer) { hash ^= keys[stabilizer][round]; }
    };

    const Tanner& code_;
    const Layers& layers_;
    int half_steps_;  // A round has so many.
    double wrong_flag_, misaligned_, own_moment_;
    Ints middles_;  // Each stabilizer's first check has its middle here, in half steps.
    Keys keys_;
    HashCache by_fault_{kCached}, by_timing_{kCached};
    Ints times_, rounds_;
    std::vector<double> misaligned_powers_{1};

    bool is_flag(Detector detector) const {
        return code_.stabilizers[stabilizer_of(detector)].is_flag;
    }
    int time_of(Detector detector) const {
        return middles_[stabilizer_of(detector)] + half_steps_ * round_of(detector);
    }

    double misaligned_power(std::size_t exponent) {
        while (misaligned_powers_.size() <= exponent)
            misaligned_powers_.push_back(misaligned_powers_.back() * misaligned_);
        return misaligned_powers_[exponent];
    }

    double lined_up(const Ints& detectors) {
        times_.clear(), rounds_.clear();
        for (Detector detector : detectors)
            if (!is_flag(detector))
                times_.push_back(time_of(detector)), rounds_.push_back(round_of(detector));
        const double common = summed_over_moments();
        double best = common;
        for (std::size_t at = 0; at < times_.size(); ++at) {
            if (std::find(times_.begin(), times_.end(), times_[at]) != times_.begin() + at)
                continue;
            for (std::size_t i = 0; i < times_.size(); ++i)
                rounds_[i] = (times_[i] - times_[at] + 4 * half_steps_) / half_steps_ - 3;
            best = std::max(best, summed_over_moments());
        }
        return common + own_moment_ * (best - common);
    }

    // This sums over the moments of the detectors in rounds_.
    double summed_over_moments() {
        double sum = 0;
        for (int moment = -1; moment <= 2; ++moment) {
            int off = 0;
            for (int round : rounds_) off += std::abs(round - moment);
            sum += misaligned_power(off);
        }
        return sum / (1 + 2 * misaligned_power(3));
    }
};

}  // namespace prophunt
