// All that the annealer asks of a family of circuits.
#pragma once

#include "faults/fault_table.hpp"

namespace prophunt {

// A family holds one current circuit, and walks from it to others that do the same job.
class Moves {
  public:
    virtual ~Moves() = default;

    // Steps to a nearby circuit, or returns false and stays. A score may suggest a `focus`.
    virtual bool propose(const Ints& focus, Random& random, Work& work) = 0;
    virtual void undo() = 0;

    // These list in the table all the circuit's faults, and those that the last move changed.
    virtual void list_faults(FaultTable& table, Work& work) = 0;
    virtual void relist_faults(FaultTable& table, Work& work) = 0;

    virtual int num_fault_sources() const = 0;
    virtual DetectorGraph detector_graph() const = 0;

    // The step of each operation, from which Python builds the circuit.
    virtual const Ints& steps() const = 0;
    virtual const Ints& moved() const = 0;  // The last move changed these operations' steps.
};

}  // namespace prophunt
