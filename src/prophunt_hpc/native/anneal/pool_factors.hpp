// What each qubit and check contributes to the pool score's terms.
//
// An amplitude is twice the root of a probability, as in a union bound. Timing enters as a mean
// field. The faults of a logical error must line up in time, so a fault counts for less with each
// detector that it lights in another round than the rest.
#pragma once
#include "anneal/pool.hpp"
#include "model/error_model.hpp"

namespace prophunt {

class PoolFactors {
  public:
    std::vector<Sector> sectors;
    double usual_qubit;  // The amplitude of a typical data error.

    PoolFactors(const Tanner& code, const NoiseTable& noise, const Layers& layers, int depth)
        : sectors(sectors_of(code, noise, layers)),
          code_(code),
          layers_(layers),
          depth_(depth),
          weighed_(code.num_checks()) {
        usual_qubit = kQubitScale * kUsualSplit * amplitude(usual_qubit_rate());
        const auto [of_check, of_flag] = least_result_rates();
        wrong_flag_ = amplitude(of_flag);
        misaligned_ = std::min(kMostMisaligned, kLeastMisaligned + amplitude(of_check));
    }

    // The logarithm of its amplitude, for each Pauli.
    void weigh_qubit(int qubit, std::vector<double>& logs) {
        logs.assign(3, 0);
        for (const Sector& sector : sectors)
            sector.each_pauli(qubit, [&](Pauli pauli) {
                logs[pauli - 1] = std::log(kQubitScale * data_amplitude(sector, qubit, pauli));
            });
    }

    // The logarithm of the gain from its hooks, for each of its meetings. A hook replaces the
    // operator's qubits that it covers, and needs those outside it undone.
    void weigh_check(int ancilla, const std::vector<Pool::Meeting>& meetings,
                     std::vector<double>& logs) {
        logs.clear();
        if (meetings.empty()) return;
        find_hooks(ancilla);
        // Most checks that a move may have touched keep their hooks and their timing.
        Weighed& last = weighed_[ancilla - code_.num_data];
        if (last.logs.empty() || last.hooks != hooks_) {
            last.hooks = hooks_;
            last.logs.assign(meetings.size(), 1);
            for (const auto& [side, hook] : hooks_) {
                const std::vector<double>& gains = gains_of(side, ancilla, meetings);
                for (std::size_t i = 0; i < gains.size(); ++i) last.logs[i] += hook * gains[i];
            }
            for (double& gain : last.logs) gain = std::log(gain);
        }
        logs = last.logs;
    }

  private:
    // Fitted to Monte Carlo on five bicycle-like codes under uniform noise. A product of gains
    // counts hooks that exclude each other, so hooks are scaled down against qubits.
    static constexpr double kQubitScale = 1.6, kHookScale = 0.6;
    static constexpr double kUsualSplit = 1.3;  // A qubit's rate is split between several faults.
    // A detector in the wrong round is mended by a wrong result, or by a neighbour's timing.
    static constexpr double kLeastMisaligned = 0.2, kMostMisaligned = 0.5;
    static constexpr double kFlagGates = 2;  // A link flips a flag on both of its sides.
    static constexpr double kOwnMoment = 0.45;
    static constexpr double kLeastRate = 1e-30;

    static constexpr std::size_t kMostGains = 4'000'000;  // Bounds the memory of those kept.

    using Hooks = std::vector<std::pair<PauliMask, double>>;  // One side, and the amplitude.
    struct Weighed {
        Hooks hooks;
        std::vector<double> logs;
    };

    const Tanner& code_;
    const Layers& layers_;
    int depth_;
    double wrong_flag_, misaligned_;
    Ints ends_, rounds_, seen_by_;
    std::vector<Sighting> sightings_;
    std::vector<double> by_split_, misaligned_powers_{1};
    std::vector<std::pair<Word, double>> alignments_{1 << 13};  // By a hash of the timing.
    Hooks hooks_;
    std::vector<Weighed> weighed_;                                      // By check.
    std::map<std::tuple<int, Word, Word>, std::vector<double>> gains_;  // By ancilla and side.
    std::size_t num_gains_ = 0;

    static double amplitude(double rate) {
        return 2 * std::sqrt(probability_of(rate + kLeastRate));
    }
    int period() const { return sectors[0].noise.timing.period; }

