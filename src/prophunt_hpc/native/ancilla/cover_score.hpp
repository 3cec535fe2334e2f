// The score for seeking distance: how many known light logical errors a schedule still has.
//
// A cover is a logical error with time collapsed: some data errors and some hooks. A schedule has
// it if it has those hooks, and if their rounds can be lined up with few enough wrong results.
#pragma once
#include <optional>
#include <unordered_set>

#include "ancilla/exposure.hpp"
#include "ancilla/line_up.hpp"
#include "ancilla/schedule_score.hpp"

namespace prophunt {

struct Cover {
    std::vector<Piece> pieces;
    // Where X and Z do not stay apart, one fault may be a hook, a data error and a wrong result.
    int riders;                     // So many pieces and wrong results then cost nothing,
    std::vector<Piece> conditions;  // if the schedule has these hooks too.
    int result_riders;  // Those that are wrong results. They were a check's, and hide no flag.
};

class CoverScore : public ScheduleScore {
  public:
    // Each cover stands for its images under `symmetries` too, which permute qubits and checks.
    // One with room for more than `most_wrong` wrong results is taken to line up, unsearched.
    // With no such limit, all are, and only flags must be hidden.
    CoverScore(const Tanner& code, const Ties& ties, const Layers& layers, int cutoff,
               std::optional<int> most_wrong, const std::vector<Ints>& symmetries)
        : code_(code),
          ties_(ties),
          cutoff_(cutoff),
          most_wrong_(most_wrong),
          num_symmetries_(int(symmetries.size())),
          pieces_(code, ties, layers, joined(symmetries, ties.elements)),
          memo_(kMemoSize),
          exposure_(code, ties, layers) {}

    void add(const Cover& cover, Work& work) {
        if (int(cover.pieces.size()) - cover.riders > cutoff_) return;
        Ints ids, image;
        for (const auto* pieces : {&cover.pieces, &cover.conditions})
            for (const Piece& piece : *pieces) ids.push_back(pieces_.id_of(piece));
        for (int symmetry = 0; symmetry < num_symmetries_; ++symmetry) {
            image.clear();
            for (int id : ids) image.push_back(pieces_.image(id, symmetry));
            work.spend(60 * image.size());
            if (known_.insert(tied_name(image) + cover.riders).second) enter(image, cover);
        }
    }

    void moved(const Ints& gates) override { exposure_.moved(gates); }
    void reject(Work& work) override { exposure_.reject(work); }

    // With flags, few checks matter at a time, and moves of the others only make new errors.
    void accept(Work&) override {
        focus.clear();
        if (!code_.is_link(code_.num_gates() - 1)) return;
        for (const Entry* entry : hooked_)
            for (int id : entry->pieces) {
                if (entry->weight > cutoff_ || pieces_[id].hook < 0) continue;
                for (int gate : code_.vertex_gates[pieces_[id].piece.first])
                    focus.push_back(ties_.orbit_of[gate]);
            }
    }

    // One error weighs as much as one free gate does in the other scores. With none, it is zero.
    // Exposure keeps flags in their places, where else only errors yet to be learned would.
    double propose(double limit, Work& work) override {
        const double errorless = ties_.size() + kCostOfExposure * exposure_.total();
        if (errorless > limit) return errorless;
        pieces_.forget_timing();
        find_hooked(work);
        double total = errorless;
        unknown_.clear();
        for (Entry* entry : hooked_) {
            if (recall(*entry, work))
                total += cost(*entry);
            else
                unknown_.push_back(entry);
            if (total > limit) return total;
        }
        // Most moves are rejected, and the errors that were light last time settle that soonest.
        std::stable_sort(unknown_.begin(), unknown_.end(),
                         [](const Entry* a, const Entry* b) { return a->weight < b->weight; });
        for (Entry* entry : unknown_) {
            line_up(*entry, work);
            if ((total += cost(*entry)) > limit) return total;
        }
        return total == errorless ? 0 : total;
    }

    // Makes the errors that the schedule has cost more, and lets earlier penalties fade. A walk is
    // so driven out of a local minimum, as in the breakout method. Returns how many errors it has,
    // the lighter counting for more.
    double raise_penalties(Work& work) {
        for (Entry* entry : penalized_) entry->penalty *= kFade;
        work.spend(2 * penalized_.size());
        propose(kInfinity, work);
        double errors = 0;
        for (Entry* entry : hooked_) {
            if (entry->weight > cutoff_) continue;
            if (!entry->penalty) penalized_.push_back(entry);
            entry->penalty += kPenalty;
            errors += plain_cost(*entry);
        }
        const auto faded = [](Entry* entry) {
            if (entry->penalty < kLeastPenalty) entry->penalty = 0;
            return !entry->penalty;
        };
        penalized_.erase(std::remove_if(penalized_.begin(), penalized_.end(), faded),
                         penalized_.end());
        return errors;
    }

    void blame_hooks(std::vector<double>& blame, Work& work) override {
        propose(kInfinity, work);
        double total = 0;
        for (const Entry* entry : hooked_) total += cost(*entry);
        if (!total) return;
        Ints leaders;
        for (const Entry* entry : hooked_) {
            leaders.clear();
            for (int id : entry->pieces)
                if (pieces_[id].hook >= 0) leaders.push_back(ties_.leader(pieces_[id].piece.first));
            sort_and_dedupe(leaders);
            for (int leader : leaders) blame[leader] += cost(*entry) / total;
        }
    }

