// The score of a high-distance code, over a fixed pool of its lightest logical operators.
//
// An operator can be made of single-qubit errors, or more cheaply with the hooks that lie within
// it. Its term is the product of its qubits' amplitudes and of one gain for each check that it
// meets twice or more. An amplitude is twice the root of a probability, as in a union bound.
//
// Timing enters as a mean field. The faults of a logical error must line up in time, so a fault
// counts for less with each detector that it lights in another round than the rest.
#pragma once
#include <numeric>

#include "anneal/score.hpp"

namespace prophunt {

// The operators as the ties see them. Those with equal terms in every tied schedule are one.
struct Pool {
    struct Use {
        int term, times;
    };
    struct Meeting {
        Word gates;  // Of the check, as a mask.
        std::vector<Use> uses;
    };

    Ints leader;  // Of each qubit's and check's orbit.
    std::vector<double> copies;
    std::array<std::vector<std::vector<Use>>, 2> qubit_uses;  // By basis and leading qubit.
    std::vector<std::vector<Meeting>> meetings;               // By leading check.
    int least_weight = INT32_MAX;

    // Each logical operator comes with the basis of the memory that it breaks.
    Pool(const Tanner& code, const Ties& ties, const std::vector<std::pair<int, Ints>>& logicals,
         Work& work)
        : meetings(code.num_checks()) {
        for (int vertex = 0; vertex < code.num_data + code.num_checks(); ++vertex)
            leader.push_back(ties.leader(vertex));
        for (auto& uses : qubit_uses) uses.resize(code.num_data);
        Ints place(ties.size());  // Of each orbit's gate in its leading check.
        for (int gate = 0; gate < code.num_gates(); ++gate)
            if (const int check = code.gate_check[gate]; ties.orbit_size[code.num_data + check])
                place[ties.orbit_of[gate]] = gate - code.check_gates[check][0];

        std::unordered_map<Word, int> term_of;
        std::vector<Word> met(code.num_checks());
        std::vector<std::pair<int, Word>> factors;  // A leading vertex, and a check's mask.
        Ints checks;
        for (const auto& [basis, qubits] : logicals) {
            factors.clear(), checks.clear();
            for (int qubit : qubits) {
                factors.push_back({leader.at(qubit), 0});
                for (int gate : code.qubit_gates.at(qubit)) {
                    const int check = code.gate_check[gate];
                    if (code.check_basis(check) == basis || code.check_gates[check].size() > 64)
                        continue;
                    checks.push_back(check);
                    met[check] |= Word{1} << place[ties.orbit_of[gate]];
                }
            }
            for (int check : checks)
                if (const Word gates = std::exchange(met[check], 0); gates & (gates - 1))
                    factors.push_back({leader[code.num_data + check], gates});
            Word name = basis;
            for (auto [vertex, gates] : factors) name += scramble(key_of(vertex) + gates);
            const auto [entry, is_new] = term_of.try_emplace(name, int(copies.size()));
            if (is_new) add_term(code, basis, factors);
            ++copies[entry->second];
            least_weight = std::min(least_weight, int(qubits.size()));
            work.spend(20 * checks.size());
        }
    }

  private:
    void add_term(const Tanner& code, int basis, const std::vector<std::pair<int, Word>>& factors) {
        const int term = int(copies.size());
        copies.push_back(0);
        for (auto [vertex, gates] : factors) {
            auto& uses =
                gates ? meeting(vertex - code.num_data, gates).uses : qubit_uses[basis][vertex];
            if (uses.empty() || uses.back().term != term) uses.push_back({term, 0});
            ++uses.back().times;
        }
    }

    Meeting& meeting(int check, Word gates) {
        for (Meeting& known : meetings[check])
            if (known.gates == gates) return known;
        return meetings[check].emplace_back(Meeting{gates, {}});
    }
};

class PoolScore : public Score {
  public:
    PoolScore(const Tanner& code, const Layers& layers, int depth, const Rates& rates,
              const Pool& pool)
        : code_(code),
          layers_(layers),
          depth_(depth),
          rates_(rates),
          pool_(pool),
          stale_(pool.leader.size(), true) {
        rates_.follow(code, layers);
        const double degree = double(code.num_gates()) / code.num_data;
        const double idle =
            std::max(0.0, (rates.period ? rates.period : depth) - degree) * rates.wait;
        const double on_qubit =
            degree * (2 * rates.gate + rates.busy) + idle + rates.data_before + rates.data_after;
        const double weight = double(code.num_gates()) / code.num_checks();
        usual_qubit_ = kQubitScale * kUsualSplit * amplitude(on_qubit);
        misaligned_ = std::min(
            kMostMisaligned, kLeastMisaligned + amplitude(rates.readout[1] + weight * rates.gate));
        for (int vertex = 0; vertex < int(stale_.size()); ++vertex)
            if (pool.leader[vertex] == vertex) pending_.push_back(vertex);
        factors_.resize(stale_.size());
        logs_.resize(pool.copies.size());
        // Operators of hundreds of qubits would underflow, and only ratios of scores matter.
        const double lift =
            std::max(0.0, -pool.least_weight * std::log(usual_qubit_) - kDeepestLog);
        for (std::size_t term = 0; term < logs_.size(); ++term)
            logs_[term] = std::log(pool.copies[term]) + lift;
        terms_.assign(logs_.size(), 0), changed_.assign(logs_.size(), false);
    }

