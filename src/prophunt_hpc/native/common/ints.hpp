// Lists of indices.
#pragma once
#include <algorithm>
#include <array>
#include <map>
#include <stdexcept>
#include <vector>

#include "common/work.hpp"

namespace prophunt {

using Ints = std::vector<int>;

// Adds an item to a sorted set, or takes it out if it is there.
inline void toggle(Ints& sorted, int item) {
    const auto at = std::lower_bound(sorted.begin(), sorted.end(), item);
    if (at != sorted.end() && *at == item)
        sorted.erase(at);
    else
        sorted.insert(at, item);
}

inline void sort_and_dedupe(Ints& items) {
    std::sort(items.begin(), items.end());
    items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace prophunt
