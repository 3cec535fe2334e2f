// Meets a search in the middle: could one, two or three more columns cancel this syndrome?
//
// A syndrome's hash is linear, so equal syndromes always have equal hashes. A Bloom filter of the
// sums' hashes may then say yes wrongly, which costs time, but it never says no wrongly.
#pragma once
#include "common/work.hpp"
#include "distance/columns.hpp"

namespace prophunt {

class SumFilter {
  public:
    static constexpr int kMostTerms = 3;

    // How many sums there are of at most `terms` of so many columns.
    static double sums(std::size_t columns, int terms) {
        double count = 1;
        for (int i = 0; i < terms; ++i) count *= double(columns + 1) / (i + 1);
        return count;
    }

    SumFilter(const std::vector<Word>& hashes, int terms, Work& work) {
        const double entries = sums(hashes.size(), terms);
        std::size_t words = kLeastWords;
        while (words * kEntriesAWord < entries) words *= 2;
        words_.resize(words), mask_ = words - 1;
        insert_sums(hashes, 0, 0, terms, work);
    }

    bool may_hold(Word hash) const { return !(bits_of(hash) & ~words_[hash & mask_]); }

  private:
    static constexpr std::size_t kLeastWords = 1 << 9, kEntriesAWord = 8;
    Bits words_;
    Word mask_;

    static Word bits_of(Word hash) {
        return Word{1} << (hash >> 58) | Word{1} << (hash >> 52 & 63) |
               Word{1} << (hash >> 46 & 63);
    }

    void insert_sums(const std::vector<Word>& hashes, std::size_t from, Word sum, int terms,
                     Work& work) {
        words_[sum & mask_] |= bits_of(sum);
        for (std::size_t i = from; i < hashes.size(); ++i) {
            const Word next = sum ^ hashes[i];
            if (terms > 1)
                insert_sums(hashes, i + 1, next, terms - 1, work);
            else
                words_[next & mask_] |= bits_of(next);
        }
        work.spend(4 * (hashes.size() - from));
    }
};

}  // namespace prophunt
