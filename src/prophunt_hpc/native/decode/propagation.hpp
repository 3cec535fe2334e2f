// Belief propagation with memory on one error model, with a shot in each vector lane.
//
// A leg is a run of iterations with one draw of the faults' memory strengths. It starts from the
// last leg's marginals. What a lane finds depends on its shot and its legs, not on other lanes.
#pragma once
#include <cmath>

#include "common/work.hpp"
#include "decode/fault_parts.hpp"
#include "decode/relay_lanes.hpp"

namespace prophunt {

// The fastest comes first.
inline std::vector<const RelayKernel*> usable_kernels() {
    std::vector<const RelayKernel*> kernels;
#ifdef PROPHUNT_X86
    if (__builtin_cpu_supports("avx512bw")) kernels.push_back(&kAvx512Kernel);
    if (__builtin_cpu_supports("avx2")) kernels.push_back(&kAvx2Kernel);
#endif
    kernels.push_back(&kPortableKernel);
    return kernels;
}

struct PropagationSettings {
    double first_memory;               // Every fault has this in leg 0.
    double least_memory, most_memory;  // The range that later legs draw from.
    double jitter;                     // Later legs scale each prior by up to so much, either way.
    double scaling;                    // This scales min-sum's messages.
    bool flooding;                     // All checks are updated at once, not one by one.
    Word seed;
};

inline LaneMask lane_bit(int lane) { return LaneMask{1} << lane; }

class Propagation {
  public:
    // It keeps a reference to the model.
    Propagation(const FaultParts& model, const PropagationSettings& settings,
                const RelayKernel& kernel)
        : faults_(model.parts),
          checks_(faults_.detectors.transposed(faults_.num_detectors)),
          pairs_of_(model.pairs.transposed(faults_.size())),
          settings_(settings),
          kernel_(kernel),
          messages_(blocks_for(checks_.items.size())),
          marginals_(blocks_for(faults_.size())),
          biases_(blocks_for(faults_.size())),
          pair_messages_(blocks_for(model.pairs.size())),
          syndrome_(faults_.num_detectors),
          believers_(faults_.size() + 1),
          believed_(faults_.size() + 1) {
        int degree = 1;
        for (int fault = 0; fault < faults_.size(); ++fault)
            degree = std::max(degree, faults_.detectors[fault].size());
        // A marginal is its prior plus at most (degree messages) / (1 - memory).
        const double memory = std::max({std::abs(settings.first_memory),
                                        std::abs(settings.least_memory), settings.most_memory});
        const int most_message = int(kMostBelief * (1 - memory) / (degree + 1));
        const double unit = std::min(kFinestUnit, most_message / kLargestOdds);
        const auto belief = [&](double probability) {
            const double odds = std::clamp(std::log(1 / probability - 1), 0.0, kLargestOdds);
            return Belief(std::lround(unit * odds));
        };
        for (int fault = 0; fault < faults_.size(); ++fault) {
            priors_.push_back(belief(faults_.probabilities[fault]));
            fault_keys_.push_back(std::uint16_t(key_of(settings.seed + 2 * fault) | 1));
        }
        for (double probability : model.pair_probabilities)
            pair_priors_.push_back(belief(probability));
        pairs_of_.items.resize(pairs_of_.items.size() + kPrefetchedPairs);
        graph_ = {faults_.num_detectors,
                  faults_.size(),
                  checks_.starts.data(),
                  checks_.items.data(),
                  priors_.data(),
                  fault_keys_.data(),
                  Belief(most_message),
                  fixed(settings.scaling),
                  settings.flooding,
                  pairs_of_.starts.data(),
                  pair_priors_.empty() ? nullptr : pairs_of_.items.data(),
                  pair_priors_.data(),
                  Belief(std::lround(unit * std::log(2)))};
        lanes_.messages = messages_.data()->beliefs;
        lanes_.marginals = marginals_.data()->beliefs;
        lanes_.biases = biases_.data()->beliefs;
        lanes_.pair_messages = pair_messages_.data()->beliefs;
        lanes_.syndrome = syndrome_.data();
        lanes_.believed = believed_.data();
        lanes_.believers = believers_.data();
    }
    Propagation(const Propagation&) = delete;

    int num_lanes() const { return kernel_.lanes; }
    Belief prior(int fault) const { return priors_[fault]; }
    Belief marginal(int lane, int fault) const {
        return lanes_.marginals[std::size_t(fault) * kernel_.lanes + lane];
    }
    // By detector, the lanes whose believed faults do not explain it.
    const std::vector<LaneMask>& unexplained() const { return unexplained_; }

    // A leg must be begun too.
    void load(int lane, const Ints& lit) {
        for (int detector : std::exchange(lit_[lane], lit)) syndrome_[detector] ^= lane_bit(lane);
        for (int detector : lit) syndrome_[detector] ^= lane_bit(lane);
        lanes_.new_shot |= lane_bit(lane);
    }

    // `disorder` widens the range of the memory strengths, downwards.
    void begin_leg(int lane, int leg, double disorder = 0) {
        const double least = leg ? settings_.least_memory - disorder : settings_.first_memory;
        lanes_.new_leg |= lane_bit(lane);
        lanes_.least_memory[lane] = fixed(least);
        lanes_.memory_span[lane] = leg ? fixed(settings_.most_memory - least) : 0;
        lanes_.jitter[lane] = leg ? fixed(settings_.jitter) : 0;
        lanes_.leg_keys[lane] = Belief(key_of(settings_.seed + 2 * leg + 1) | 1);
    }

    void iterate(LaneMask busy, Work& work) {
        lanes_.new_leg |= ~busy, lanes_.new_shot |= ~busy;
        kernel_.sweep(graph_, lanes_);
        lanes_.new_leg = lanes_.new_shot = 0;
        unexplained_ = syndrome_;
        for (int i = 0; i < lanes_.num_believed; ++i)
            for (int detector : faults_.detectors[believed_[i]])
                unexplained_[detector] ^= believers_[i];
        work.spend(checks_.items.size() + pairs_of_.items.size() + 2 * faults_.size() + 100);
    }

    // The faults that the lane holds to have occurred, in order.
    void list_believed(int lane, Ints& faults) const {
        faults.resize(lanes_.num_believed + 1);
        std::size_t count = 0;
        for (int i = 0; i < lanes_.num_believed; ++i)
            faults[count] = believed_[i], count += believers_[i] >> lane & 1;
        faults.resize(count);
    }

  private:
    static constexpr double kMostBelief = 16000;  // Sweep::scaled() needs less than 2^14.
    static constexpr double kFinestUnit = 32;     // One unit of log-likelihood has so many steps.
    static constexpr double kLargestOdds = 24;    // A prior is no surer than e^-24.

    struct alignas(64) Block {
        Belief beliefs[kMostLanes];
    };

    const SparseFaults& faults_;
    Ragged checks_, pairs_of_;
    PropagationSettings settings_;
    const RelayKernel& kernel_;
    std::vector<Belief> priors_, pair_priors_;
    std::vector<std::uint16_t> fault_keys_;
    std::vector<Block> messages_, marginals_, biases_, pair_messages_;
    std::vector<LaneMask> syndrome_, unexplained_, believers_;
    Ints believed_, lit_[kMostLanes];
    RelayGraph graph_;
    RelayLanes lanes_{};

    static Belief fixed(double value) { return Belief(std::lround(value * (1 << kMemoryBits))); }
    std::size_t blocks_for(std::size_t vectors) const {
        return vectors * kernel_.lanes / kMostLanes + 1;
    }
};

}  // namespace prophunt
