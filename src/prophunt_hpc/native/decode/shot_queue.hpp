// Hands a decoder the shots of a batch that need decoding. At low noise, most repeat an earlier
// one.
#pragma once
#include <optional>
#include <string_view>
#include <unordered_map>

#include "decode/sparse_faults.hpp"

namespace prophunt {

// `answers` and `unsolved` must start as zeros.
struct Batch {
    std::size_t shots;
    const Byte* events;
    Byte* answers;
    bool* unsolved;  // Set for a shot whose answer leaves some detector unexplained.
};

class ShotQueue {
  public:
    ShotQueue(const Batch& batch, const SparseFaults& faults)
        : batch_(batch),
          num_detectors_(faults.num_detectors),
          event_bytes_(bytes_for(faults.num_detectors)),
          flip_bytes_(bytes_for(faults.num_observables)) {}

    // The next new shot that lights any detector. Those go into `lit`.
    std::optional<std::size_t> take(Ints& lit) {
        while (next_ < batch_.shots) {
            const std::size_t shot = next_++;
            const Byte* events = batch_.events + shot * event_bytes_;
            if (std::all_of(events, events + event_bytes_, [](Byte b) { return !b; })) continue;
            const std::string_view key(reinterpret_cast<const char*>(events), event_bytes_);
            if (const auto [entry, is_new] = first_with_.try_emplace(key, shot); !is_new) {
                repeats_.push_back({shot, entry->second});
                continue;
            }
            lit.clear();
            for (int byte = 0; byte < event_bytes_; ++byte)
                for (unsigned bits = events[byte]; bits; bits &= bits - 1)
                    if (const int at = 8 * byte + __builtin_ctz(bits); at < num_detectors_)
                        lit.push_back(at);
            return shot;
        }
        return std::nullopt;
    }

    Byte* answer(std::size_t shot) const { return batch_.answers + shot * flip_bytes_; }
    bool& unsolved(std::size_t shot) const { return batch_.unsolved[shot]; }

    // Once every shot that was taken has its answer.
    void answer_repeats() const {
        for (auto [shot, twin] : repeats_) {
            std::copy_n(answer(twin), flip_bytes_, answer(shot));
            unsolved(shot) = unsolved(twin);
        }
    }

  private:
    Batch batch_;
    int num_detectors_, event_bytes_, flip_bytes_;
    std::size_t next_ = 0;
    std::unordered_map<std::string_view, std::size_t> first_with_;
    std::vector<std::pair<std::size_t, std::size_t>> repeats_;
};

}  // namespace prophunt
