// The score of a high-distance code, over a fixed operators of its lightest logical operators.
//
// An operator can be made of single-qubit errors, or more cheaply with the hooks that lie within
// it. Its term is the product of its qubits' amplitudes and of one gain for each check that it
// meets twice or more.
//
// A move changes a few factors much and many a little. They are weighed in that order, and most
// moves are refused on the way, by their first-order effect.
#pragma once
#include <numeric>

#include "ancilla/operator_factors.hpp"
#include "ancilla/schedule_score.hpp"

namespace prophunt {

class OperatorScore : public ScheduleScore {
  public:
    OperatorScore(const Tanner& code, const NoiseTable& noise, const Layers& layers, int depth,
                  const LightOperators& operators, OperatorWeights weights)
        : code_(code),
          noise_(noise),
          operators_(operators),
          weigher_(code, noise, layers, depth, weights),
          stale_(code.num_vertices()),
          changed_(operators.copies.size()),
          factors_(code.num_vertices()),
          proposed_factors_(code.num_vertices()),
          shares_(code.num_vertices()),
          terms_(operators.copies.size()) {
        mark_all();
        // Operators of hundreds of qubits would underflow, and only ratios of scores matter.
        const double lift =
            std::max(0.0, -operators.least_weight * std::log(weigher_.usual_qubit) - kDeepestLog);
        for (double copies : operators.copies) logs_.push_back(std::log(copies) + lift);
    }

    void moved(const Ints& gates) override {
        old_noisy_steps_ = weigher_.sectors[0].noisy_steps;
        for (Sector& sector : weigher_.sectors)
            if (sector.follow_layers()) mark_all();
        // The last move may have been undone since.
        for (int ancilla : moved_ancillas_) weigher_.follow_check(ancilla - code_.num_data);
        moved_ancillas_.clear();
        for (int id : gates) {
            moved_ancillas_.push_back(code_.gates[id].ancilla);
            if (code_.is_link(id)) moved_ancillas_.push_back(code_.gates[id].target);
        }
        sort_and_dedupe(moved_ancillas_);
        for (int ancilla : moved_ancillas_) {
            weigher_.follow_check(ancilla - code_.num_data);
            mark(ancilla, kMovedChecks);
        }
        for (int ancilla : moved_ancillas_)
            if (operators_.leader[ancilla] == ancilla) mark_around(ancilla);
    }

    double propose(double limit, Work& work) override {
        applied_.clear(), old_terms_.clear();
        const bool hopeful = weigh_pending(std::log(limit / total_), work);
        for (Ints& vertices : pending_) {
            for (int vertex : vertices) {
                stale_[vertex] = false;
                if (hopeful && proposed_factors_[vertex] != factors_[vertex]) apply(vertex, work);
            }
            vertices.clear();
        }
        if (!hopeful) return kInfinity;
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
        ++version_;
        peak_ = total_ < kSteepFall * peak_ ? total_ : std::max(peak_, total_);
    }

    void reject(Work&) override {
        for (Sector& sector : weigher_.sectors) sector.noisy_steps = old_noisy_steps_;
        for (int vertex : applied_) factors_[vertex].swap(proposed_factors_[vertex]);
        for (const OldTerm& old : old_terms_)
            logs_[old.term] = old.log, terms_[old.term] = old.value;
    }

    void blame_hooks(std::vector<double>& blame, Work&) override {
        for (int ancilla = code_.num_data; ancilla < code_.num_vertices(); ++ancilla)
            for (std::size_t i = 0; i < factors_[ancilla].size(); ++i)
                for (auto [term, times] : operators_.meetings[ancilla - code_.num_data][i].uses)
                    blame[ancilla] -=
                        terms_[term] / total_ * std::expm1(-times * factors_[ancilla][i]);
    }

  private:
    static constexpr double kDeepestLog = 300;
    static constexpr double kSteepFall = 1e-4;  // A running sum would then be mostly rounding.

    // A move is refused once the later stages would have to undo so many times their usual effect.
    static constexpr double kStageMargin = 0.75;
    static constexpr double kForgetting = 0.02;  // Each move forgets this share of that effect.

    enum Stage { kQubits, kMovedChecks, kOtherChecks, kStages };
    // For each of a vertex's factors, the share of the score that it is in.
    struct Shares {
        Word version = 0;
        std::vector<double> values;
    };
    struct OldTerm {
        int term;
        double log, value;
    };

