// Gaussian elimination over GF(2).
#pragma once
#include "common/ints.hpp"
#include "common/work.hpp"

namespace prophunt {

using Bits = std::vector<Word>;

inline bool test_bit(const Word* bits, int i) { return bits[i >> 6] >> (i & 63) & 1; }
inline void flip_bit(Word* bits, int i) { bits[i >> 6] ^= Word{1} << (i & 63); }

// Brings packed rows to reduced echelon form in place, and returns the pivot columns.
inline Ints row_reduce(Word* rows, int num_rows, int words, Work& work) {
    Ints pivots;
    const auto row = [&](int i) { return rows + std::size_t(i) * words; };
    for (int column = 0; column < 64 * words && int(pivots.size()) < num_rows; ++column) {
        const int rank = int(pivots.size());
        int source = rank;
        while (source < num_rows && !test_bit(row(source), column)) ++source;
        if (source == num_rows) continue;
        if (source != rank) std::swap_ranges(row(source), row(source + 1), row(rank));
        for (int i = 0; i < num_rows; ++i)
            if (i != rank && test_bit(row(i), column))
                for (int w = column >> 6; w < words; ++w) row(i)[w] ^= row(rank)[w];
        pivots.push_back(column);
        work.spend(Word(num_rows) * (2 + words / 16));
    }
    return pivots;
}

// Takes the columns of (H', L') one by one and tells when L' leaves the row space of H',
// which is when some columns cancel in H' but not in L'.
class AmbiguityTest {
  public:
    bool add(const Ints& rows, Word label) {
        column_.clear();
        for (int row : rows) {
            if (std::size_t(row >> 6) >= column_.size()) column_.resize((row >> 6) + 1);
            flip_bit(column_.data(), row);
        }
        if (basis_.size() < 64 * column_.size()) basis_.resize(64 * column_.size());
        while (!column_.empty()) {
            if (!column_.back()) {
                column_.pop_back();
                continue;
            }
            auto& [bits, basis_label] =
                basis_[64 * column_.size() - 1 - __builtin_clzll(column_.back())];
            if (bits.empty()) {
                bits = column_;
                basis_label = label;
                return false;
            }
            for (std::size_t w = 0; w < bits.size(); ++w) column_[w] ^= bits[w];
            label ^= basis_label;
        }
        return label != 0;
    }

  private:
    Bits column_;
    std::vector<std::pair<Bits, Word>> basis_;  // This is indexed by the highest set bit.
};

}  // namespace prophunt
