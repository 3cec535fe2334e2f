// A rough score for circuits whose logical errors are too heavy to list.
//
// A fault helps a logical error in proportion to the root of its probability, and to the detectors
// that it lights. So this favours few gates, little waiting, and faults that merge.
#pragma once
#include "anneal/set_score.hpp"

namespace prophunt {

class FaultCountScore : public Score {
  public:
    // It counts as one logical error of this weight for each qubit, made of usual faults.
    FaultCountScore(const FaultTable& table, int num_qubits, int weight)
        : table_(table), num_qubits_(num_qubits), weight_(weight) {}

    double propose(double, Work&) override {
        proposed_ = total_;
        for (auto [id, before] : table_.changed) {
            const FaultOrbit& orbit = table_.orbits[id];
            const double old = FaultOrbit::probability_at(before, orbit.members.size());
            proposed_ += double(orbit.members[0].detectors.size()) *
                         (std::sqrt(orbit.probability()) - std::sqrt(old));
        }
        return num_qubits_ * std::pow(proposed_ / (kLitAQubit * num_qubits_), weight_);
    }
    void accept(Work&) override { total_ = proposed_; }

  private:
    static constexpr double kLitAQubit = 20;  // A qubit's faults light about so many in a cycle.
    const FaultTable& table_;
    int num_qubits_, weight_;
    double total_ = 0, proposed_ = 0;
};

// The light logical errors are listed, and the rough score stands for the heavier ones. So it still
// guides a search that has got rid of all that it can list.
class SetsAndFaultsScore : public SetScore {
  public:
    SetsAndFaultsScore(const DetectorGraph& graph, const FaultTable& table, int num_qubits,
                       SetScoreOptions options)
        : SetScore(graph, table, options), heavier_(table, num_qubits, options.cutoff + 1) {}

    double propose(double limit, Work& work) override {
        const double heavier = heavier_.propose(limit, work);
        return heavier + SetScore::propose(limit - heavier, work);
    }
    void accept(Work& work) override { heavier_.accept(work), SetScore::accept(work); }

  private:
    FaultCountScore heavier_;
};

}  // namespace prophunt