    const Tanner& code_;
    const NoiseTable& noise_;
    const LightOperators& operators_;
    OperatorFactors weigher_;
    double total_ = 0, proposed_ = 0, peak_ = 0;
    std::vector<char> stale_, changed_, old_noisy_steps_;
    std::array<Ints, kStages> pending_;
    // What follows each stage has this variance.
    std::array<double, kStages> later_variance_{1, 1, 0};
    Ints moved_ancillas_, applied_;
    // These are logarithms, and go by leading vertex.
    std::vector<std::vector<double>> factors_, proposed_factors_;
    std::vector<Shares> shares_;
    Word version_ = 0;
    std::vector<double> logs_, terms_;
    std::vector<OldTerm> old_terms_;

    void mark(int vertex, Stage if_check = kOtherChecks) {
        if (const int leader = operators_.leader[vertex]; !std::exchange(stale_[leader], true))
            pending_[code_.is_data(vertex) ? kQubits : if_check].push_back(leader);
    }

    void mark_all() {
        for (int vertex = 0; vertex < code_.num_vertices(); ++vertex) mark(vertex);
    }

    // A check's timing goes into the alignment of every fault that it sees.
    void mark_around(int ancilla) {
        const auto mark_seen_by = [&](int check) {
            for (int gate : code_.check_gates(check))
                each_vertex_timed_by(code_, noise_, gate, [&](int vertex) { mark(vertex); });
        };
        mark_seen_by(ancilla - code_.num_data);
        for (int stabilizer : code_.stabilizers_of[ancilla - code_.num_data])
            for (int check : code_.stabilizers[stabilizer].checks)
                if (check != ancilla - code_.num_data) mark_seen_by(check);
    }

    // Gives up once the log score seems sure to rise by more than `room`. After the last stage it
    // is sure, since that logarithm is convex in the factors'.
    bool weigh_pending(double room, Work& work) {
        std::array<double, kStages> rise_by{};
        double rise = 0;
        for (int stage = 0; stage < kStages; ++stage) {
            for (int vertex : pending_[stage]) {
                weigh(vertex, work);
                if (std::isfinite(room)) rise += first_order_rise(vertex, work);
            }
            rise_by[stage] = rise;
            if (stage < kOtherChecks &&
                rise - kStageMargin * std::sqrt(later_variance_[stage]) > room)
                return false;
        }
        for (int stage = 0; stage < kOtherChecks && std::isfinite(room); ++stage) {
            const double later = rise - rise_by[stage];
            later_variance_[stage] += kForgetting * (later * later - later_variance_[stage]);
        }
        return !(rise > room);
    }

    void weigh(int vertex, Work& work) {
        std::vector<double>& logs = proposed_factors_[vertex];
        if (code_.is_data(vertex))
            weigher_.weigh_qubit(vertex, logs);
        else
            weigher_.weigh_check(vertex, operators_.meetings[vertex - code_.num_data], logs);
        factors_[vertex].resize(logs.size());
        work.spend(600 + 10 * logs.size());
    }

    const std::vector<LightOperators::Use>& uses_of(int vertex, std::size_t factor) const {
        return code_.is_data(vertex) ? operators_.qubit_uses[vertex][factor]
                                     : operators_.meetings[vertex - code_.num_data][factor].uses;
    }

    double first_order_rise(int vertex, Work& work) {
        const std::vector<double>&now = factors_[vertex], &proposed = proposed_factors_[vertex];
        if (proposed == now) return 0;
        Shares& shares = shares_[vertex];
        if (std::exchange(shares.version, version_) != version_) {
            shares.values.assign(now.size(), 0);
            for (std::size_t i = 0; i < now.size(); ++i) {
                double sum = 0;
                for (auto [term, times] : uses_of(vertex, i)) sum += times * terms_[term];
                shares.values[i] = sum / total_;
                work.spend(uses_of(vertex, i).size());
            }
        }
        double rise = 0;
        for (std::size_t i = 0; i < now.size(); ++i)
            rise += shares.values[i] * (proposed[i] - now[i]);
        return rise;
    }

    void apply(int vertex, Work& work) {
        for (std::size_t i = 0; i < factors_[vertex].size(); ++i) {
            const double change = proposed_factors_[vertex][i] - factors_[vertex][i];
            if (change == 0) continue;
            for (auto [term, times] : uses_of(vertex, i)) {
                if (!std::exchange(changed_[term], true))
                    old_terms_.push_back({term, logs_[term], terms_[term]});
                logs_[term] += times * change;
            }
            work.spend(2 * uses_of(vertex, i).size());
        }
        factors_[vertex].swap(proposed_factors_[vertex]);
        applied_.push_back(vertex);
    }
};

}  // namespace prophunt
