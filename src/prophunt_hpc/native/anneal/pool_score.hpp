// The score of a high-distance code, over a fixed pool of its lightest logical operators.
//
// An operator can be made of single-qubit errors, or more cheaply with the hooks that lie within
// it. Its term is the product of its qubits' amplitudes and of one gain for each check that it
// meets twice or more.
#pragma once
#include <numeric>

#include "anneal/pool_factors.hpp"
#include "anneal/score.hpp"

namespace prophunt {

class PoolScore : public Score {
  public:
    PoolScore(const Tanner& code, const NoiseTable& noise, const Layers& layers, int depth,
              const Pool& pool)
        : code_(code),
          noise_(noise),
          pool_(pool),
          weigher_(code, noise, layers, depth),
          stale_(code.num_vertices()),
          changed_(pool.copies.size()),
          factors_(code.num_vertices()),
          terms_(pool.copies.size()) {
        mark_all();
        // Operators of hundreds of qubits would underflow, and only ratios of scores matter.
        const double lift =
            std::max(0.0, -pool.least_weight * std::log(weigher_.usual_qubit) - kDeepestLog);
        for (double copies : pool.copies) logs_.push_back(std::log(copies) + lift);
    }

    bool reads_faults() const override { return false; }

    void moved(const Ints& gates) override {
        old_noisy_steps_ = weigher_.sectors[0].noisy_steps;
        for (Sector& sector : weigher_.sectors)
            if (sector.follow_layers()) mark_all();
        // A check's timing goes into the alignment of every fault that it sees.
        for (int id : gates) {
            const Gate& gate = code_.gates[id];
            if (pool_.leader[gate.ancilla] != gate.ancilla) continue;
            mark_around(gate.ancilla);
            if (code_.is_link(id)) mark_around(gate.target);
        }
    }

    double propose(double, Work& work) override {
        old_factors_.clear(), old_terms_.clear();
        for (int vertex : pending_) {
            stale_[vertex] = false;
            if (code_.is_data(vertex))
                weigher_.weigh_qubit(vertex, scratch_);
            else
                weigher_.weigh_check(vertex, pool_.meetings[vertex - code_.num_data], scratch_);
            work.spend(600 + 10 * scratch_.size());
            factors_[vertex].resize(scratch_.size());
            if (scratch_ != factors_[vertex]) apply(vertex, work);
        }
        pending_.clear();
        proposed_ = total_;
        for (const OldTerm& old : old_terms_) {
            changed_[old.term] = false;
            terms_[old.term] = std::exp(std::min(logs_[old.term], kDeepestLog));
            proposed_ += terms_[old.term] - old.value;
        }
        work.spend(8 * old_terms_.size());
        if (proposed_ < kSteepFall * peak_)
            proposed_ = std::accumulate(terms_.begin(), terms_.end(), 0.0);
        return proposed_;
    }

    void accept(Work&) override {
        total_ = proposed_;
        peak_ = total_ < kSteepFall * peak_ ? total_ : std::max(peak_, total_);
    }

    void reject(Work&) override {
        for (Sector& sector : weigher_.sectors) sector.noisy_steps = old_noisy_steps_;
        for (auto& [vertex, factors] : old_factors_) factors_[vertex].swap(factors);
        for (const OldTerm& old : old_terms_)
            logs_[old.term] = old.log, terms_[old.term] = old.value;
    }

    void blame_hooks(std::vector<double>& blame, Work&) override {
        for (int ancilla = code_.num_data; ancilla < code_.num_vertices(); ++ancilla)
            for (std::size_t i = 0; i < factors_[ancilla].size(); ++i)
                for (auto [term, times] : pool_.meetings[ancilla - code_.num_data][i].uses)
                    blame[ancilla] -=
                        terms_[term] / total_ * std::expm1(-times * factors_[ancilla][i]);
    }

  private:
    static constexpr double kDeepestLog = 300;
    static constexpr double kSteepFall = 1e-4;  // A running sum would then be mostly rounding.

    struct OldTerm {
        int term;
        double log, value;
    };

    const Tanner& code_;
    const NoiseTable& noise_;
    const Pool& pool_;
    PoolFactors weigher_;
    double total_ = 0, proposed_ = 0, peak_ = 0;
    std::vector<char> stale_, changed_, old_noisy_steps_;
    Ints pending_;
    std::vector<std::vector<double>> factors_;  // By leading vertex, as logarithms.
    std::vector<double> scratch_, logs_, terms_;
    std::vector<std::pair<int, std::vector<double>>> old_factors_;
    std::vector<OldTerm> old_terms_;

    void mark(int vertex) {
        if (const int leader = pool_.leader[vertex]; !std::exchange(stale_[leader], true))
            pending_.push_back(leader);
    }

    void mark_all() {
        for (int vertex = 0; vertex < code_.num_vertices(); ++vertex) mark(vertex);
    }

    void mark_around(int ancilla) {
        mark(ancilla);
        const auto mark_seen_by = [&](int check) {
            for (int gate : code_.check_gates(check))
                each_vertex_timed_by(code_, noise_, gate, [&](int vertex) { mark(vertex); });
        };
        mark_seen_by(ancilla - code_.num_data);
        for (int stabilizer : code_.stabilizers_of[ancilla - code_.num_data])
            for (int check : code_.stabilizers[stabilizer].checks)
                if (check != ancilla - code_.num_data) mark_seen_by(check);
    }

    void apply(int vertex, Work& work) {
        for (std::size_t i = 0; i < scratch_.size(); ++i) {
            const double change = scratch_[i] - factors_[vertex][i];
            if (change == 0) continue;
            const auto& uses = code_.is_data(vertex)
                                   ? pool_.qubit_uses[vertex][i]
                                   : pool_.meetings[vertex - code_.num_data][i].uses;
            for (auto [term, times] : uses) {
                if (!std::exchange(changed_[term], true))
                    old_terms_.push_back({term, logs_[term], terms_[term]});
                logs_[term] += times * change;
            }
            work.spend(2 * uses.size());
        }
        old_factors_.push_back({vertex, std::exchange(factors_[vertex], scratch_)});
    }
};

}  // namespace prophunt
