// A rough score for circuits whose logical errors are too heavy to list.
//
// A fault helps a logical error in proportion to the root of its probability, and to the detectors
// that it lights. So this favours few gates, little waiting, and faults that merge.
#pragma once
#include "anneal/score.hpp"

namespace prophunt {

class FaultCountScore : public Score {
  public:
    // The score is the sum over faults, for each qubit, to the power of the distance.
    FaultCountScore(const FaultTable& table, int num_qubits, int distance)
        : table_(table), num_qubits_(num_qubits), distance_(distance) {}

    double propose(double, Work&) override {
        proposed_ = total_;
        for (auto [id, before] : table_.changed) {
            const FaultOrbit& orbit = table_.orbits[id];
            const double old = FaultOrbit::probability_at(before, orbit.members.size());
            proposed_ += double(orbit.members[0].detectors.size()) *
                         (std::sqrt(orbit.probability()) - std::sqrt(old));
        }
        return std::pow(proposed_ / num_qubits_, distance_);
    }
    void accept(Work&) override { total_ = proposed_; }

  private:
    const FaultTable& table_;
    int num_qubits_, distance_;
    double total_ = 0, proposed_ = 0;
};

}  // namespace prophunt
