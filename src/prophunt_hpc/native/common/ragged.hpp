// A sparse matrix of zeros and ones.
#pragma once
#include "common/ints.hpp"

namespace prophunt {

// Lists of indices, stored end to end.
struct Ragged {
    Ints starts{0}, items;

    struct Row {
        const int *first, *last;
        const int* begin() const { return first; }
        const int* end() const { return last; }
        int size() const { return int(last - first); }
        bool operator!=(Row other) const {
            return !std::equal(first, last, other.first, other.last);
        }
    };

    int size() const { return int(starts.size()) - 1; }
    Row operator[](int i) const { return {items.data() + starts[i], items.data() + starts[i + 1]}; }

    template <class Range>
    void append(const Range& row) {
        items.insert(items.end(), row.begin(), row.end());
        starts.push_back(int(items.size()));
    }

    Ragged transposed(int width) const {
        Ragged result{Ints(width + 1), Ints(items.size())};
        for (int item : items) ++result.starts[item + 1];
        for (int i = 0; i < width; ++i) result.starts[i + 1] += result.starts[i];
        Ints next = result.starts;
        for (int row = 0; row < size(); ++row)
            for (int item : (*this)[row]) result.items[next[item]++] = row;
        return result;
    }
};

}  // namespace prophunt
