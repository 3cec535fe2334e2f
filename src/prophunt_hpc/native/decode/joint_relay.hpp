// Relay-BP on X and Z together, with an ensemble for the shots that need one.
//
// A shot gets relays from scratch, each with its own memory strengths, in growing waves until
// enough of them agree with the best explanation so far. If none finds a solution, elimination
// does. Relays share the lanes, and are merged in a fixed order. So a shot's answer depends on the
// seed, but not on its lane or its batch. As a batch ends, idle lanes run waves ahead of need.
#pragma once
#include <deque>
#include <memory>

#include "decode/cluster_solver.hpp"
#include "decode/crossover.hpp"
#include "decode/propagation.hpp"
#include "decode/shot_queue.hpp"

namespace prophunt {

struct EnsembleSettings {
    int relays;           // One shot gets at most so many.
    int legs;             // One relay has at most so many.
    int leg_iterations;   // One leg has at most so many.
    int easy_iterations;  // A shot is easy if the first relay solves it within so many.
    // By how many the relays that agree with the answer must outnumber those that do not.
    int easy_lead, hard_lead;
};

class JointRelay {
  public:
    JointRelay(FaultParts model, const EnsembleSettings& settings,
               const PropagationSettings& propagation, const RelayKernel& kernel)
        : model_(std::move(model)),
          settings_(settings),
          beliefs_(model_, propagation, kernel),
          crossover_(model_),
          last_resort_(model_.parts, kClusterOrder, kClusterGrowth) {
        for (bool decisive : model_.decisive) decisive_.push_back(decisive ? ~LaneMask{0} : 0);
    }

    const SparseFaults& faults() const { return model_.parts; }

    void decode(const Batch& batch, Work& work) {
        ShotQueue queue(batch, faults());
        waiting_.clear();
        for (Runner& runner : runners_) runner = {};
        LaneMask busy = 0;
        for (;;) {
            for (int lane = 0; lane < beliefs_.num_lanes(); ++lane)
                if (!(busy & lane_bit(lane)) && load(lane, queue)) busy |= lane_bit(lane);
            if (!busy) break;
            beliefs_.iterate(busy, work);
            LaneMask unsolved = 0;
            for (std::size_t i = 0; i < decisive_.size(); ++i)
                unsolved |= beliefs_.unexplained()[i] & decisive_[i];
            for (LaneMask rest = busy; rest; rest &= rest - 1) {
                const int lane = __builtin_ctz(rest);
                if (!advance(lane, !(unsolved >> lane & 1), queue, work)) busy &= ~lane_bit(lane);
            }
        }
        queue.answer_repeats();
    }

  private:
    static constexpr int kClusterOrder = 10;
    static constexpr double kClusterGrowth = 0.25;  // This keeps the eliminations few.
    // Only negative memory breaks some small traps, so some relays get more of it.
    static constexpr int kStirredEvery = 4;
    static constexpr double kStir = 0.35;
    // Evidence takes so many to pass from one sector, or from a herald, to the other.
    static constexpr int kLeastIterations = 3;

    struct Explanation {
        Ints parts;
        bool solved = false;
        int iterations = 0;
        bool finished = false;
    };
    struct Shot {
        std::size_t index;
        Ints lit;
        std::vector<Explanation> relays;  // These have been begun so far.
        // So many are due by this wave's end, and were done at its start.
        int wanted = 1, merged = 0;
        bool answered = false;
        Explanation best;
        std::vector<double> last_odds;  // Where the last relay of all ended, if unsolved.
    };
    struct Runner {
        std::shared_ptr<Shot> shot;
        int relay = 0, leg = 0, iteration = 0;
    };

    FaultParts model_;
    EnsembleSettings settings_;
    Propagation beliefs_;
    Crossover crossover_;
    ClusterSolver last_resort_;
    std::vector<LaneMask> decisive_;
    std::deque<Runner> waiting_;
    Runner runners_[kMostLanes];
    Ints lit_, believed_;

    // Open shots go before new ones. Returns whether there was any work.
    bool load(int lane, ShotQueue& queue) {
        runners_[lane] = {};
        if (waiting_.empty()) {
            if (const auto index = queue.take(lit_))
                add_relay(std::make_shared<Shot>(Shot{*index, lit_, {}, 1, 0, false, {}, {}}));
            else if (const auto shot = least_ahead())
                add_relay(shot);
            else
                return false;
        }
        const Runner& runner = runners_[lane] = std::move(waiting_.front());
        waiting_.pop_front();
        beliefs_.load(lane, runner.shot->lit);
        begin_leg(lane);
        return true;
    }