    // Of one Pauli on a data qubit in a round, with the hooks that are no more than that.
    double usual_qubit_rate() const {
        const Sector& sector = sectors[0];
        double total = 0, idle = period() ? period() : depth_;
        for (int gate = 0; gate < code_.num_gates(); ++gate)
            idle -= code_.is_link(gate) ? 0 : 1.0 / code_.num_data;
        for (int qubit = 0; qubit < code_.num_data; ++qubit) {
            const QubitNoise& own = sector.noise.of_qubit(0, qubit);
            total += std::max(idle, 0.0) * own[kWait][kZ] + own[kBefore][kZ] + own[kAfter][kZ];
            for (int gate : code_.vertex_gates[qubit]) {
                const GateFaults& faults = sector.noise.of_gate(0, gate);
                total += faults.after[1][kZ] + faults.before[1][kZ] + faults.before[0][kX];
            }
        }
        return total / code_.num_data;
    }

    // Of a check and of a flag with the usual gates, and the quietest preparation and measurement.
    std::pair<double, double> least_result_rates() const {
        double least = kInfiniteRate;
        std::array<double, 2> of_gates{}, ancillas{};  // Checks, and flags.
        for (int ancilla = code_.num_data; ancilla < code_.num_vertices(); ++ancilla) {
            const Sector& sector = sectors[code_.check_sector[ancilla - code_.num_data]];
            const QubitNoise& own = sector.noise.of_qubit(sector.index, ancilla);
            least = std::min(least, own[kBefore][kZ] + own[kAfter][kZ]);
            const bool is_flag = !code_.num_data_gates(ancilla);
            ++ancillas[is_flag];
            for (int gate : code_.vertex_gates[ancilla])
                for (const Sector& each : sectors)
                    for (double rate : each.noise.of_gate(each.index, gate).before[1])
                        of_gates[is_flag] += rate;
        }
        const double of_check = least + of_gates[0] / ancillas[0];
        return {of_check, ancillas[1] ? least + kFlagGates * of_gates[1] / ancillas[1] : of_check};
    }
    static constexpr double kInfiniteRate = 1e9;

    void find_hooks(int ancilla) {
        const Sector& sector = sectors[code_.visible(0, ancilla) & kX ? 0 : 1];
        const PauliMask whole = left_on_data({{ancilla, kX, -1}});
        hooks_.clear();
        sector.vertex_sites(ancilla, depth_, [&](const Site& site, double rate) {
            const PauliMask later = left_on_data(site);
            if (later.weight() < 2 || (later * whole).weight() < 2) return;
            const auto same = [&](const auto& hook) { return hook.first == later; };
            auto known = std::find_if(hooks_.begin(), hooks_.end(), same);
            if (known == hooks_.end()) known = hooks_.insert(known, {later, 0});
            known->second +=
                kHookScale * amplitude(rate) * alignment(sector.effect<Effect>(site).detectors);
        });
    }

    // For each meeting, what a hook of amplitude 1 adds, as either of its sides.
    const std::vector<double>& gains_of(PauliMask side, int ancilla,
                                        const std::vector<Pool::Meeting>& meetings) {
        if (num_gains_ > kMostGains) gains_.clear(), num_gains_ = 0;
        std::vector<double>& gains = gains_[{ancilla, side.x, side.z}];
        if (!gains.empty()) return gains;
        const PauliMask other = side * left_on_data({{ancilla, kX, -1}});
        for (const Pool::Meeting& meeting : meetings) {
            const auto gain = [&](PauliMask hook) {
                const PauliMask& own = meeting.paulis;
                return __builtin_powi(usual_qubit, (own * hook).weight() - own.weight());
            };
            gains.push_back(gain(side) + gain(other));
        }
        num_gains_ += gains.size();
        return gains;
    }

    double misaligned_power(std::size_t exponent) {
        while (misaligned_powers_.size() <= exponent)
            misaligned_powers_.push_back(misaligned_powers_.back() * misaligned_);
        return misaligned_powers_[exponent];
    }

    // On the qubits of the check that the site belongs to.
    PauliMask left_on_data(const Site& site) const {
        const Ints& gates = code_.vertex_gates[site.first.vertex];
        PauliMask paulis;
        for (int place = 0; place < int(gates.size()); ++place) {
            const Gate& gate = code_.gates[gates[place]];
            if (code_.is_link(gates[place])) continue;
            if (site.first.pauli & kX && layers_[gates[place]] > site.first.after)
                paulis.multiply(place, gate.pauli);
            if (site.second.vertex == gate.target) paulis.multiply(place, site.second.pauli);
        }
        return paulis;
    }

