// Lists every logical error of up to a given weight that has no undetected part, up to symmetry.
//
// It starts from one column of each orbit, and bars that orbit from later starts. It then branches
// on the lit detector with the fewest columns left, barring earlier siblings. Syndromes and labels
// are compared in full, so a search that finds nothing is a proof.
#pragma once
#include <functional>
#include <numeric>

#include "distance/sum_filter.hpp"

namespace prophunt {

// A part of a search, for one task. The parts of all `of` tasks together make the whole.
struct Share {
    int index = 0, of = 1;
};

class LogicalSearch {
  public:
    using Visit = std::function<bool(const Ints&)>;  // Returns whether to go on.

    // `symmetries` permute the columns, and map logical errors to logical errors.
    LogicalSearch(Columns columns, const std::vector<Ints>& symmetries)
        : columns_(std::move(columns)),
          touching_(columns_.detectors.transposed(columns_.num_detectors)),
          words_(columns_.num_detectors / 64 + 1) {
        for (int column = 0; column < columns_.size(); ++column) {
            hashes_.push_back(0);
            for (int detector : columns_.detectors[column]) hashes_.back() ^= key_of(detector);
        }
        for (int column : touching_.items) {
            branches_.push_back({hashes_[column], {}});
            for (int detector : columns_.detectors[column])
                if (words_ <= kDenseWords) flip_bit(branches_.back().lit.data(), detector);
        }
        find_orbits(symmetries);
    }

    const Columns& columns() const { return columns_; }
    Word hash(int column) const { return hashes_[column]; }

    bool may_cancel(Word hash, int terms) const {
        return terms ? terms > int(filters_.size()) || filters_[terms - 1].may_hold(hash) : !hash;
    }

    // Builds the filters that would pay for themselves in a search of this much work.
    void prepare(double expected_work, Work& work) {
        for (int terms = int(filters_.size()) + 1; terms <= SumFilter::kMostTerms; ++terms) {
            const double sums = SumFilter::sums(hashes_.size(), terms);
            if (terms > 1 && (sums > kMostSums || kWorkASum * sums > expected_work)) return;
            filters_.emplace_back(hashes_, terms, work);
        }
    }

    // Returns whether it got through its share, within the work limit.
    bool run(int weight, Share share, Word work_limit, Work& work, const Visit& visit) {
        share_ = share, turn_ = 0, work_limit_ = work_limit, work_ = &work, visit_ = &visit;
        split_at_ = std::clamp(weight - 1 - SumFilter::kMostTerms, 1, kSplitDepth);
        barred_.assign(columns_.size(), false);
        lit_.assign(std::max(words_, kDenseWords), 0);
        set_.clear(), tried_.clear(), open_.clear();
        for (int detector = 0; detector < touching_.size(); ++detector)
            open_.push_back(touching_[detector].size());
        for (const Ints& orbit : orbits_) {
            widest_ = std::max(columns_.detectors[orbit[0]].size(), widest_unrooted_);
            bar(orbit[0], true);
            const int count = columns_.detectors[orbit[0]].size();
            if (!descend(orbit[0], hashes_[orbit[0]], count, weight - 1)) return false;
            for (std::size_t i = 1; i < orbit.size(); ++i) bar(orbit[i], true);
        }
        return true;
    }

  private:
    static constexpr int kDenseWords = 3;  // Up to here, a syndrome is a few machine words.
    static constexpr int kSplitDepth = 3;  // Tasks take the nodes at this depth in turn.
    static constexpr double kMostSums = 1.3e8, kWorkASum = 6;  // The largest filter has 128 MB.

    struct Branch {
        Word hash;
        std::array<Word, kDenseWords> lit;
    };

    Columns columns_;
    Ragged touching_;
    int words_, widest_ = 0, widest_unrooted_ = 0, split_at_ = 1;
    std::vector<Word> hashes_;
    std::vector<Branch> branches_;  // These are in the order of `touching_`.
    std::vector<Ints> orbits_;
    std::vector<SumFilter> filters_;
    std::vector<char> barred_;
    Bits lit_;
    Ints set_, tried_, open_;  // `open_` counts each detector's unbarred columns.
    Share share_;
    Word turn_ = 0, work_limit_ = 0;
    Work* work_ = nullptr;
    const Visit* visit_ = nullptr;

