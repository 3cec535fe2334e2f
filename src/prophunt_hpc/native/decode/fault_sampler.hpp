// Draws shots that hold a given number of faults.
//
// Faults occur as a Poisson process, in which two occurrences of one fault cancel. With the rate
// -ln(1 - 2p) / 2, that leaves each fault present with exactly its probability p.
#pragma once
#include <cmath>
#include <numeric>

#include "decode/sparse_faults.hpp"

namespace prophunt {

class FaultSampler {
  public:
    // Walker's alias method: each slot holds its own fault or one other.
    explicit FaultSampler(const SparseFaults& faults) : faults_(faults), aliases_(faults.size()) {
        for (double p : faults.probabilities)
            rates_.push_back(-std::log1p(-2 * std::min(p, kMostProbable)) / 2);
        const double mean = std::accumulate(rates_.begin(), rates_.end(), 0.0);
        Ints small, large;
        for (int fault = 0; fault < faults.size(); ++fault) {
            shares_.push_back(rates_[fault] * faults.size() / mean);
            aliases_[fault] = fault;
            (shares_[fault] < 1 ? small : large).push_back(fault);
        }
        while (!small.empty() && !large.empty()) {
            const int slot = small.back(), donor = large.back();
            small.pop_back();
            aliases_[slot] = donor;
            shares_[donor] -= 1 - shares_[slot];
            if (shares_[donor] < 1) large.pop_back(), small.push_back(donor);
        }
    }

    const SparseFaults& faults() const { return faults_; }
    const std::vector<double>& rates() const { return rates_; }

    void apply(int fault, Byte* events, Byte* flips) const {
        flip_bits(events, faults_.detectors[fault]);
        flip_bits(flips, faults_.observables[fault]);
    }

    int draw(Random& random) const {
        const int slot = random.below(aliases_.size());
        return random.uniform() < shares_[slot] ? slot : aliases_[slot];
    }

  private:
    static constexpr double kMostProbable = 0.4999;  // At a half, the rate would be infinite.
    const SparseFaults& faults_;
    std::vector<double> rates_, shares_;
    Ints aliases_;
};

}  // namespace prophunt
