// Simulated annealing of any family of circuits, on the logarithm of a score.
#pragma once

#include <chrono>
#include <memory>

#include "anneal/fault_count_score.hpp"
#include "anneal/local_path_score.hpp"
#include "anneal/moves.hpp"
#include "anneal/path_score.hpp"
#include "anneal/set_score.hpp"

namespace prophunt {

// A cooling run ends when it has used up any one of these.
struct Span {
    double moves = kInfinity, work = kInfinity, seconds = kInfinity;
};

class Annealer {
  public:
    // The energy rises by `non_edge_cost` for each fault that lights more than two detectors.
    Annealer(std::unique_ptr<Moves> moves, double non_edge_cost)
        : moves_(std::move(moves)),
          table_(moves_->num_fault_sources()),
          non_edge_cost_(non_edge_cost),
          best_(moves_->steps()),
          differs_(best_.size()) {}
    Annealer(const Annealer&) = delete;
    virtual ~Annealer() = default;

    // Exactly one score is chosen, before any cooling. Each of these returns the start's score.
    double count_sets(SetScoreOptions options, Work& work) {
        return begin(std::make_unique<SetScore>(moves_->detector_graph(), table_, options), work);
    }
    double sum_paths(int cutoff, Work& work) {
        return begin(std::make_unique<PathScore>(moves_->detector_graph(), table_, cutoff), work);
    }
    double sum_paths_locally(double scale, Work& work) {
        return begin(std::make_unique<LocalPathScore>(moves_->detector_graph(), table_, scale),
                     work);
    }
    double count_sets_and_faults(SetScoreOptions options, Work& work) {
        const int sources = moves_->num_fault_sources();
        return begin(std::make_unique<SetsAndFaultsScore>(moves_->detector_graph(), table_, sources,
                                                          options),
                     work);
    }
    double count_faults(int distance, Work& work) {
        const int sources = moves_->num_fault_sources();
        return begin(std::make_unique<FaultCountScore>(table_, sources, distance), work);
    }

    // Cools geometrically from `hot` to `cold`, and returns the number of moves scored.
    Word cool(double hot, double cold, Span span, Random& random, Work& work) {
        const Ints& focus = score().focus;
        const auto began = std::chrono::steady_clock::now();
        const Word work_before = work.spent();
        Word attempts = 0, scored = 0;
        // A score of zero cannot tell circuits apart, so the caller must look deeper.
        while (std::isfinite(energy_) && current_score() > kBlind &&
               table_.num_faults() < most_faults_) {
            const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began;
            const double progress = std::max({double(attempts++) / span.moves,
                                              double(work.spent() - work_before) / span.work,
                                              elapsed.count() / span.seconds});
            if (!(progress < 1)) break;
            if (!moves_->propose(focus, random, work)) continue;
            ++scored;
            const double temperature = hot * std::pow(cold / hot, progress);
            judge(energy_ - temperature * std::log(random.uniform()), work);
        }
        return scored;
    }

    const Ints& current() const { return moves_->steps(); }
    const Ints& best() const { return best_; }
    double current_score() const { return std::exp(energy_); }
    double best_score() const { return std::exp(best_energy_); }

    int non_edges() const { return table_.non_edges(); }
    const FaultTable& fault_table() const { return table_; }

    std::vector<double> set_counts() const {
        const auto* sets = dynamic_cast<const SetScore*>(score_.get());
        return sets ? sets->counts() : std::vector<double>{};
    }

  protected:
    std::unique_ptr<Moves> moves_;
    FaultTable table_;

    Score& score() {
        if (!score_) throw std::logic_error("choose a score first");
        return *score_;
    }

    double begin(std::unique_ptr<Score> score, Work& work) {
        if (score_) throw std::logic_error("the score is already chosen");
        score_ = std::move(score);
        if (score_->reads_faults()) {
            table_.begin();
            moves_->list_faults(table_, work);
            table_.end();
        }
        most_faults_ = std::max(kMostFaults, kMostGrowth * table_.num_faults());
        return start_afresh(work);
    }

    // Scores the current circuit and makes it the best, as is needed whenever the score changes.
    double start_afresh(Work& work) {
        best_ = moves_->steps();
        best_energy_ = energy_ = std::log(score_->propose(kInfinity, work) + kFloor) + penalty();
        score_->accept(work);
        return current_score();
    }

  private:
    // These bound the memory of a long run.
    static constexpr std::size_t kMostFaults = 400'000, kMostGrowth = 8;
    static constexpr double kFloor = 1e-300, kBlind = 1e-250;

    double non_edge_cost_;
    Ints best_, moved_since_best_, differs_;  // These spare a large circuit a copy at each record.
    std::size_t most_faults_ = kMostFaults;
    std::unique_ptr<Score> score_;
    double energy_ = kInfinity, best_energy_ = kInfinity;

    double penalty() const { return non_edge_cost_ * table_.non_edges(); }

    void keep_as_best() {
        best_energy_ = energy_;
        for (int entry : moved_since_best_)
            best_[entry] = moves_->steps()[entry], differs_[entry] = 0;
        moved_since_best_.clear();
    }

    // The threshold is drawn first, so that the score can give up as soon as it is passed.
    void judge(double threshold, Work& work) {
        if (score_->reads_faults()) {
            table_.begin();
            moves_->relist_faults(table_, work);
            table_.end();
        }
        score_->moved(moves_->moved());
        const double limit = std::exp(threshold - penalty());
        const double score = score_->propose(limit, work);
        if (score <= limit && std::isfinite(score)) {
            score_->accept(work);
            energy_ = std::log(std::max(score_->settled(score), 0.0) + kFloor) + penalty();
            for (int entry : moves_->moved())
                if (!std::exchange(differs_[entry], 1)) moved_since_best_.push_back(entry);
            if (energy_ < best_energy_ - 1e-9) keep_as_best();
            return;
        }
        score_->reject(work);
        table_.undo();
        moves_->undo();
    }
};

}  // namespace prophunt
