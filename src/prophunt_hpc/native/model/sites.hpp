// Where one round of a schedule can fail, how often, and what each failure lights.
//
// A memory experiment in one basis has that basis's checks as detectors. Say a qubit meets
// Z checks 4 and 7 in that order. An X error between the two gates is seen by check 7 in this
// round and by check 4 in the next. An error on an X ancilla (a hook) is the XOR of such data
// errors, one for each gate that the ancilla has still to make.
#pragma once
#include "model/tanner.hpp"

namespace prophunt {

// Flip rates, as -ln(1 - 2p) / 2 so that the rates of merged faults add. They are read off the same
// recipe as the circuits, in faults/recipe.py.
struct Rates {
    double gate = 0;                  // Each of the three ways that a CNOT fails within one basis.
    double busy = 0;                  // Each qubit of a CNOT, on top of that.
    double wait = 0;                  // A qubit that sits out a step.
    double data_before = 0;           // A data qubit, before a round's layers.
    double data_after = 0;            // A data qubit, after them.
    std::array<double, 2> readout{};  // An X or a Z ancilla, as it is prepared and measured.
    double data_start = 0;            // A data qubit, once, before the first round.
    double data_end = 0;              // A data qubit, once, after the last round.
    // With a period, an ancilla waits only between its own gates, and a data qubit's round begins
    // with its first gate. With 0, every qubit is live in every layer.
    int period = 0;
    // With a period: any other qubit, in a step in which some ancilla is being reset or measured.
    double bystander = 0;
    int reset_steps = 0, measure_steps = 0;
    std::vector<char> noisy_steps{};  // Which steps of a period those are. follow() finds them.

    // Returns whether they have changed.
    bool follow(const Tanner& code, const Layers& layers) {
        if (bystander == 0) return false;
        std::vector<char> noisy(period);
        for (const Ints& gates : code.check_gates) {
            if (gates.empty()) continue;
            const auto [first, last] = extent_of(gates, layers);
            for (int i = 1; i <= reset_steps; ++i)
                noisy[(first + period - i % period) % period] = 1;
            for (int i = 1; i <= measure_steps; ++i) noisy[(last + i) % period] = 1;
        }
        return std::exchange(noisy_steps, noisy) != noisy;
    }

    // Over the steps from `begin` up to `end`.
    double standing_by(int begin, int end) const {
        int steps = 0;
        for (int step = begin; step < end && !noisy_steps.empty(); ++step)
            steps += noisy_steps[step % period];
        return steps * bystander;
    }
};

enum class Kind { data, hook, readout };

struct Site {
    Kind kind;
    int owner;  // A data qubit for Kind::data, else a check.
    int after;  // The layer that the error follows; -1 is the round's start.
};

// A detector is (round, check), ordered by round. Rounds may be negative during a search.
using Detector = int;
constexpr int kCheckBits = 22;
inline Detector detector_at(int round, int check) { return round * (1 << kCheckBits) + check; }
inline int round_of(Detector detector) { return detector >> kCheckBits; }
inline int check_of(Detector detector) { return detector & ((1 << kCheckBits) - 1); }

// What a fault flips, in full.
struct Effect {
    Ints detectors;  // Sorted.
    Word label = 0;

    void light(int round, int check) { toggle(detectors, detector_at(round, check)); }
    void shift(int rounds) {
        for (Detector& detector : detectors) detector += detector_at(rounds, 0);
    }
    bool harmless() const { return detectors.empty() && !label; }
    bool operator<(const Effect& other) const {
        return detectors != other.detectors ? detectors < other.detectors : label < other.label;
    }
};

// The same as a hash, which costs no allocation.
struct Fingerprint {
    std::array<Word, 2> lit{};
    Word label = 0;

    void light(int round, int check) { lit[round] ^= key_of(check); }
    // Equal for faults that differ only by a shift in time, and zero for a harmless one.
    Word key() const { return (lit[0] ? lit[0] ^ rotate(lit[1], 1) : lit[1]) ^ scramble(label); }
};

// One basis of one schedule. It keeps references, so it follows changes to the layers.
struct Sector {
    const Tanner& code;
    const Layers& layers;
    int basis;

    bool detects(int check) const { return code.check_basis(check) == basis; }

    template <class Result>
    Result effect(const Site& site) const {
        Result result;
        if (site.kind == Kind::data) {
            add_data_error(result, site.owner, site.after);
        } else if (site.kind == Kind::readout) {
            result.light(0, site.owner);
            result.light(1, site.owner);
        } else {
            for (int gate : code.check_gates[site.owner])
                if (layers[gate] > site.after)
                    add_data_error(result, code.gate_qubit[gate], layers[gate]);
        }
        return result;
    }

