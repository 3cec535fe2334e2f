// Finds light logical errors by a random walk over information sets (Canteaut and Chabaud).
//
// Every fault outside a basis closes one undetected set with faults inside it. A pivot swaps one
// fault into the basis, which changes many of those sets for little work.
#pragma once
#include <numeric>
#include <unordered_set>

#include "common/gf2.hpp"
#include "common/work.hpp"
#include "faults/fault_list.hpp"

namespace prophunt {

class InformationSets {
  public:
    InformationSets(const FaultList& list, Random& random, Work& work)
        : num_rows_(list.num_detectors),
          words_(list.num_detectors / 64 + 1),
          basis_(64 * words_, -1) {
        faults_.resize(list.size());
        std::iota(faults_.begin(), faults_.end(), 0);
        random.shuffle(faults_);
        columns_.resize(faults_.size() * words_);
        for (int j = 0; j < list.size(); ++j) {
            for (int detector : list.faults[faults_[j]].detectors) flip_bit(column(j), detector);
            labels_.push_back(list.faults[faults_[j]].label);
        }
        for (int j = list.size() - 1; j >= 0; --j)
            for (int row : rows_of(j))
                if (basis_[row] < 0) {
                    pivot(j, row, work, [](int) {});
                    drop(j);
                    break;
                }
    }

    // This gives up to `most` logical errors within `slack` of the lightest met, lightest first.
    std::vector<Ints> sample(int slack, std::size_t most, Word budget, Random& random, Work& work) {
        const Word work_limit = work.spent() + budget;
        std::vector<Ints> found;
        std::unordered_set<Word> seen;
        int heaviest = int(basis_.size()) + 1;
        const auto prune = [&] {
            std::stable_sort(found.begin(), found.end(),
                             [](const Ints& a, const Ints& b) { return a.size() < b.size(); });
            while (!found.empty() &&
                   (found.size() > most || found.back().size() > found[0].size() + slack))
                found.pop_back();
            if (found.size() == most) heaviest = std::min(heaviest, int(found.back().size()) - 1);
        };
        const auto inspect = [&](int j) {
            int weight = 1;
            for (int w = 0; w < words_; ++w) weight += __builtin_popcountll(column(j)[w]);
            if (weight > heaviest || !labels_[j]) return;
            heaviest = std::min(heaviest, weight + slack);
            Ints set{faults_[j]};
            for (int row : rows_of(j)) set.push_back(basis_[row]);
            Word key = 0;
            for (int fault : set) key ^= key_of(fault);
            work.spend(300);
            if (seen.insert(key).second) found.push_back(set);
            if (found.size() >= 2 * most) prune();
        };
        for (int j = 0; j < int(faults_.size()); ++j) inspect(j);
        while (!faults_.empty() && work.spent() < work_limit) step(random, work, inspect);
        prune();
        return found;
    }

    // Visits distinct logical errors of at most this weight, for as long as `visit` returns true.
    // It also adds up pairs of sets that agree on a few rows, as Stern does, which finds the
    // heavier errors several times sooner.
    template <class Visit>
    void stream(int weight, Word budget, Random& random, Work& work, Visit visit) {
        const Word work_limit = work.spent() + budget;
        std::unordered_set<Word> seen;
        const auto offer = [&](const Ints& columns) {
            Ints set;
            for (int j : columns) {
                toggle(set, faults_[j]);
                for (int row : rows_of(j)) toggle(set, basis_[row]);
            }
            Word key = 0;
            for (int fault : set) key ^= key_of(fault);
            work.spend(600);
            return (!seen.insert(key).second || visit(set)) && work.spent() < work_limit;
        };
        while (!faults_.empty() && work.spent() < work_limit) {
            if (!light_sums(weight, random, work, offer)) return;
            for (int i = 0; i < kPivotsAPass; ++i) step(random, work, [](int) {});
        }
    }

  private:
    static constexpr int kPivotsAPass = 4;  // So that pivoting and pairing take about as long.

    int num_rows_, words_;
    Ints basis_, faults_;  // The fault in each row, and in each column.
    Bits columns_;
    std::vector<Word> labels_;  // Each column closes a set with this label.
    Ints last_in_bucket_, earlier_in_bucket_;

    Word* column(int j) { return columns_.data() + std::size_t(j) * words_; }

    Ints rows_of(int j) {
        Ints rows;
        for (int w = 0; w < words_; ++w)
            for (Word bits = column(j)[w]; bits; bits &= bits - 1)
                rows.push_back(64 * w + __builtin_ctzll(bits));
        return rows;
    }

    // Offers each column and each pair in one bucket whose sum is a light logical error.
    template <class Offer>
    bool light_sums(int weight, Random& random, Work& work, Offer offer) {
        const int size = int(faults_.size());
        // A bucket has about two columns. Fewer buckets would miss fewer errors, but cost more
        // pairs.
        const int bits = std::clamp(30 - __builtin_clz(size), 0, std::min(num_rows_, 32));
        const int first_row = random.below(num_rows_ - bits + 1);
        last_in_bucket_.assign(std::size_t{1} << bits, -1), earlier_in_bucket_.resize(size);
        Word pairs = 0;
        for (int j = 0; j < size; ++j) {
            int alone = 1;
            for (int w = 0; w < words_; ++w) alone += __builtin_popcountll(column(j)[w]);
            if (alone <= weight && labels_[j] && !offer({j})) return false;
            const Word bucket = (column(j)[first_row / 64] >> first_row % 64) & ((1 << bits) - 1);
            earlier_in_bucket_[j] = std::exchange(last_in_bucket_[bucket], j);
            for (int k = earlier_in_bucket_[j]; k >= 0; k = earlier_in_bucket_[k], ++pairs) {
                int together = 2;
                for (int w = 0; w < words_; ++w)
                    together += __builtin_popcountll(column(j)[w] ^ column(k)[w]);
                if (together <= weight && labels_[j] != labels_[k] && !offer({j, k})) return false;
            }
        }
        work.spend((size + pairs) * (4 + words_));
        return true;
    }

    template <class Visit>
    void step(Random& random, Work& work, Visit changed) {
        const int j = random.below(faults_.size());
        work.spend(100);
        if (const Ints rows = rows_of(j); !rows.empty()) pivot(j, random.pick(rows), work, changed);
    }

    template <class Visit>
    void pivot(int j, int row, Work& work, Visit changed) {
        std::swap(basis_[row], faults_[j]);
        Word touched = 0;
        for (int other = 0; other < int(faults_.size()); ++other) {
            if (other == j || !test_bit(column(other), row)) continue;
            for (int w = 0; w < words_; ++w) column(other)[w] ^= column(j)[w];
            flip_bit(column(other), row);
            labels_[other] ^= labels_[j];
            changed(other);
            ++touched;
        }
        work.spend(2 * faults_.size() + touched * (8 + words_));
    }

    void drop(int j) {
        const int last = int(faults_.size()) - 1;
        if (j != last) std::copy_n(column(last), words_, column(j));
        faults_[j] = faults_[last];
        labels_[j] = labels_[last];
        faults_.pop_back();
        labels_.pop_back();
    }
};

}  // namespace prophunt
