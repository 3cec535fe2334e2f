// Tells a search that one or two more faults cannot complete a logical error.
//
// It collapses time. A collapsed fault is the syndrome of its data error, whatever the round,
// together with its label. Those of an undetected set cancel too.
#pragma once
#include <unordered_map>

#include "common/ints.hpp"

namespace prophunt {

struct Collapsed {
    Word syndrome = 0, label = 0;
    Collapsed operator^(const Collapsed& other) const {
        return {syndrome ^ other.syndrome, label ^ other.label};
    }
};

// A multiset of collapsed faults that answers "is there one with this syndrome and another label?"
class CollapsedFilter {
  public:
    explicit CollapsedFilter(std::size_t entries) {
        std::size_t size = 64;
        while (size < entries) size *= 2;
        mask_ = size - 1;
        counts_.resize(size);
        label_sums_.resize(size);
    }
    void change(Collapsed collapsed, int by) {
        counts_[collapsed.syndrome & mask_] += by;
        label_sums_[collapsed.syndrome & mask_] += by * digest(collapsed.label);
    }
    // Both may say yes wrongly. This says no wrongly only if 32-bit digests collide.
    bool has_other_label(Collapsed collapsed) const {
        const std::size_t slot = collapsed.syndrome & mask_;
        return label_sums_[slot] != counts_[slot] * digest(collapsed.label);
    }
    bool has(Word syndrome) const { return counts_[syndrome & mask_]; }

  private:
    // One round of mixing is too few: it can map a doubled label to a doubled digest.
    static std::uint32_t digest(Word label) { return std::uint32_t(scramble(key_of(label))); }
    std::size_t mask_;
    std::vector<std::uint16_t> counts_;
    std::vector<std::uint32_t> label_sums_;
};

class Reach {
  public:
    Reach(std::size_t collapsed_faults, bool want_pairs)
        : has_pairs_(want_pairs && collapsed_faults <= kMostCollapsedForPairs),
          singles_(32 * collapsed_faults),
          pairs_(has_pairs_
                     ? std::min(kSlotsAPair * collapsed_faults * collapsed_faults, kMostPairSlots)
                     : 0) {
        singles_.change({}, 1);
        pairs_.change({}, 1);
        add(intern({}));
    }

    int intern(Collapsed collapsed) {
        const auto [entry, is_new] =
            ids_.try_emplace(collapsed.syndrome ^ scramble(collapsed.label), int(known_.size()));
        if (is_new) known_.push_back({collapsed, 0, 0});
        return entry->second;
    }

    // Both return the work done.
    Word add(int id) {
        if (known_[id].uses++) return 0;
        const Word work = change(known_[id].collapsed, 1);
        known_[id].position = int(present_.size());
        present_.push_back(known_[id].collapsed);
        present_ids_.push_back(id);
        return work;
    }
    Word remove(int id) {
        if (--known_[id].uses) return 0;
        const int position = known_[id].position;
        present_[position] = present_.back();
        present_ids_[position] = present_ids_.back();
        known_[present_ids_.back()].position = position;
        present_.pop_back();
        present_ids_.pop_back();
        return change(known_[id].collapsed, -1);
    }

    // The filter for a search with this many faults left to add, if there is one.
    const CollapsedFilter* filter(int faults_left) const {
        return faults_left <= 1 ? &singles_ : faults_left == 2 && has_pairs_ ? &pairs_ : nullptr;
    }

  private:
    static constexpr std::size_t kMostCollapsedForPairs = 700;
    // Each wrong yes costs a step of the search, but each run must clear the table.
    static constexpr std::size_t kSlotsAPair = 16, kMostPairSlots = 1 << 21;
    struct Known {
        Collapsed collapsed;
        int uses, position;
    };
    bool has_pairs_;
    CollapsedFilter singles_, pairs_;
    std::unordered_map<Word, int> ids_;
    std::vector<Known> known_;
    std::vector<Collapsed> present_;
    Ints present_ids_;

    Word change(Collapsed collapsed, int by) {
        singles_.change(collapsed, by);
        if (!has_pairs_) return 0;
        for (const Collapsed& other : present_) pairs_.change(collapsed ^ other, by);
        return 3 * present_.size();
    }
};

}  // namespace prophunt
