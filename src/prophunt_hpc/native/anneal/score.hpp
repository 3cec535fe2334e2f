// What every score offers the annealer. A score predicts logical failures per round.
#pragma once
#include <limits>

#include "faults/fault_table.hpp"

namespace prophunt {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

class Score {
  public:
    Ints focus;  // Moves should mostly begin with these operations, if there are any.

    virtual ~Score() = default;
    // The score after the table's last update. It may stop early with any value above `limit`,
    // and gives infinity if it runs out of room or work. accept() or reject() must follow.
    virtual double propose(double limit, Work& work) = 0;
    // A family's own score may work from the steps alone, and spare the table its updates.
    virtual bool reads_faults() const { return true; }
    virtual void moved(const Ints& /*operations*/) {}  // This comes before propose().
    virtual void accept(Work&) {}
    // A score that refines itself on accepting gives its new value here.
    virtual double settled(double proposed) const { return proposed; }
    // Called before the table is rolled back.
    virtual void reject(Work&) {}
};

// The ways to split a set of this weight into two halves as even as can be.
inline double balanced_splits(int weight) {
    double ways = 1;
    for (int i = 0; i < weight / 2; ++i) ways = ways * (weight - i) / (i + 1);
    return weight % 2 ? ways : ways / 2;
}

}  // namespace prophunt