    // The data qubits that a fault leaves an error on.
    Ints struck_qubits(const Site& site) const {
        if (site.kind == Kind::data) return {site.owner};
        Ints qubits;
        for (int gate : code.check_gates[site.owner])
            if (site.kind == Kind::hook && layers[gate] > site.after)
                qubits.push_back(code.gate_qubit[gate]);
        return qubits;
    }

    // Calls visit(site, rate) for each stretch between a data qubit's gates.
    template <class Visit>
    void qubit_sites(int qubit, const Rates& rates, int depth, Visit visit) const {
        const Ints& gates = in_order(code.qubit_gates[qubit]);
        const int begin = rates.period && !gates.empty() ? layers[gates[0]] : 0;
        const int end = begin + (rates.period ? rates.period : depth);
        int after = -1, free_from = begin;
        double rate = rates.data_before;
        for (int gate : gates) {
            rate += (layers[gate] - free_from) * rates.wait;
            rate += rates.standing_by(std::max(after, begin), layers[gate]);
            // An error on both qubits of a detecting gate acts as a data error just before it.
            if (code.gate_basis(gate) == basis) rate += rates.gate;
            if (rate > 0) visit(Site{Kind::data, qubit, after}, rate);
            after = layers[gate], free_from = after + 1;
            rate = rates.gate + rates.busy;
        }
        rate += std::max(end - free_from, 0) * rates.wait + rates.data_after;
        rate += rates.standing_by(std::max(after, begin), end);
        if (rate > 0) visit(Site{Kind::data, qubit, after}, rate);
    }

    // Calls visit(site, rate) for a check's readout error or for its hooks.
    template <class Visit>
    void check_sites(int check, const Rates& rates, int depth, Visit visit) const {
        const int weight = int(code.check_gates[check].size());
        if (detects(check)) {
            const auto [first, last] = extent_of(code.check_gates[check], layers);
            const int live = rates.period ? last + 1 - first : depth;
            const double rate = rates.readout[basis] + weight * (rates.gate + rates.busy) +
                                (live - weight) * rates.wait + rates.standing_by(first, last + 1);
            if (rate > 0) visit(Site{Kind::readout, check, -1}, rate);
            return;
        }
        const Ints& gates = in_order(code.check_gates[check]);
        for (int i = 1; i < weight; ++i) {
            const int gap = layers[gates[i]] - layers[gates[i - 1]];
            const double rate = 2 * rates.gate + rates.busy + (gap - 1) * rates.wait +
                                rates.standing_by(layers[gates[i - 1]], layers[gates[i]]);
            if (rate > 0) visit(Site{Kind::hook, check, layers[gates[i - 1]]}, rate);
        }
    }

    template <class Visit>
    void all_sites(Rates rates, Visit visit) const {
        rates.follow(code, layers);
        const int depth = depth_of(layers);
        for (int qubit = 0; qubit < code.num_data; ++qubit) qubit_sites(qubit, rates, depth, visit);
        for (int check = 0; check < code.num_checks(); ++check)
            check_sites(check, rates, depth, visit);
    }

    mutable Ints sorted_{};

  private:
    const Ints& in_order(const Ints& gates) const {
        sorted_ = gates;
        sort_by_layer(sorted_, layers);
        return sorted_;
    }

    template <class Result>
    void add_data_error(Result& result, int qubit, int after) const {
        for (int gate : code.qubit_gates[qubit])
            if (code.gate_basis(gate) == basis)
                result.light(layers[gate] <= after, code.gate_check[gate]);
        result.label ^= code.labels[basis][qubit];
    }
};

// Which of a gate's two qubits an error strikes.
enum class Part { data, ancilla, both };

struct GateError {
    int gate;
    Part part;
};

inline Site site_of(const Sector& sector, GateError error) {
    const int check = sector.code.gate_check[error.gate],
              qubit = sector.code.gate_qubit[error.gate];
    const int layer = sector.layers[error.gate];
    if (error.part == Part::data) return {Kind::data, qubit, layer};
    if (!sector.detects(check)) return {Kind::hook, check, layer - (error.part == Part::both)};
    return error.part == Part::both ? Site{Kind::data, qubit, layer - 1}
                                    : Site{Kind::readout, check, -1};
}

// The gate errors that land on a site. There are none where only idling strikes.
inline std::vector<GateError> gate_errors_at(const Sector& sector, const Site& site) {
    std::vector<GateError> errors;
    const bool on_data = site.kind == Kind::data;
    int next = -1;
    for (int gate : (on_data ? sector.code.qubit_gates : sector.code.check_gates)[site.owner]) {
        const int layer = sector.layers[gate];
        if (site.kind == Kind::readout || layer == site.after)
            errors.push_back({gate, on_data ? Part::data : Part::ancilla});
        else if (layer > site.after && (next < 0 || layer < sector.layers[next]))
            next = gate;
    }
    if (next >= 0 && (!on_data || sector.code.gate_basis(next) == sector.basis))
        errors.push_back({next, Part::both});
    return errors;
}

}  // namespace prophunt
