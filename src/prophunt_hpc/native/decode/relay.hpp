// Relay-BP (Mueller et al., arXiv 2506.01779): a relay of short runs of belief propagation, its
// legs. The lightest of the solutions found is the answer.
//
// Lanes move through their legs independently, and take the next shot when done. A shot's answer
// depends on the seed, but not on its lane or its batch.
#pragma once
#include "decode/propagation.hpp"
#include "decode/shot_queue.hpp"

namespace prophunt {

struct RelaySettings {
    int legs, first_iterations, leg_iterations;
    int solutions;  // Stop after so many,
    int agreeing;   // or after so many if they all flip the same observables.
};

class Relay {
  public:
    // `faults` must be merged.
    Relay(SparseFaults faults, const RelaySettings& settings,
          const PropagationSettings& propagation, const RelayKernel& kernel)
        : model_{std::move(faults), {}, {}, {}},
          settings_(settings),
          beliefs_(model_, propagation, kernel),
          flips_(bytes_for(model_.parts.num_observables)) {}

    const SparseFaults& faults() const { return model_.parts; }

    void decode(const Batch& batch, Work& work) {
        ShotQueue queue(batch, faults());
        LaneMask busy = 0;
        for (int lane = 0; lane < beliefs_.num_lanes(); ++lane) busy |= load(lane, queue);
        while (busy) {
            beliefs_.iterate(busy, work);
            LaneMask unsolved = 0;
            for (LaneMask lanes : beliefs_.unexplained()) unsolved |= lanes;
            for (LaneMask rest = busy; rest; rest &= rest - 1) {
                const int lane = __builtin_ctz(rest);
                if (advance(lane, !(unsolved >> lane & 1), queue)) continue;
                queue.unsolved(shots_[lane].index) = !shots_[lane].solutions;
                busy = (busy & ~lane_bit(lane)) | load(lane, queue);
            }
        }
        queue.answer_repeats();
    }

  private:
    static constexpr int kUnsolved = 1 << 30;  // Puts any solution before any near miss.
    // In a near miss, this is about one fault's weight.
    static constexpr int kUnexplainedCost = 256;

    struct Shot {
        std::size_t index;
        int leg = 0, iteration = 0, solutions = 0;
        bool disputed = false;
        std::int64_t lightest = INT64_MAX;
    };

    FaultParts model_;
    RelaySettings settings_;
    Propagation beliefs_;
    Ints lit_, believed_;
    std::vector<Byte> flips_;
    Shot shots_[kMostLanes];

    // Gives the lane the next shot that needs decoding. Returns its bit, or 0 if there is none.
    LaneMask load(int lane, ShotQueue& queue) {
        const auto index = queue.take(lit_);
        if (!index) return 0;
        shots_[lane] = {*index};
        beliefs_.load(lane, lit_);
        beliefs_.begin_leg(lane, 0);
        return lane_bit(lane);
    }

    // Takes stock after an iteration. Returns whether the lane's shot needs more.
    bool advance(int lane, bool solved, ShotQueue& queue) {
        Shot& shot = shots_[lane];
        const int allowed = shot.leg ? settings_.leg_iterations : settings_.first_iterations;
        if (++shot.iteration < allowed && !solved) return true;
        if (solved || !shot.solutions) record(lane, solved, queue.answer(shot.index));
        const int wanted =
            shot.disputed ? settings_.solutions : std::min(settings_.solutions, settings_.agreeing);
        if (shot.solutions >= wanted || ++shot.leg > settings_.legs) return false;
        shot.iteration = 0;
        beliefs_.begin_leg(lane, shot.leg);
        return true;
    }

    void record(int lane, bool solved, Byte* answer) {
        Shot& shot = shots_[lane];
        std::fill(flips_.begin(), flips_.end(), 0);
        std::int64_t weight = 0;
        beliefs_.list_believed(lane, believed_);
        for (int fault : believed_) {
            weight += beliefs_.prior(fault);
            flip_bits(flips_.data(), faults().observables[fault]);
        }
        if (!solved) {
            weight += kUnsolved;
            for (LaneMask lanes : beliefs_.unexplained())
                weight += kUnexplainedCost * (lanes >> lane & 1);
        }
        if (solved && shot.solutions++ && !std::equal(flips_.begin(), flips_.end(), answer))
            shot.disputed = true;
        if (weight >= shot.lightest) return;
        shot.lightest = weight;
        std::copy(flips_.begin(), flips_.end(), answer);
    }
};

}  // namespace prophunt
