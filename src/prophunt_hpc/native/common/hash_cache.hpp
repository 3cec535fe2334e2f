// Remembers numbers by a 64-bit hash of what they came from. A newer one may displace an older.
#pragma once
#include <cstring>

#include "common/random.hpp"

namespace prophunt {

inline Word bits_of(double value) {
    Word bits;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

class HashCache {
  public:
    // The size must be a power of two.
    explicit HashCache(std::size_t size) : entries_(size) {}

    template <class Compute>
    double get(Word hash, Compute compute) {
        Entry& entry = entries_[hash & (entries_.size() - 1)];
        // An empty entry has a hash of zero, which none in use may have.
        if (entry.hash != (hash | 1)) entry = {hash | 1, compute()};
        return entry.value;
    }

  private:
    struct Entry {
        Word hash = 0;
        double value = 0;
    };
    std::vector<Entry> entries_;
};

}  // namespace prophunt