    void begin_leg(int lane) {
        const Runner& runner = runners_[lane];
        const bool stirred = runner.relay % kStirredEvery == kStirredEvery - 1;
        beliefs_.begin_leg(lane, runner.relay * settings_.legs + runner.leg, stirred * kStir);
    }

    void add_relay(const std::shared_ptr<Shot>& shot) {
        waiting_.push_back({shot, int(shot->relays.size())});
        shot->relays.emplace_back();
    }

    // This is about the running shots that have proved hard.
    std::shared_ptr<Shot> least_ahead() const {
        std::shared_ptr<Shot> chosen;
        for (const Runner& runner : runners_) {
            const Shot* shot = runner.shot.get();
            if (!shot || shot->answered || !(shot->merged || runner.leg)) continue;
            if (int(shot->relays.size()) == settings_.relays) continue;
            if (!chosen || shot->relays.size() < chosen->relays.size()) chosen = runner.shot;
        }
        return chosen;
    }

    // Takes stock after an iteration. Returns whether the lane's relay goes on.
    bool advance(int lane, bool solved, ShotQueue& queue, Work& work) {
        Runner& runner = runners_[lane];
        if (runner.shot->answered) return false;
        const bool informed = ++runner.iteration >= kLeastIterations || runner.leg > 0;
        if (runner.iteration < settings_.leg_iterations && !(solved && informed)) return true;
        Shot& shot = *runner.shot;
        Explanation& own = shot.relays[runner.relay];
        beliefs_.list_believed(lane, believed_);
        own.iterations += runner.iteration;
        if (runner.leg == 0)
            own.parts = believed_, own.solved = solved;
        else
            own.solved = crossover_.improve(own.parts, believed_, shot.lit);
        if (!own.solved && ++runner.leg < settings_.legs) {
            runner.iteration = 0;
            begin_leg(lane);
            return true;
        }
        if (!own.solved && runner.relay + 1 == settings_.relays)
            for (int part = 0; part < faults().size(); ++part)
                shot.last_odds.push_back(beliefs_.marginal(lane, part));
        own.finished = true;
        while (!shot.answered && wave_has_ended(shot)) end_wave(runner.shot, queue, work);
        return false;
    }

    static bool wave_has_ended(const Shot& shot) {
        const auto first = shot.relays.begin();
        return std::all_of(first + shot.merged, first + shot.wanted,
                           [](const Explanation& each) { return each.finished; });
    }

    void end_wave(const std::shared_ptr<Shot>& open, ShotQueue& queue, Work& work) {
        Shot& shot = *open;
        if (!shot.merged) shot.best = shot.relays[shot.merged++];
        for (; shot.merged < shot.wanted; ++shot.merged)
            shot.best.solved =
                crossover_.improve(shot.best.parts, shot.relays[shot.merged].parts, shot.lit);
        const int missing = opinions_missing(shot);
        if (missing > 0 && shot.wanted < settings_.relays) {
            shot.wanted =
                std::min(shot.wanted + std::max(missing, shot.wanted / 2), settings_.relays);
            while (int(shot.relays.size()) < shot.wanted) add_relay(open);
            return;
        }
        shot.answered = true;
        if (!shot.best.solved && !shot.last_odds.empty()) eliminate(shot, work);
        for (int part : shot.best.parts)
            flip_bits(queue.answer(shot.index), faults().observables[part]);
        queue.unsolved(shot.index) = !shot.best.solved;
    }

    void eliminate(Shot& shot, Work& work) {
        std::vector<Byte> lit(faults().num_detectors);
        for (int detector : shot.lit) lit[detector] = 1;
        Ints present = last_resort_.solve(lit.data(), shot.last_odds.data(), work);
        std::sort(present.begin(), present.end());
        crossover_.improve(shot.best.parts, present, shot.lit);
    }

    int opinions_missing(const Shot& shot) const {
        if (!shot.best.solved) return settings_.hard_lead;
        const auto is_decisive = [&](int detector) { return decisive_[detector] != 0; };
        if (std::none_of(shot.lit.begin(), shot.lit.end(), is_decisive)) return 0;
        const bool easy = shot.relays[0].iterations <= settings_.easy_iterations;
        int missing = easy ? settings_.easy_lead : settings_.hard_lead;
        const Word answer = flips_of(shot.best);
        for (int relay = 0; relay < shot.merged; ++relay)
            if (shot.relays[relay].solved)
                missing += flips_of(shot.relays[relay]) == answer ? -1 : 1;
        return missing;
    }

    Word flips_of(const Explanation& explanation) const {
        Word flips = 0;
        for (int part : explanation.parts) flips ^= fingerprint(faults().observables[part]);
        return flips;
    }
};

}  // namespace prophunt
