// Relay-BP (Mueller et al., arXiv 2506.01779): a relay of short runs of belief propagation, its
// legs. Each starts from the last one's marginals, with new random memory strengths. The lightest
// of the solutions found is the answer.
//
// Lanes move through their legs independently, and take the next shot when done. A shot's answer
// depends on the seed, but not on its lane or its batch.
#pragma once
#include <cmath>
#include <cstring>
#include <string_view>
#include <unordered_map>

#include "common/work.hpp"
#include "decode/relay_lanes.hpp"
#include "decode/sparse_faults.hpp"

namespace prophunt {

// Fastest first.
inline std::vector<const RelayKernel*> usable_kernels() {
    std::vector<const RelayKernel*> kernels;
#ifdef PROPHUNT_X86
    if (__builtin_cpu_supports("avx512bw")) kernels.push_back(&kAvx512Kernel);
    if (__builtin_cpu_supports("avx2")) kernels.push_back(&kAvx2Kernel);
#endif
    kernels.push_back(&kPortableKernel);
    return kernels;
}

struct RelaySettings {
    int legs, first_iterations, leg_iterations;
    int solutions;  // Stop after so many,
    int agreeing;   // or after so many if they all flip the same observables.
    double first_memory, least_memory, most_memory, scaling;
    Word seed;
};

class Relay {
  public:
    // `faults` must be merged.
    Relay(SparseFaults faults, const RelaySettings& settings, const RelayKernel& kernel)
        : faults_(std::move(faults)),
          checks_(faults_.detectors.transposed(faults_.num_detectors)),
          settings_(settings),
          kernel_(kernel),
          flip_bytes_(bytes_for(faults_.num_observables)),
          messages_(blocks_for(checks_.items.size())),
          marginals_(blocks_for(faults_.size())),
          biases_(blocks_for(faults_.size())),
          syndrome_(faults_.num_detectors),
          believers_(faults_.size() + 1),
          believed_(faults_.size() + 1),
          flips_(flip_bytes_) {
        int degree = 1;
        for (int fault = 0; fault < faults_.size(); ++fault)
            degree = std::max(degree, faults_.detectors[fault].size());
        // A marginal is its prior plus at most (degree messages) / (1 - memory).
        const double memory = std::max({std::abs(settings.first_memory),
                                        std::abs(settings.least_memory), settings.most_memory});
        const int most_message = int(kMostBelief * (1 - memory) / (degree + 1));
        const double unit = std::min(kFinestUnit, most_message / kLargestOdds);
        for (int fault = 0; fault < faults_.size(); ++fault) {
            const double odds = std::log(1 / faults_.probabilities[fault] - 1);
            priors_.push_back(
                Belief(std::lround(unit * std::clamp(odds, -kLargestOdds, kLargestOdds))));
            fault_keys_.push_back(std::uint16_t(key_of(settings.seed + 2 * fault) | 1));
        }
        graph_ = {faults_.num_detectors, faults_.size(),         checks_.starts.data(),
                  checks_.items.data(),  priors_.data(),         fault_keys_.data(),
                  Belief(most_message),  fixed(settings.scaling)};
        lanes_.messages = messages_.data()->beliefs;
        lanes_.marginals = marginals_.data()->beliefs;
        lanes_.biases = biases_.data()->beliefs;
        lanes_.syndrome = syndrome_.data();
        lanes_.believed = believed_.data();
        lanes_.believers = believers_.data();
    }
    Relay(const Relay&) = delete;

    const SparseFaults& faults() const { return faults_; }

    // `answers` must start as zeros.
    void decode(const Byte* events, std::size_t shots, Byte* answers, Work& work) {
        Batch batch{events, answers, shots, std::size_t(bytes_for(faults_.num_detectors))};
        LaneMask busy = 0;
        for (int lane = 0; lane < kernel_.lanes; ++lane) busy |= load(lane, batch);
        while (busy) {
            kernel_.sweep(graph_, lanes_);
            work.spend(checks_.items.size() + 2 * faults_.size() + 100);
            lanes_.new_leg = lanes_.new_shot = ~busy;
            const LaneMask unsolved = find_unexplained();
            for (LaneMask rest = busy; rest; rest &= rest - 1) {
                const int lane = __builtin_ctz(rest);
                if (advance(lane, !(unsolved >> lane & 1), batch)) continue;
                busy = (busy & ~bit(lane)) | load(lane, batch);
            }
        }
        for (auto [shot, twin] : batch.repeats)
            std::copy_n(answers + twin * flip_bytes_, flip_bytes_, answers + shot * flip_bytes_);
    }

  private:
    static constexpr double kMostBelief = 16000;  // Sweep::scaled() needs less than 2^14.
    static constexpr double kFinestUnit = 32;     // Steps in one unit of log-likelihood.
    static constexpr double kLargestOdds = 24;    // A prior is no surer than e^-24.
    static constexpr int kUnsolved = 1 << 30;     // Puts any solution before any near miss.
    static constexpr int kUnexplainedCost = 256;  // In a near miss, about one fault's weight.