    bool reads_faults() const override { return false; }

    void moved(const Ints& gates) override {
        old_noisy_steps_ = rates_.noisy_steps;
        if (rates_.follow(code_, layers_))
            for (int vertex = 0; vertex < int(stale_.size()); ++vertex) mark(vertex);
        for (int gate : gates) {
            const int check = code_.gate_check[gate];
            if (pool_.leader[code_.num_data + check] != code_.num_data + check) continue;
            mark(code_.num_data + check);
            for (int sibling : code_.check_gates[check]) {
                mark(code_.gate_qubit[sibling]);
                for (int neighbour : code_.qubit_gates[code_.gate_qubit[sibling]])
                    if (code_.gate_basis(neighbour) != code_.gate_basis(gate))
                        mark(code_.num_data + code_.gate_check[neighbour]);
            }
        }
    }

    double propose(double, Work& work) override {
        old_factors_.clear(), old_terms_.clear();
        for (int vertex : pending_) {
            stale_[vertex] = false;
            vertex < code_.num_data ? weigh_qubit(vertex) : weigh_check(vertex - code_.num_data);
            work.spend(600 + 10 * scratch_.size());
            factors_[vertex].resize(scratch_.size());
            if (scratch_ != factors_[vertex]) apply(vertex, work);
        }
        pending_.clear();
        proposed_ = total_;
        for (const OldTerm& old : old_terms_) {
            changed_[old.term] = false;
            proposed_ +=
                (terms_[old.term] = std::exp(std::min(logs_[old.term], kDeepestLog))) - old.value;
        }
        work.spend(8 * old_terms_.size());
        // A fall by orders of magnitude would leave mostly rounding error.
        if (proposed_ < 1e-4 * peak_)
            proposed_ = std::accumulate(terms_.begin(), terms_.end(), 0.0);
        return proposed_;
    }

    void accept(Work&) override {
        total_ = proposed_;
        peak_ = total_ < 1e-4 * peak_ ? total_ : std::max(peak_, total_);
    }

    void reject(Work&) override {
        rates_.noisy_steps = old_noisy_steps_;
        for (auto& [vertex, factors] : old_factors_) factors_[vertex].swap(factors);
        for (const OldTerm& old : old_terms_)
            logs_[old.term] = old.log, terms_[old.term] = old.value;
    }

  private:
    // Fitted to Monte Carlo on five bicycle-like codes under uniform noise. A product of gains
    // counts hooks that exclude each other, so hooks are scaled down against qubits.
    static constexpr double kQubitScale = 1.6, kHookScale = 0.6;
    static constexpr double kUsualSplit = 1.3;  // A qubit's rate is split between several faults.
    // A detector in the wrong round is mended by a wrong result, or by a neighbour's timing.
    static constexpr double kLeastMisaligned = 0.2, kMostMisaligned = 0.5;
    static constexpr double kOwnMoment = 0.45;
    static constexpr double kDeepestLog = 300, kLeastRate = 1e-30;

    struct OldTerm {
        int term;
        double log, value;
    };

    const Tanner& code_;
    const Layers& layers_;
    int depth_;
    Rates rates_;
    const Pool& pool_;
    double usual_qubit_, misaligned_, total_ = 0, proposed_ = 0, peak_ = 0;
    std::vector<char> stale_, changed_, old_noisy_steps_;
    Ints pending_, ends_, seen_by_;
    // Logarithms: a qubit's amplitude in each basis, or a check's gain for each of its meetings.
    std::vector<std::vector<double>> factors_;
    std::vector<double> scratch_, logs_, terms_, by_split_;
    std::vector<std::pair<int, std::vector<double>>> old_factors_;
    std::vector<OldTerm> old_terms_;

    static double amplitude(double rate) {
        return 2 * std::sqrt(probability_of(rate + kLeastRate));
    }

