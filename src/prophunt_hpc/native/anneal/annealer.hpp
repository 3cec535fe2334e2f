// Simulated annealing of a schedule at one depth, on the logarithm of its score.
#pragma once
#include <chrono>
#include <memory>
#include <optional>

#include "anneal/ancilla_noise.hpp"
#include "anneal/cover_score.hpp"
#include "anneal/layer_walk.hpp"
#include "anneal/path_score.hpp"
#include "anneal/operator_score.hpp"
#include "anneal/set_score.hpp"

namespace prophunt {

// A cooling run ends when it has used up any one of these.
struct Span {
    double moves = kInfinity, work = kInfinity, seconds = kInfinity;
};

class Annealer {
  public:
    // `non_edge_cost` is given for a matching decoder. It is added to the energy for each fault
    // that lights more than two detectors, and `noise_power` times the share that ancillas add to
    // the noise.
    Annealer(const Tanner& code, const NoiseTable& noise, const Ties& ties,
             const Constraints& constraints, Layers start, const Horizon& horizon,
             std::optional<double> non_edge_cost, double noise_power)
        : code_(code),
          noise_(noise),
          ties_(ties),
          depth_(horizon.depth),
          non_edge_cost_(non_edge_cost.value_or(0)),
          noise_power_(noise_power),
          layers_((code.require_fit(start), std::move(start))),
          best_(layers_),
          ancilla_noise_(code, noise, layers_),
          walk_(constraints, ties, layers_, horizon),
          table_(code, noise, ties, layers_, horizon.depth, non_edge_cost.has_value()) {}
    Annealer(const Annealer&) = delete;

    // Exactly one of these comes first. Each returns the start's score.
    double count_sets(SetScoreOptions options, Work& work) {
        return begin(std::make_unique<SetScore>(code_, table_, options), work);
    }
    double sum_paths(int cutoff, Work& work) {
        return begin(std::make_unique<PathScore>(code_, table_, cutoff), work);
    }
    double use_operators(const LightOperators& operators, Work& work) {
        return begin(std::make_unique<OperatorScore>(code_, noise_, layers_, depth_, operators), work);
    }

    double use_exposure(Work& work) {
        return begin(std::make_unique<ExposureScore>(code_, ties_, layers_), work);
    }
    double use_covers(int cutoff, std::optional<int> most_wrong,
                      const std::vector<Ints>& symmetries, Work& work) {
        return begin(
            std::make_unique<CoverScore>(code_, ties_, layers_, cutoff, most_wrong, symmetries),
            work);
    }

    // Scores change with the covers, so the best so far is forgotten.
    double add_covers(const std::vector<Cover>& covers, Work& work) {
        CoverScore& score = cover_score();
        for (const Cover& cover : covers) score.add(cover, work);
        best_ = layers_;
        best_energy_ = energy_ = std::log(score.propose(kInfinity, work) + kFloor);
        score.accept(work);
        return current_score();
    }

    // So is it here. Returns how many known errors the current schedule has.
    double raise_penalties(Work& work) {
        const double errors = cover_score().raise_penalties(work);
        add_covers({}, work);
        return errors;
    }

    // Cools geometrically from `hot` to `cold`, and returns the number of moves scored.
    Word cool(double hot, double cold, Span span, Random& random, Work& work) {
        if (!score_) throw std::logic_error("choose a score first");
        const auto began = std::chrono::steady_clock::now();
        const Word work_before = work.spent();
        Word attempts = 0, scored = 0;
        // A score of zero cannot tell schedules apart, so the caller must look deeper.
        while (std::isfinite(energy_) && current_score() > kBlind &&
               table_.orbits.size() * ties_.elements.size() < kMostFaults) {
            const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began;
            const double progress = std::max({double(attempts++) / span.moves,
                                              double(work.spent() - work_before) / span.work,
                                              elapsed.count() / span.seconds});
            if (!(progress < 1)) break;
            if (!walk_.propose(score_->focus, random, work)) continue;
            ++scored;
            judge(energy_ - hot * std::pow(cold / hot, progress) * std::log(random.uniform()),
                  work);
        }
        return scored;
    }

    // By check: the share of the current score that its orbit's hooks on several qubits have a part
    // in. All but the orbit's leader get zero.
    std::vector<double> hook_blame(Work& work) {
        if (!score_) throw std::logic_error("choose a score first");
        std::vector<double> blame(code_.num_vertices());
        score_->blame_hooks(blame, work);
        return {blame.begin() + code_.num_data, blame.end()};
    }

    const Layers& current() const { return layers_; }
    const Layers& best() const { return best_; }
    double current_score() const { return std::exp(energy_); }
    double best_score() const { return std::exp(best_energy_); }
    std::vector<double> set_counts() const {
        const auto* sets = dynamic_cast<const SetScore*>(score_.get());
        return sets ? sets->counts() : std::vector<double>{};
    }

  private:
    static constexpr std::size_t kMostFaults = 400'000;  // Bounds the memory of a long run.
    static constexpr double kFloor = 1e-300, kBlind = 1e-250;
    const Tanner& code_;
    const NoiseTable& noise_;
    const Ties& ties_;
    int depth_;
    double non_edge_cost_, noise_power_;
    Layers layers_, best_;
    AncillaNoise ancilla_noise_;
    LayerWalk walk_;
    FaultTable table_;
    std::unique_ptr<Score> score_;
    double energy_ = kInfinity, best_energy_ = kInfinity;
    Ints moved_gates_;

    CoverScore& cover_score() {
        auto* score = dynamic_cast<CoverScore*>(score_.get());
        if (!score) throw std::logic_error("the score has no covers");
        return *score;
    }

    double surcharge() const {
        return non_edge_cost_ * table_.non_edges() + noise_power_ * ancilla_noise_.share();
    }

    double begin(std::unique_ptr<Score> score, Work& work) {
        if (score_) throw std::logic_error("the score is already chosen");
        score_ = std::move(score);
        if (score_->reads_faults()) table_.fill(work);
        best_energy_ = energy_ = std::log(score_->propose(kInfinity, work) + kFloor) + surcharge();
        score_->accept(work);
        return current_score();
    }

    void copy_moved_layers() {
        moved_gates_.clear();
        for (auto [orbit, before] : walk_.moved())
            for (int gate : ties_.orbits[orbit])
                layers_[gate] = walk_.layers()[orbit], moved_gates_.push_back(gate);
        if (noise_power_) ancilla_noise_.follow(moved_gates_);
    }

    // The threshold is drawn first, so that the score can give up as soon as it is passed.
    void judge(double threshold, Work& work) {
        copy_moved_layers();
        if (score_->reads_faults()) table_.update(moved_gates_, work);
        score_->moved(moved_gates_);
        const double limit = std::exp(threshold - surcharge());
        const double score = score_->propose(limit, work);
        if (score <= limit && std::isfinite(score)) {
            score_->accept(work);
            energy_ = std::log(std::max(score, 0.0) + kFloor) + surcharge();
            if (energy_ < best_energy_ - 1e-9) best_energy_ = energy_, best_ = layers_;
            return;
        }
        score_->reject(work);
        table_.undo();
        walk_.undo();
        copy_moved_layers();
    }
};

}  // namespace prophunt
