// The paper's candidate changes for a logical error, their pruning, and their application.
#pragma once
#include <set>

#include "hunt/schedule_graph.hpp"
#include "hunt/subgraph.hpp"
#include "schedule/error_model.hpp"

namespace prophunt {

// A logical error tied to gates, so that it can be followed into a changed schedule.
struct Finding {
    int sector;
    Ints detectors;                                 // These are its subgraph's.
    std::vector<std::pair<GateError, int>> errors;  // Each has its round.
    std::vector<Change> changes;                    // These survived pruning.
    int candidates = 0;
};

// Judges whether a schedule still has a finding's ambiguity.
class AmbiguityCheck {
  public:
    AmbiguityCheck(const Tanner& code, const NoiseTable& noise, const Finding& finding, int rounds)
        : code_(code),
          noise_(noise),
          finding_(finding),
          rounds_(rounds),
          rows_(std::size_t(rounds + 1) * code.num_stabilizers(), -1) {
        int row = 0;
        Ints lit;
        for (Detector detector : finding.detectors) {
            rows_[slot(detector, 0)] = row++;
            lit.push_back(stabilizer_of(detector));
        }
        sort_and_dedupe(lit);
        // Only faults of these vertices can light the subgraph's detectors.
        for (int stabilizer : lit)
            for (int check : code.stabilizers[stabilizer].checks) {
                vertices_.push_back(code.num_data + check);
                for (int gate : code.check_gates(check))
                    each_vertex_timed_by(code, noise, gate,
                                         [&](int each) { vertices_.push_back(each); });
            }
        sort_and_dedupe(vertices_);
    }

    bool still_logical(const Layers& layers) const {
        Word lit = 0, label = 0;
        for (auto [error, round] : finding_.errors) {
            const auto print = effect_of<Fingerprint>(code_, layers, error.site(code_, layers));
            lit ^= rotate(print.lit[0], round) ^ rotate(print.lit[1], round + 1);
            label ^= print.label;
        }
        return !lit && label;
    }

    bool ambiguous(const Layers& layers, Work& work) const {
        const Sector sector(code_, noise_, layers, finding_.sector);
        AmbiguityTest test;
        bool found = false;
        Ints rows;
        const auto add = [&](const Site& site, double) {
            if (found) return;
            const Effect effect = sector.effect<Effect>(site);
            for (int round = 0; round < rounds_; ++round) {
                rows.clear();
                for (Detector detector : effect.detectors) {
                    if (rows_[slot(detector, round)] < 0) break;
                    rows.push_back(rows_[slot(detector, round)]);
                }
                if (rows.size() == effect.detectors.size()) found |= test.add(rows, effect.label);
            }
            work.spend(200);
        };
        const int depth = depth_of(layers);
        for (int vertex : vertices_) sector.vertex_sites(vertex, depth, add);
        return found;
    }

  private:
    const Tanner& code_;
    const NoiseTable& noise_;
    const Finding& finding_;
    int rounds_;
    Ints rows_, vertices_;

    std::size_t slot(Detector detector, int shift) const {
        return std::size_t(round_of(detector) + shift) * code_.num_stabilizers() +
               stabilizer_of(detector);
    }
};

// Swaps two checks' gates on a qubit. If they anticommute, a second such swap keeps the checks
// commuting.
inline Change rescheduling(const Tanner& code, int gate, int other, Random& random) {
    Change change{false, std::min(gate, other), std::max(gate, other)};
    if (code.gates[gate].pauli == code.gates[other].pauli) return change;
    std::vector<std::pair<int, int>> shared;
    for (int own : code.vertex_gates[code.gates[gate].ancilla]) {
        if (own == gate || code.is_link(own)) continue;
        const int its = code.gate_between(code.gates[other].ancilla, code.gates[own].target);
        if (its >= 0 && code.gates[its].pauli != code.gates[own].pauli)
            shared.push_back({own, its});
    }
    if (!shared.empty()) std::tie(change.third, change.fourth) = random.pick(shared);
    return change;
}

inline void add_candidates(const Sector& sector, GateError error, Random& random,
                           std::vector<Change>& changes) {
    const Tanner& code = sector.code;
    const Gate& gate = code.gates[error.gate];
    if (error.ancilla & kX)
        for (int other : code.vertex_gates[gate.ancilla])
            if (other != error.gate) changes.push_back({true, other, error.gate});
    if (code.is_link(error.gate)) return;
    for (Detector detector : sector.effect<Effect>(error.site(code, sector.layers)).detectors)
        for (int check : code.stabilizers[stabilizer_of(detector)].checks)
            if (const int other = code.gate_between(code.num_data + check, gate.target);
                other >= 0 && other != error.gate)
                changes.push_back(rescheduling(code, error.gate, other, random));
}

// Traces a subgraph's logical error to gates, and keeps the valid changes that remove the
// ambiguity.
inline Finding screen(const Constraints& constraints, const ErrorModel& model,
                      const Subgraph& subgraph, const Ints& logical, Random& random, Work& work) {
    const Sector& sector = model.sector;
    const Tanner& code = sector.code;
    Finding finding{sector.index, subgraph.detectors, {}, {}};
    std::vector<Change> candidates;
    for (int index : logical) {
        std::vector<std::pair<GateError, int>> sources;
        for (const Cause& cause : model.causes[subgraph.faults.at(index)])
            for (GateError error : sector.gate_errors_at(cause.site))
                sources.push_back({error, cause.round});
        if (sources.empty()) continue;
        finding.errors.push_back(random.pick(sources));
        add_candidates(sector, finding.errors.back().first, random, candidates);
    }
    ScheduleGraph graph(constraints, model.layers);
    const AmbiguityCheck check(code, sector.noise, finding, model.rounds);
    std::set<std::array<int, 5>> seen;
    Layers layers;
    for (const Change& change : candidates) {
        if (!seen.insert(change.key()).second) continue;
        ++finding.candidates;
        work.spend(15 * code.num_gates());
        if (graph.preview(change, layers) && !check.still_logical(layers) &&
            !check.ambiguous(layers, work))
            finding.changes.push_back(change);
    }
    return finding;
}

// Applies at most one change a finding, the one that gives the shallowest circuit, and returns
// how many were applied. Earlier changes may have removed an error or spoilt its changes.
inline int resolve(const Tanner& code, const Constraints& constraints, const NoiseTable& noise,
                   Layers& layers, int rounds, const std::vector<Finding>& findings, Work& work) {
    ScheduleGraph graph(constraints, layers);
    Layers trial, best_layers;
    int applied = 0;
    for (const Finding& finding : findings) {
        const AmbiguityCheck check(code, noise, finding, rounds);
        if (!check.still_logical(layers)) continue;
        const Change* best = nullptr;
        for (const Change& change : finding.changes) {
            work.spend(15 * code.num_gates());
            if (!graph.preview(change, trial) || (best && depth_of(trial) >= depth_of(best_layers)))
                continue;
            if (!check.still_logical(trial) && !check.ambiguous(trial, work))
                best = &change, best_layers = trial;
        }
        if (!best) continue;
        graph.apply(*best);
        layers = best_layers;
        ++applied;
    }
    return applied;
}

}  // namespace prophunt
