// The score of a high-distance code, over a sampled pool of light logical operators.
//
// An operator can be made of single-qubit errors, or more cheaply with the hooks that lie within
// it. Its term is the product of its qubits' amplitudes and of one gain for each check that it
// meets twice or more. Timing between checks is ignored, which errs on the safe side.
#pragma once
#include <numeric>

#include "anneal/score.hpp"

namespace prophunt {

struct PooledLogical {
    int basis;  // Of the memory that it breaks.
    Ints qubits;
};

class PoolScore : public Score {
  public:
    PoolScore(const Tanner& code, const Ties& ties, const Layers& layers, int depth,
              const Rates& rates, const std::vector<PooledLogical>& pool)
        : code_(code), layers_(layers), cuts_(code.num_checks()), meetings_(code.num_checks()) {
        const double idle = rates.layer + rates.wait;
        // Twice the root of a probability: a fault may fall in either half of a split.
        const auto amplitude = [](double rate) { return 2 * std::sqrt(probability_of(rate)); };
        const double gates_per_qubit = double(code.num_gates()) / code.num_data;
        qubit_amplitude_ = amplitude(2 * gates_per_qubit * rates.gate + depth * idle +
                                     rates.data_before + rates.data_after);
        hook_amplitude_ = amplitude(2 * rates.gate + rates.layer);
        for (int check = 0; check < code.num_checks(); ++check)
            if (ties.orbit_size[code.num_data + check] && code.check_gates[check].size() <= 64)
                leaders_.push_back(check);
        for (const PooledLogical& logical : pool) add(ties, logical);
    }

    double propose(double, Work& work) override {
        old_cuts_.clear();
        old_terms_.clear();
        proposed_ = total_;
        for (int check : leaders_) {
            find_cuts(check);
            if (scratch_ == cuts_[check]) continue;
            for (const Meeting& meeting : meetings_[check]) {
                const double ratio =
                    gain(check, scratch_, meeting.gates) / gain(check, cuts_[check], meeting.gates);
                for (int id : meeting.logicals) {
                    if (ratio == 1) break;
                    old_terms_.push_back({id, terms_[id]});
                    proposed_ += terms_[id] * (ratio - 1);
                    terms_[id] *= ratio;
                }
            }
            old_cuts_.push_back({check, std::exchange(cuts_[check], scratch_)});
        }
        work.spend(25 * leaders_.size() + 4 * old_terms_.size() + 500 * old_cuts_.size());
        return proposed_;
    }

    void accept(Work&) override {
        // A fall by orders of magnitude would leave mostly rounding error.
        peak_ = std::max(peak_, total_ = proposed_);
        if (total_ < 1e-4 * peak_)
            peak_ = total_ = std::accumulate(terms_.begin(), terms_.end(), 0.0);
    }

    void reject(Work&) override {
        for (auto& [check, cuts] : old_cuts_) cuts_[check].swap(cuts);
        for (auto entry = old_terms_.rbegin(); entry != old_terms_.rend(); ++entry)
            terms_[entry->first] = entry->second;
    }

  private:
    using Cuts = std::vector<Word>;  // Each hook as the mask of the check's gates before it.
    struct Meeting {
        Word gates;
        Ints logicals;
    };
    const Tanner& code_;
    const Layers& layers_;
    double qubit_amplitude_, hook_amplitude_, total_ = 0, proposed_ = 0, peak_ = 0;
    Ints leaders_, order_;  // A leader is the first check of its orbit, and stands for the rest.
    std::vector<Cuts> cuts_;
    Cuts scratch_;
    std::vector<std::vector<Meeting>> meetings_;
    std::vector<double> terms_;
    std::vector<std::pair<int, Cuts>> old_cuts_;
    std::vector<std::pair<int, double>> old_terms_;

    void add(const Ties& ties, const PooledLogical& logical) {
        std::map<int, Word> met;
        for (const Ints& element : ties.elements) {
            met.clear();
            for (int qubit : logical.qubits)
                for (int gate : code_.qubit_gates.at(element.at(qubit))) {
                    const int check = code_.gate_check[gate];
                    if (code_.check_basis(check) != logical.basis &&
                        std::binary_search(leaders_.begin(), leaders_.end(), check))
                        met[check] |= Word{1} << (gate - code_.check_gates[check][0]);
                }
            for (auto [check, gates] : met)
                if (gates & (gates - 1))
                    meeting(check, gates).logicals.push_back(int(terms_.size()));
        }
        terms_.push_back(std::pow(qubit_amplitude_, double(logical.qubits.size())) *
                         double(ties.elements.size()));
        total_ += terms_.back();
    }

    Meeting& meeting(int check, Word gates) {
        for (Meeting& known : meetings_[check])
            if (known.gates == gates) return known;
        return meetings_[check].emplace_back(Meeting{gates, {}});
    }

    void find_cuts(int check) {
        order_ = code_.check_gates[check];
        sort_by_layer(order_, layers_);
        scratch_.clear();
        Word before = 0;
        for (std::size_t i = 0; i + 2 < order_.size(); ++i) {
            before |= Word{1} << (order_[i] - code_.check_gates[check][0]);
            if (i) scratch_.push_back(before);
        }
    }

    // A hook replaces the operator's qubits that it covers, and needs those outside it undone.
    double gain(int check, const Cuts& cuts, Word met) const {
        const Word all = ~Word{0} >> (64 - code_.check_gates[check].size());
        double gain = 1;
        for (Word before : cuts) {
            const auto saved = [&](Word side) {
                return __builtin_popcountll(side & met) - __builtin_popcountll(side & ~met);
            };
            gain += hook_amplitude_ *
                    std::pow(qubit_amplitude_, -std::max(saved(before), saved(all & ~before)));
        }
        return gain;
    }
};

}  // namespace prophunt
