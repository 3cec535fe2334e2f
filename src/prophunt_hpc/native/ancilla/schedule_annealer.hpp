// Ancilla schedules as a family of circuits, and the scores that only this family has.
#pragma once

#include <optional>

#include "ancilla/cover_score.hpp"
#include "ancilla/operator_score.hpp"
#include "ancilla/schedule_faults.hpp"
#include "anneal/annealer.hpp"
#include "anneal/layer_walk.hpp"

namespace prophunt {

// The valid schedules of one code that have one symmetry and fit one horizon.
class ScheduleMoves : public Moves {
  public:
    const Tanner& code;
    const NoiseTable& noise;
    const Ties& ties;
    const int depth;

    ScheduleMoves(const Tanner& code, const NoiseTable& noise, const Ties& ties,
                  const Constraints& constraints, Layers start, const Horizon& horizon,
                  bool matching)
        : code(code),
          noise(noise),
          ties(ties),
          depth(horizon.depth),
          layers_((code.require_fit(start), std::move(start))),
          walk_(constraints, ties, layers_, horizon),
          faults_(code, noise, ties, layers_, horizon.depth, matching) {}

    bool propose(const Ints& focus, Random& random, Work& work) override {
        if (!walk_.propose(focus, random, work)) return false;
        copy_moved_layers();
        return true;
    }
    void undo() override {
        faults_.undo();
        walk_.undo();
        copy_moved_layers();
    }

    void list_faults(FaultTable& table, Work& work) override { faults_.list_all(table, work); }
    void relist_faults(FaultTable& table, Work& work) override {
        faults_.follow(moved_gates_, table, work);
    }
    int num_fault_sources() const override { return code.num_vertices(); }
    DetectorGraph detector_graph() const override { return faults_.detector_graph(); }
    const ScheduleFaults& faults() const { return faults_; }

    const Ints& steps() const override { return layers_; }
    const Ints& moved() const override { return moved_gates_; }

  private:
    Layers layers_;
    LayerWalk walk_;
    ScheduleFaults faults_;
    Ints moved_gates_;

    // The walk has one layer for each orbit of tied gates.
    void copy_moved_layers() {
        moved_gates_.clear();
        for (auto [orbit, before] : walk_.moved())
            for (int gate : ties.orbits[orbit])
                layers_[gate] = walk_.layers()[orbit], moved_gates_.push_back(gate);
    }
};

class ScheduleAnnealer : public Annealer {
  public:
    // `non_edge_cost` is given just for a matching decoder.
    ScheduleAnnealer(const Tanner& code, const NoiseTable& noise, const Ties& ties,
                     const Constraints& constraints, Layers start, const Horizon& horizon,
                     std::optional<double> non_edge_cost)
        : Annealer(std::make_unique<ScheduleMoves>(code, noise, ties, constraints, std::move(start),
                                                   horizon, non_edge_cost.has_value()),
                   non_edge_cost.value_or(0)),
          own_(static_cast<ScheduleMoves&>(*moves_)) {}

    double use_operators(const LightOperators& operators, OperatorWeights weights, Work& work) {
        return begin(std::make_unique<OperatorScore>(own_.code, own_.noise, own_.steps(),
                                                     own_.depth, operators, weights),
                     work);
    }
    double use_exposure(Work& work) {
        return begin(std::make_unique<ExposureScore>(own_.code, own_.ties, own_.steps()), work);
    }
    double use_covers(int cutoff, std::optional<int> most_wrong,
                      const std::vector<Ints>& symmetries, Work& work) {
        return begin(std::make_unique<CoverScore>(own_.code, own_.ties, own_.steps(), cutoff,
                                                  most_wrong, symmetries),
                     work);
    }

    double add_covers(const std::vector<Cover>& covers, Work& work) {
        for (const Cover& cover : covers) cover_score().add(cover, work);
        return start_afresh(work);
    }

    // Returns how many known errors the current schedule has.
    double raise_penalties(Work& work) {
        const double errors = cover_score().raise_penalties(work);
        start_afresh(work);
        return errors;
    }

    // Gives, by check, the share of the score that its orbit's hooks on several qubits have a part
    // in. All but the orbit's leader get zero.
    std::vector<double> hook_blame(Work& work) {
        std::vector<double> blame(own_.code.num_vertices());
        if (const auto* sets = dynamic_cast<const SetScore*>(&score()))
            own_.faults().each_wide_hook(
                table_, [&](int ancilla, int orbit) { blame[ancilla] += sets->share_of(orbit); });
        else if (auto* own = dynamic_cast<ScheduleScore*>(&score()))
            own->blame_hooks(blame, work);
        return {blame.begin() + own_.code.num_data, blame.end()};
    }

  private:
    ScheduleMoves& own_;

    CoverScore& cover_score() {
        auto* covers = dynamic_cast<CoverScore*>(&score());
        if (!covers) throw std::logic_error("the score has no covers");
        return *covers;
    }
};

}  // namespace prophunt