    // Summed over the ways that the error can fall between the gates that see it.
    double data_amplitude(const Sector& sector, int qubit, Pauli pauli) {
        sightings_.clear();
        for (const Sighting& seen : code_.sightings(qubit, pauli))
            if (!seen.is_flag) sightings_.push_back(seen);
        std::sort(sightings_.begin(), sightings_.end(), [&](const Sighting& a, const Sighting& b) {
            return layers_[a.gate] < layers_[b.gate];
        });
        by_split_.assign(std::max<std::size_t>(sightings_.size(), 1), 0);
        const auto add = [&](const Site& site, double rate) {
            if (site.first.pauli != pauli) return;
            int missed = 0;
            for (const Sighting& seen : sightings_)
                missed += layers_[seen.gate] <= site.first.after;
            by_split_[missed % by_split_.size()] += rate;
        };
        sector.vertex_sites(qubit, depth_, add);
        // A hook at either end of a check is an error on one qubit.
        for (int id : code_.vertex_gates[qubit]) {
            const Gate& gate = code_.gates[id];
            if (gate.pauli != pauli) continue;
            const auto [first, last] = extent_of(code_.vertex_gates[gate.ancilla], layers_);
            const GateFaults& faults = sector.noise.of_gate(sector.index, id);
            if (layers_[id] == first || layers_[id] == last)
                add({{qubit, pauli, layers_[id]}}, faults.after[0][kX] + faults.before[0][kX]);
        }
        double sum = 0;
        seen_by_.clear();
        for (const Sighting& seen : sightings_) seen_by_.push_back(detector_at(0, seen.stabilizer));
        for (int missed = 0; missed < int(by_split_.size()); ++missed) {
            if (missed) seen_by_[missed - 1] += detector_at(1, 0);
            sum += amplitude(by_split_[missed]) * alignment(seen_by_);
        }
        return sum;
    }

    // How well a fault lines up with an error at one moment, summed over that moment's rounds.
    // Checks that run at different times disagree on which round a moment is in, so the truth lies
    // between the same moment for all faults and the best one for each. Only a wrong result hides
    // a flag.
    double alignment(const Ints& detectors) {
        const int half_steps = 2 * (period() ? period() : depth_ + 2);
        double hidden = 1;
        ends_.clear(), rounds_.clear();
        for (Detector detector : detectors) {
            const Stabilizer& lit = code_.stabilizers[stabilizer_of(detector)];
            if (lit.is_flag) {
                hidden *= wrong_flag_;
                continue;
            }
            const auto [first, last] = extent_of(code_.check_gates(lit.checks[0]), layers_);
            ends_.push_back(first + last + half_steps * round_of(detector));
            rounds_.push_back(round_of(detector));
        }
        Word timing = 1;
        for (std::size_t i = 0; i < ends_.size(); ++i) timing += key_of(2 * ends_[i] + rounds_[i]);
        auto& [known, value] = alignments_[timing % alignments_.size()];
        if (std::exchange(known, timing) != timing) value = lined_up(half_steps);
        return hidden * value;
    }

    // Of the detectors in ends_ and rounds_.
    double lined_up(int half_steps) {
        const auto summed = [&](auto round_from) {
            double sum = 0;
            for (int shift = -1; shift <= 2; ++shift) {
                int off = 0;
                for (std::size_t i = 0; i < ends_.size(); ++i)
                    off += std::abs(round_from(i) - shift);
                sum += misaligned_power(off);
            }
            return sum / (1 + 2 * misaligned_power(3));
        };
        const double common = summed([&](std::size_t i) { return rounds_[i]; });
        double best = common;
        for (std::size_t at = 0; at < ends_.size(); ++at) {
            if (std::find(ends_.begin(), ends_.end(), ends_[at]) != ends_.begin() + at) continue;
            best = std::max(best, summed([&](std::size_t i) {
                                return (ends_[i] - ends_[at] + 4 * half_steps) / half_steps - 3;
                            }));
        }
        return common + kOwnMoment * (best - common);
    }
};

}  // namespace prophunt
