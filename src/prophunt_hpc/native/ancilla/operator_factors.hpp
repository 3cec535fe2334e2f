// What each qubit and check contributes to the operators score's terms.
//
// An amplitude is twice the root of a probability, as in a union bound, times the fault's
// alignment.
#pragma once
#include "ancilla/alignment.hpp"
#include "ancilla/light_operators.hpp"
#include "schedule/error_model.hpp"

namespace prophunt {

class OperatorFactors {
  public:
    std::vector<Sector> sectors;
    double usual_qubit;  // The amplitude of a typical data error.

    OperatorFactors(const Tanner& code, const NoiseTable& noise, const Layers& layers, int depth,
                    OperatorWeights weights)
        : sectors(sectors_of(code, noise, layers)),
          weights_(weights),
          code_(code),
          layers_(layers),
          depth_(depth),
          alignment_(code, layers, period() ? period() : depth + 2, least_result_amplitudes(),
                     weights),
          weighed_(code.num_checks()) {
        usual_qubit = weights_.qubit_scale * kUsualSplit * amplitude(usual_qubit_rate());
    }

    void follow_check(int check) { alignment_.follow_check(check); }

    // The logarithm of its amplitude, for each Pauli.
    void weigh_qubit(int qubit, std::vector<double>& logs) {
        logs.assign(3, 0);
        for (const Sector& sector : sectors)
            sector.each_pauli(qubit, [&](Pauli pauli) {
                logs[pauli - 1] =
                    std::log(weights_.qubit_scale * data_amplitude(sector, qubit, pauli));
                if (sectors.size() == 1)
                    logs[pauli - 1] +=
                        weights_.skew_cost * alignment_.skew(code_.detections(qubit, pauli));
            });
    }

    // The logarithm of the gain from its hooks, for each of its meetings. A hook replaces the
    // operator's qubits that it covers, and needs those outside it undone.
    void weigh_check(int ancilla, const std::vector<LightOperators::Meeting>& meetings,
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
    static constexpr double kUsualSplit = 1.3;  // A qubit's rate is split between several faults.
    static constexpr double kFlagGates = 2;     // A link flips a flag on both of its sides.
    static constexpr double kLeastRate = 1e-30;

    static constexpr std::size_t kMostGains = 4'000'000;   // This bounds the memory of those kept.
    static constexpr std::size_t kCachedAmplitudes = 256;  // Few rates differ.

    // Each has one side, and the amplitude.
    using Hooks = std::vector<std::pair<PauliMask, double>>;
    struct Weighed {
        Hooks hooks;
        std::vector<double> logs;
    };

    OperatorWeights weights_;
    const Tanner& code_;
    const Layers& layers_;
    int depth_;
    mutable HashCache amplitudes_{kCachedAmplitudes};
    Alignment alignment_;
    Ints seen_by_;
    std::vector<Detection> detections_;
    std::vector<double> by_split_;
    Hooks hooks_;
    std::vector<Weighed> weighed_;  // Each check has one.
    // This goes by a hash of the ancilla and the side.
    std::unordered_map<Word, std::vector<double>> gains_;
    std::size_t num_gains_ = 0;

    double amplitude(double rate) const {
        return amplitudes_.get(key_of(bits_of(rate)),
                               [&] { return 2 * std::sqrt(probability_of(rate + kLeastRate)); });
    }
    int period() const { return sectors[0].noise.timing.period; }

    // This is the amplitude of one Pauli on a data qubit in a round, with the hooks that equal it.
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

    // A check and a flag get the usual gates here, and the quietest preparation and measurement.
    WrongResults least_result_amplitudes() const {
        double least = kInfiniteRate;
        // The first is for checks, and the second for flags.
        std::array<double, 2> of_gates{}, ancillas{};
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
        const double of_flag =
            ancillas[1] ? least + kFlagGates * of_gates[1] / ancillas[1] : of_check;
        return {amplitude(of_check), amplitude(of_flag)};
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
            known->second += weights_.hook_scale * amplitude(rate) * alignment_.of(site);
        });
    }

    // For each meeting, what a hook of amplitude 1 adds, as either of its sides.
    const std::vector<double>& gains_of(PauliMask side, int ancilla,
                                        const std::vector<LightOperators::Meeting>& meetings) {
        if (num_gains_ > kMostGains) gains_.clear(), num_gains_ = 0;
        std::vector<double>& gains = gains_[side.key_at(ancilla)];
        if (!gains.empty()) return gains;
        const PauliMask other = side * left_on_data({{ancilla, kX, -1}});
        for (const LightOperators::Meeting& meeting : meetings) {
            const auto gain = [&](PauliMask hook) {
                const PauliMask& own = meeting.paulis;
                return __builtin_powi(usual_qubit, (own * hook).weight() - own.weight());
            };
            gains.push_back(gain(side) + gain(other));
        }
        num_gains_ += gains.size();
        return gains;
    }

    // This covers the qubits of the check that the site belongs to.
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
        detections_.clear();
        for (const Detection& seen : code_.detections(qubit, pauli))
            if (!seen.is_flag) detections_.push_back(seen);
        std::sort(detections_.begin(), detections_.end(),
                  [&](const Detection& a, const Detection& b) {
                      return layers_[a.gate] < layers_[b.gate];
                  });
        by_split_.assign(std::max<std::size_t>(detections_.size(), 1), 0);
        const auto add = [&](const Site& site, double rate) {
            if (site.first.pauli != pauli) return;
            int missed = 0;
            for (const Detection& seen : detections_)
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
        for (const Detection& seen : detections_)
            seen_by_.push_back(detector_at(0, seen.stabilizer));
        for (int missed = 0; missed < int(by_split_.size()); ++missed) {
            if (missed) seen_by_[missed - 1] += detector_at(1, 0);
            sum += amplitude(by_split_[missed]) * alignment_.of(seen_by_);
        }
        return sum;
    }
};

}  // namespace prophunt
