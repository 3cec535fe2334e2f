// A score that works from a schedule's layers, and so spares the fault table its updates.
#pragma once

#include "anneal/score.hpp"
#include "schedule/sites.hpp"
#include "schedule/ties.hpp"

namespace prophunt {

class ScheduleScore : public Score {
  public:
    bool reads_faults() const override { return false; }

    // Adds to each leading ancilla's vertex what flagging it could gain at most, as a share.
    virtual void blame_hooks(std::vector<double>& /*blame*/, Work&) {}
};

}  // namespace prophunt