    // Every logical error has a column that flips an observable, so only their orbits start one.
    // The widest go first: once they are barred, a wide syndrome is sooner seen to be hopeless.
    void find_orbits(const std::vector<Ints>& symmetries) {
        std::vector<char> seen(columns_.size());
        for (int column = 0; column < columns_.size(); ++column) {
            if (std::exchange(seen[column], true)) continue;
            Ints orbit{column};
            for (std::size_t i = 0; i < orbit.size(); ++i)
                for (const Ints& symmetry : symmetries)
                    if (const int image = symmetry.at(orbit[i]);
                        !std::exchange(seen.at(image), true))
                        orbit.push_back(image);
            const auto flips = [&](int each) { return columns_.flips_observable({each}); };
            if (std::any_of(orbit.begin(), orbit.end(), flips))
                orbits_.push_back(orbit);
            else
                widest_unrooted_ = std::max(widest_unrooted_, columns_.detectors[column].size());
        }
        std::stable_sort(orbits_.begin(), orbits_.end(), [&](const Ints& a, const Ints& b) {
            return columns_.detectors[a[0]].size() > columns_.detectors[b[0]].size();
        });
    }

    void bar(int column, bool barred) {
        barred_[column] = barred;
        for (int detector : columns_.detectors[column]) open_[detector] += barred ? -1 : 1;
    }

    void toggle_column(int column) {
        for (int detector : columns_.detectors[column]) flip_bit(lit_.data(), detector);
    }

    // Adds a column, which leaves `count` detectors lit, and `left` columns to add.
    bool descend(int column, Word hash, int count, int left) {
        const int depth = int(set_.size()) + 1;
        const bool splits = depth == split_at_ || (depth < split_at_ && !count);
        if (splits && int(turn_++ % share_.of) != share_.index) return true;
        set_.push_back(column);
        bool going = true;
        if (!count) {
            going = !columns_.flips_observable(set_) || (*visit_)(set_);
        } else if (left) {
            toggle_column(column);
            going = words_ == 1   ? branch<1>(hash, count, left - 1)
                    : words_ == 2 ? branch<2>(hash, count, left - 1)
                    : words_ == 3 ? branch<3>(hash, count, left - 1)
                                  : branch<0>(hash, count, left - 1);
            toggle_column(column);
        }
        set_.pop_back();
        return going;
    }

    template <int kWords>
    int scarcest() const {
        int best = -1, fewest = INT32_MAX;
        const auto consider = [&](int detector) {
            const bool fewer = open_[detector] < fewest;
            best = fewer ? detector : best, fewest = fewer ? open_[detector] : fewest;
        };
        for (int word = 0; word < kWords; ++word)
            for (Word bits = lit_[word]; bits; bits &= bits - 1)
                consider(64 * word + __builtin_ctzll(bits));
        if (!kWords)
            for (int column : set_)
                for (int detector : columns_.detectors[column])
                    if (test_bit(lit_.data(), detector)) consider(detector);
        return best;
    }

    template <int kWords>
    int count_after(int at, int count) const {
        if (kWords) count = 0;
        for (int word = 0; word < kWords; ++word)
            count += __builtin_popcountll(lit_[word] ^ branches_[at].lit[word]);
        if (!kWords)
            for (int detector : columns_.detectors[touching_.items[at]])
                count += test_bit(lit_.data(), detector) ? -1 : 1;
        return count;
    }

    template <int kWords>
    bool branch(Word hash, int count, int left) {
        const int detector = scarcest<kWords>(), most = widest_ * left;
        const int first = touching_.starts[detector], end = touching_.starts[detector + 1];
        work_->spend(30 + (kWords ? 2 : 5) * (end - first));
        if (work_->spent() > work_limit_) return false;
        // Shares must number the nodes alike, whichever filters each has built.
        const bool filtered = int(set_.size()) >= split_at_ && left && left <= int(filters_.size());
        const SumFilter* filter = filtered ? &filters_[left - 1] : nullptr;
        const std::size_t first_tried = tried_.size();
        bool going = true;
        for (int block = first; block < end && going; block += 64) {
            // Sieving with no branches lets the filter's cache misses overlap.
            Word hopeful = 0;
            for (int at = block; at < std::min(end, block + 64); ++at)
                hopeful |= Word(count_after<kWords>(at, count) <= most) << (at - block);
            for (Word rest = filter ? hopeful : 0; rest; rest &= rest - 1) {
                const int bit = __builtin_ctzll(rest);
                hopeful ^= Word(!filter->may_hold(hash ^ branches_[block + bit].hash)) << bit;
            }
            for (; hopeful && going; hopeful &= hopeful - 1) {
                const int at = block + __builtin_ctzll(hopeful), column = touching_.items[at];
                if (barred_[column]) continue;
                bar(column, true);
                tried_.push_back(column);
                going = descend(column, hash ^ branches_[at].hash, count_after<kWords>(at, count),
                                left);
            }
        }
        for (; tried_.size() > first_tried; tried_.pop_back()) bar(tried_.back(), false);
        return going;
    }
};

}  // namespace prophunt
