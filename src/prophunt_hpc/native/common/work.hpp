// A repeatable measure of effort. One unit is about a nanosecond.
#pragma once
#include <functional>
#include <utility>

#include "common/random.hpp"

namespace prophunt {

class Work {
  public:
    // `heartbeat` runs every few milliseconds, and may throw to abandon the computation.
    explicit Work(std::function<void()> heartbeat = {}) : heartbeat_(std::move(heartbeat)) {}

    void spend(Word units) {
        spent_ += units;
        if (spent_ < next_beat_) return;
        next_beat_ = spent_ + kBeatInterval;
        if (heartbeat_) heartbeat_();
    }
    Word spent() const { return spent_; }

  private:
    static constexpr Word kBeatInterval = 2'000'000;
    std::function<void()> heartbeat_;
    Word spent_ = 0, next_beat_ = kBeatInterval;
};

}  // namespace prophunt