    // How well a fault lines up with an error at one moment, summed over that moment's rounds.
    // Checks that run at different times disagree on which round a moment is in, so the truth lies
    // between the same moment for all faults and the best one for each.
    double alignment(const Ints& detectors) {
        const int period = 2 * (rates_.period ? rates_.period : depth_ + 2);  // In half steps.
        ends_.clear();
        for (Detector detector : detectors) {
            const Ints& gates = code_.check_gates[check_of(detector)];
            int first = INT32_MAX, last = 0;
            for (int gate : gates)
                first = std::min(first, layers_[gate]), last = std::max(last, layers_[gate]);
            ends_.push_back(first + last + period * round_of(detector));
        }
        const auto summed = [&](auto round_from) {
            double sum = 0;
            for (int shift = -1; shift <= 2; ++shift) {
                int off = 0;
                for (std::size_t i = 0; i < ends_.size(); ++i)
                    off += std::abs(round_from(i) - shift);
                sum += __builtin_powi(misaligned_, off);
            }
            return sum / (1 + 2 * __builtin_powi(misaligned_, 3));
        };
        const double common = summed([&](std::size_t i) { return round_of(detectors[i]); });
        double best = common;
        for (std::size_t at = 0; at < ends_.size(); ++at) {
            if (std::find(ends_.begin(), ends_.end(), ends_[at]) != ends_.begin() + at) continue;
            best = std::max(best, summed([&](std::size_t i) {
                                return (ends_[i] - ends_[at] + 4 * period) / period - 3;
                            }));
        }
        return common + kOwnMoment * (best - common);
    }

    void mark(int vertex) {
        if (const int leader = pool_.leader[vertex]; !std::exchange(stale_[leader], true))
            pending_.push_back(leader);
    }

    void weigh_qubit(int qubit) {
        scratch_.clear();
        const Ints& gates = code_.qubit_gates[qubit];
        for (int basis : {0, 1}) {
            const Sector sector{code_, layers_, basis};
            const auto detects = [&](int gate) { return code_.gate_basis(gate) == basis; };
            const int degree = int(std::count_if(gates.begin(), gates.end(), detects));
            by_split_.assign(std::max(degree, 1), 0);
            const auto add = [&](const Site& site, double rate) {
                int missed = 0;
                for (int gate : gates) missed += detects(gate) && layers_[gate] <= site.after;
                by_split_[missed % by_split_.size()] += rate;
            };
            sector.qubit_sites(qubit, rates_, depth_, add);
            // A hook at either end of a check is an error on one qubit.
            for (int gate : gates) {
                int earlier = 0;
                const Ints& siblings = code_.check_gates[code_.gate_check[gate]];
                for (int sibling : siblings) earlier += layers_[sibling] < layers_[gate];
                if (!detects(gate) && (earlier == 0 || earlier + 1 == int(siblings.size())))
                    add({Kind::data, qubit, layers_[gate]}, 2 * rates_.gate + rates_.busy);
            }
            double sum = 0;
            seen_by_.clear();
            for (int gate : gates)
                if (detects(gate)) seen_by_.push_back(gate);
            sort_by_layer(seen_by_, layers_);
            for (int& each : seen_by_) each = detector_at(0, code_.gate_check[each]);
            for (int missed = 0; missed < int(by_split_.size()); ++missed) {
                if (missed) seen_by_[missed - 1] += detector_at(1, 0);
                sum += amplitude(by_split_[missed]) * alignment(seen_by_);
            }
            scratch_.push_back(std::log(kQubitScale * sum));
        }
    }

    // A hook replaces the operator's qubits that it covers, and needs those outside it undone.
    void weigh_check(int check) {
        const Ints& gates = code_.check_gates[check];
        const auto& meetings = pool_.meetings[check];
        scratch_.assign(meetings.size(), 1);
        if (meetings.empty()) return;
        const Sector sector{code_, layers_, 1 - code_.check_basis(check)};
        const Word all = ~Word{0} >> (64 - gates.size());
        sector.check_sites(check, rates_, depth_, [&](const Site& site, double rate) {
            Word before = 0;
            for (std::size_t i = 0; i < gates.size(); ++i)
                before |= Word(layers_[gates[i]] <= site.after) << i;
            if (__builtin_popcountll(before) < 2 || __builtin_popcountll(all & ~before) < 2) return;
            const double hook =
                kHookScale * amplitude(rate) * alignment(sector.effect<Effect>(site).detectors);
            for (std::size_t i = 0; i < meetings.size(); ++i)
                for (Word side : {before, all & ~before}) {
                    const int saved = __builtin_popcountll(side & meetings[i].gates) -
                                      __builtin_popcountll(side & ~meetings[i].gates);
                    scratch_[i] += hook * __builtin_powi(usual_qubit_, -saved);
                }
        });
        for (double& gain : scratch_) gain = std::log(gain);
    }

    void apply(int vertex, Work& work) {
        for (std::size_t i = 0; i < scratch_.size(); ++i) {
            const double change = scratch_[i] - factors_[vertex][i];
            if (change == 0) continue;
            const auto& uses = vertex < code_.num_data
                                   ? pool_.qubit_uses[i][vertex]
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