  private:
    static constexpr double kCostOfLighter = 5;  // Each fault fewer multiplies the cost by this.
    // This is in errors, and well above the walk's heat.
    static constexpr double kCostOfExposure = 3;
    // An error that never goes ends up some fifteen times as costly. Tuned on bicycle codes.
    static constexpr double kPenalty = 0.3, kFade = 0.98, kLeastPenalty = 0.01;
    static constexpr std::size_t kMemoSize = 1 << 18;

    struct Entry {
        Ints pieces, hooks;
        int faults;  // This is its weight before any wrong results.
        int result_riders;
        Word timing = 0;  // A hash of its pieces' patterns.
        int weight = 0;   // With the wrong results that it needs, or above the cutoff.
        double penalty = 0;
        std::optional<LineUp> plan{};
    };
    struct Memo {
        Word timing = 0;
        int weight = 0;
    };

    const Tanner& code_;
    const Ties& ties_;
    int cutoff_;
    std::optional<int> most_wrong_;
    int num_symmetries_;
    CoverPieces pieces_;
    std::deque<Entry> entries_;
    // This goes by hook. An entry waits on one of its hooks, and on an absent one if there is any.
    std::vector<std::vector<Entry*>> waiting_;
    std::vector<char> present_;
    std::vector<Entry*> hooked_, unknown_, penalized_;
    std::unordered_set<Word> known_;
    std::vector<Memo> memo_;
    std::vector<Word> scratch_;
    ExposureScore exposure_;

    static std::vector<Ints> joined(std::vector<Ints> first, const std::vector<Ints>& second) {
        first.insert(first.end(), second.begin(), second.end());
        return first;
    }

    // The same for covers that the ties map to each other, since a schedule has all or none.
    Word tied_name(const Ints& ids) {
        Word least = ~Word{0};
        for (int anchor : ids) {
            if (pieces_[anchor].hook < 0) continue;
            const int tie = num_symmetries_ + ties_.to_leader[pieces_[anchor].piece.first];
            Word name = 0;
            for (int id : ids) name += key_of(pieces_.image(id, tie));
            least = std::min(least, name);
        }
        return least;
    }

    void enter(Ints ids, const Cover& cover) {
        Ints hooks;
        for (int id : ids)
            if (pieces_[id].hook >= 0) hooks.push_back(pieces_[id].hook);
        // With no hook it is the code's own logical operator, which every schedule has.
        if (hooks.empty()) return;
        waiting_.resize(pieces_.num_hooks());
        ids.resize(cover.pieces.size());
        const int faults = int(ids.size()) - cover.riders;
        waiting_[hooks[0]].push_back(
            &entries_.emplace_back(Entry{ids, hooks, faults, cover.result_riders}));
    }

    // Lists the entries whose hooks are all present.
    void find_hooked(Work& work) {
        present_.resize(waiting_.size());
        for (int hook = 0; hook < int(waiting_.size()); ++hook)
            present_[hook] = pieces_.has_hook(hook);
        work.spend(12 * waiting_.size());
        hooked_.clear();
        for (int hook = 0; hook < int(waiting_.size()); ++hook) {
            if (!present_[hook]) continue;
            work.spend(15 * waiting_[hook].size());
            std::size_t kept = 0;
            for (Entry* entry : waiting_[hook]) {
                const auto absent = std::find_if(entry->hooks.begin(), entry->hooks.end(),
                                                 [&](int each) { return !present_[each]; });
                if (absent != entry->hooks.end())
                    waiting_[*absent].push_back(entry);
                else
                    waiting_[hook][kept++] = entry, hooked_.push_back(entry);
            }
            waiting_[hook].resize(kept);
        }
    }

    // Whether the entry's weight is known without a search.
    bool recall(Entry& entry, Work& work) {
        if (most_wrong_ && entry.faults + *most_wrong_ < cutoff_)
            return entry.weight = entry.faults + *most_wrong_ + 1, true;
        entry.timing = entry.faults + kMemoSize / 2 * entry.result_riders;
        for (int id : entry.pieces) entry.timing += pieces_.timed(id, work);
        work.spend(20 + 3 * entry.pieces.size());
        const Memo& memo = memo_[entry.timing % kMemoSize];
        if (memo.timing == entry.timing) entry.weight = memo.weight;
        return memo.timing == entry.timing;
    }

    void line_up(Entry& entry, Work& work) {
        if (!entry.plan) entry.plan = LineUp(pieces_, entry.pieces, work);
        int wrong = 0;
        if (most_wrong_) wrong = entry.plan->fewest_wrong(cutoff_ - entry.faults, scratch_, work);
        if (!most_wrong_ || entry.result_riders)
            wrong = std::max(wrong, entry.result_riders + entry.plan->fewest_wrong_flags());
        entry.weight = entry.faults + wrong;
        memo_[entry.timing % kMemoSize] = {entry.timing, entry.weight};
    }

    double cost(const Entry& entry) const { return (1 + entry.penalty) * plain_cost(entry); }

    double plain_cost(const Entry& entry) const {
        return entry.weight > cutoff_ ? 0 : __builtin_powi(kCostOfLighter, cutoff_ - entry.weight);
    }
};

}  // namespace prophunt