    struct alignas(64) Block {
        Belief beliefs[kMostLanes];
    };
    struct Batch {
        const Byte* events;
        Byte* answers;
        std::size_t shots, event_bytes, next = 0;
        // At low noise, most shots repeat an earlier one.
        std::unordered_map<std::string_view, std::size_t> first_with{};
        std::vector<std::pair<std::size_t, std::size_t>> repeats{};
    };
    struct Shot {
        std::size_t index;
        int leg = 0, iteration = 0, solutions = 0;
        bool disputed = false;
        std::int64_t lightest = INT64_MAX;
    };

    SparseFaults faults_;
    Ragged checks_;
    RelaySettings settings_;
    const RelayKernel& kernel_;
    int flip_bytes_;
    std::vector<Belief> priors_;
    std::vector<std::uint16_t> fault_keys_;
    std::vector<Block> messages_, marginals_, biases_;
    std::vector<LaneMask> syndrome_, unexplained_, believers_;
    Ints believed_;
    std::vector<Byte> flips_;
    RelayGraph graph_;
    RelayLanes lanes_{};
    Shot shots_[kMostLanes];

    static LaneMask bit(int lane) { return LaneMask{1} << lane; }
    static Belief fixed(double value) { return Belief(std::lround(value * (1 << kMemoryBits))); }
    std::size_t blocks_for(std::size_t vectors) const {
        return vectors * kernel_.lanes / kMostLanes + 1;
    }

    // Gives the lane the next shot that needs decoding. Returns its bit, or 0 if there is none.
    LaneMask load(int lane, Batch& batch) {
        for (LaneMask& lit : syndrome_) lit &= ~bit(lane);
        while (batch.next < batch.shots) {
            const std::size_t index = batch.next++;
            const Byte* events = batch.events + index * batch.event_bytes;
            if (std::all_of(events, events + batch.event_bytes, [](Byte b) { return !b; }))
                continue;
            const std::string_view key(reinterpret_cast<const char*>(events), batch.event_bytes);
            if (const auto [entry, is_new] = batch.first_with.try_emplace(key, index); !is_new) {
                batch.repeats.push_back({index, entry->second});
                continue;
            }
            for (std::size_t byte = 0; byte < batch.event_bytes; ++byte)
                for (unsigned bits = events[byte]; bits; bits &= bits - 1)
                    if (const std::size_t at = 8 * byte + __builtin_ctz(bits);
                        at < syndrome_.size())
                        syndrome_[at] |= bit(lane);
            shots_[lane] = {index};
            lanes_.new_shot |= bit(lane);
            begin_leg(lane);
            return bit(lane);
        }
        return 0;
    }

    void begin_leg(int lane) {
        Shot& shot = shots_[lane];
        shot.iteration = 0;
        lanes_.new_leg |= bit(lane);
        const bool first = shot.leg == 0;
        lanes_.least_memory[lane] = fixed(first ? settings_.first_memory : settings_.least_memory);
        lanes_.memory_span[lane] =
            first ? 0 : fixed(settings_.most_memory - settings_.least_memory);
        lanes_.leg_keys[lane] = Belief(key_of(settings_.seed + 2 * shot.leg + 1) | 1);
    }

    // Returns the lanes whose believed faults leave some detector unexplained.
    LaneMask find_unexplained() {
        unexplained_ = syndrome_;
        for (int i = 0; i < lanes_.num_believed; ++i)
            for (int detector : faults_.detectors[believed_[i]])
                unexplained_[detector] ^= believers_[i];
        LaneMask unsolved = 0;
        for (LaneMask lanes : unexplained_) unsolved |= lanes;
        return unsolved;
    }

    // Takes stock after an iteration. Returns whether the lane's shot needs more.
    bool advance(int lane, bool solved, Batch& batch) {
        Shot& shot = shots_[lane];
        const int allowed = shot.leg ? settings_.leg_iterations : settings_.first_iterations;
        if (++shot.iteration < allowed && !solved) return true;
        if (solved || !shot.solutions) record(lane, solved, batch);
        const int wanted =
            shot.disputed ? settings_.solutions : std::min(settings_.solutions, settings_.agreeing);
        if (shot.solutions >= wanted || ++shot.leg > settings_.legs) return false;
        begin_leg(lane);
        return true;
    }

    void record(int lane, bool solved, Batch& batch) {
        Shot& shot = shots_[lane];
        std::fill(flips_.begin(), flips_.end(), 0);
        std::int64_t weight = 0;
        for (int i = 0; i < lanes_.num_believed; ++i)
            if (believers_[i] & bit(lane)) {
                weight += priors_[believed_[i]];
                flip_bits(flips_.data(), faults_.observables[believed_[i]]);
            }
        if (!solved) {
            weight += kUnsolved;
            for (LaneMask lanes : unexplained_) weight += kUnexplainedCost * (lanes >> lane & 1);
        }
        Byte* answer = batch.answers + shot.index * flip_bytes_;
        if (solved && shot.solutions++ && !std::equal(flips_.begin(), flips_.end(), answer))
            shot.disputed = true;
        if (weight >= shot.lightest) return;
        shot.lightest = weight;
        std::copy(flips_.begin(), flips_.end(), answer);
    }
};

}  // namespace prophunt
