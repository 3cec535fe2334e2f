// The paper's candidate changes for a logical error, their pruning, and their application.
#pragma once
#include <set>

#include "hunt/subgraph.hpp"
#include "model/schedule_graph.hpp"

namespace prophunt {

// A logical error tied to gates, so that it can be followed into a changed schedule.
struct Finding {
    int basis;
    Ints detectors;                                 // Of its subgraph.
    std::vector<std::pair<GateError, int>> errors;  // Each with its round.
    std::vector<Change> changes;                    // Those that survived pruning.
    int candidates = 0;
};

// Judges whether a schedule still has a finding's ambiguity.
class AmbiguityCheck {
  public:
    AmbiguityCheck(const Tanner& code, const Finding& finding, int rounds, const Rates& rates)
        : code_(code),
          finding_(finding),
          rounds_(rounds),
          rates_(rates),
          rows_(std::size_t(rounds + 1) * code.num_checks(), -1) {
        int row = 0;
        for (Detector detector : finding.detectors) {
            rows_[slot(detector, 0)] = row++;
            checks_.push_back(check_of(detector));
        }
        // Only faults of these qubits and checks can light the subgraph's detectors.
        dedupe(checks_);
        for (int check : checks_)
            for (int gate : code.check_gates[check]) qubits_.push_back(code.gate_qubit[gate]);
        dedupe(qubits_);
        for (int qubit : qubits_)
            for (int gate : code.qubit_gates[qubit])
                if (code.gate_basis(gate) != finding.basis)
                    checks_.push_back(code.gate_check[gate]);
        dedupe(checks_);
    }

    bool still_logical(const Layers& layers) const {
        const Sector sector{code_, layers, finding_.basis};
        Word lit = 0, label = 0;
        for (auto [error, round] : finding_.errors) {
            const auto print = sector.effect<Fingerprint>(site_of(sector, error));
            lit ^= rotate(print.lit[0], round) ^ rotate(print.lit[1], round + 1);
            label ^= print.label;
        }
        return !lit && label;
    }

    bool ambiguous(const Layers& layers, Work& work) const {
        const Sector sector{code_, layers, finding_.basis};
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
        for (int qubit : qubits_) sector.qubit_sites(qubit, rates_, depth, add);
        for (int check : checks_) sector.check_sites(check, rates_, depth, add);
        return found;
    }

  private:
    const Tanner& code_;
    const Finding& finding_;
    int rounds_;
    Rates rates_;
    Ints rows_, qubits_, checks_;

    std::size_t slot(Detector detector, int shift) const {
        return std::size_t(round_of(detector) + shift) * code_.num_checks() + check_of(detector);
    }
    static void dedupe(Ints& items) {
        std::sort(items.begin(), items.end());
        items.erase(std::unique(items.begin(), items.end()), items.end());
    }
};

inline void add_candidates(const Sector& sector, GateError error, Random& random,
                           std::vector<Change>& changes) {
    const Tanner& code = sector.code;
    const int gate = error.gate, check = code.gate_check[gate], qubit = code.gate_qubit[gate];
    const Site site = site_of(sector, error);
    if (site.kind == Kind::hook)
        for (int other : code.check_gates[check])
            if (other != gate) changes.push_back({true, other, gate});
    for (Detector detector : sector.effect<Effect>(site).detectors) {
        const int flipped = check_of(detector), other = code.gate_between(flipped, qubit);
        if (other < 0 || other == gate) continue;
        Change change{false, std::min(gate, other), std::max(gate, other)};
        if (!sector.detects(check)) {
            // A second swap on another shared qubit keeps the two checks commuting.
            Ints shared;
            for (int mine : code.check_gates[check])
                if (mine != gate && code.gate_between(flipped, code.gate_qubit[mine]) >= 0)
                    shared.push_back(mine);
            change.third = random.pick(shared);
            change.fourth = code.gate_between(flipped, code.gate_qubit[change.third]);
        }
        changes.push_back(change);
    }
}

// Traces a subgraph's logical error to gates, and keeps the valid changes that remove the
// ambiguity.
inline Finding screen(const Tanner& code, const ErrorModel& model, const Rates& rates,
                      const Subgraph& subgraph, const Ints& logical, Random& random, Work& work) {
    const Sector sector{code, model.layers, model.basis};
    Finding finding{model.basis, subgraph.detectors, {}, {}};
    std::vector<Change> candidates;
    for (int index : logical) {
        std::vector<std::pair<GateError, int>> sources;
        for (const Cause& cause : model.causes[subgraph.faults.at(index)])
            for (GateError error : gate_errors_at(sector, cause.site))
                sources.push_back({error, cause.round});
        if (sources.empty()) continue;
        finding.errors.push_back(random.pick(sources));
        add_candidates(sector, finding.errors.back().first, random, candidates);
    }
    ScheduleGraph graph(code, model.layers);
    const AmbiguityCheck check(code, finding, model.rounds, rates);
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
inline int resolve(const Tanner& code, Layers& layers, int rounds, const Rates& rates,
                   const std::vector<Finding>& findings, Work& work) {
    ScheduleGraph graph(code, layers);
    Layers trial, best_layers;
    int applied = 0;
    for (const Finding& finding : findings) {
        const AmbiguityCheck check(code, finding, rounds, rates);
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
