// Gives each piece of a cover a round, so that the fewest wrong results hide them all.
//
// A word holds the rounds in which a check's result is flipped. Say one piece flips check 4 from
// round 2 on, and another flips it back from round 5 on. Their XOR has rounds 2, 3 and 4, and so it
// takes three wrong results to hide. A check is charged when its last piece is placed.
#pragma once
#include "ancilla/cover_pieces.hpp"

namespace prophunt {

class LineUp {
  public:
    // The plan depends on the code alone, and closes checks as early as it can.
    LineUp(const CoverPieces& pieces, Ints left, Work& work) {
        std::map<int, Tally> tallies;
        for (int id : left)
            for (int check : pieces[id].stabilizers)
                ++tallies.try_emplace(check, Tally{int(tallies.size())}).first->second.waiting;
        num_checks_ = int(tallies.size());
        work.spend(100 * left.size() * left.size());
        while (!left.empty()) {
            const auto next = std::max_element(left.begin(), left.end(), [&](int a, int b) {
                return urgency(pieces[a], tallies) < urgency(pieces[b], tallies);
            });
            add_step(pieces, pieces[*next], tallies);
            left.erase(next);
        }
    }

    // Or `most` + 1, if that is too few. The pieces must have been timed.
    int fewest_wrong(int most, std::vector<Word>& scratch, Work& work) const {
        int wrong = 0;
        for (; wrong <= most; ++wrong) {
            scratch.assign(num_checks_, 0);
            if (place(0, kMiddleRound, wrong, scratch.data(), work)) break;
        }
        return wrong;
    }

    // How many of those must be of flags, at the least.
    int fewest_wrong_flags() const {
        int sum = 0;
        for (const auto& step : steps_) {
            const std::vector<Word>& patterns = step.shape->patterns;
            int fewest = int(step.lone_flags.size());
            for (std::size_t at = 0; fewest && at < patterns.size();
                 at += step.shape->stabilizers.size()) {
                int lit = 0;
                for (int slot : step.lone_flags) lit += patterns[at + slot] != 0;
                fewest = std::min(fewest, lit);
            }
            sum += fewest;
        }
        return sum;
    }

  private:
    static constexpr int kMiddleRound = 31, kLastRound = 62;
    // A piece that closes no check may lie so far from the last round.
    static constexpr int kLooseReach = 2;

    struct Tally {
        int place, waiting = 0, placed = 0;
    };
    struct Touch {
        int slot, place;
    };
    struct Step {
        const CoverPieces::Shape* shape;
        std::vector<Touch> closed{}, open{};
        Ints lone_flags{};  // The slots of flags that no other piece touches.
        int anchor = -1;    // In `closed`: a check that earlier pieces leave flipped for good.
    };

    std::vector<Step> steps_;
    int num_checks_;

    // A hook comes before a data error, since it has only one pattern.
    static std::array<int, 4> urgency(const CoverPieces::Shape& shape,
                                      const std::map<int, Tally>& tallies) {
        int closes = 0, meets = 0;
        for (int check : shape.stabilizers) {
            const Tally& tally = tallies.at(check);
            meets += tally.placed > 0, closes += tally.placed > 0 && tally.waiting == 1;
        }
        return {closes, meets, shape.hook >= 0, int(shape.stabilizers.size())};
    }

    void add_step(const CoverPieces& pieces, const CoverPieces::Shape& shape,
                  std::map<int, Tally>& tallies) {
        Step step{&shape};
        for (int slot = 0; slot < int(shape.stabilizers.size()); ++slot) {
            Tally& tally = tallies.at(shape.stabilizers[slot]);
            ++tally.placed, --tally.waiting;
            if (!tally.waiting && shape.odd[slot]) step.anchor = int(step.closed.size());
            if (!tally.waiting && tally.placed == 1 && pieces.is_flag(shape.stabilizers[slot]))
                step.lone_flags.push_back(slot);
            (tally.waiting ? step.open : step.closed).push_back({slot, tally.place});
        }
        steps_.push_back(std::move(step));
    }

    // The first and the last round in which the pattern is worth trying.
    std::pair<int, int> rounds_for(std::size_t index, const Word* pattern, int last_round,
                                   int spare, const Word* flipped) const {
        const Step& step = steps_[index];
        int first = last_round - kLooseReach, last = last_round + kLooseReach;
        if (!index) return {last_round, last_round};
        if (step.anchor >= 0) {
            const auto [slot, place] = step.closed[step.anchor];
            const Word changes = flipped[place] ^ (flipped[place] << 1);
            if (!changes) return {1, 0};  // The cover is no undetected error.
            const int delay = !(pattern[slot] & 1);
            first = __builtin_ctzll(changes) - delay, last = 63 - __builtin_clzll(changes) - delay;
        }
        return {std::max(first - spare, 0), std::min(last + spare, kLastRound)};
    }

    bool place(std::size_t index, int last_round, int spare, Word* flipped, Work& work) const {
        if (index == steps_.size()) return true;
        const Step& step = steps_[index];
        const std::vector<Word>& patterns = step.shape->patterns;
        work.spend(10 + patterns.size() * (2 + spare));
        for (std::size_t at = 0; at < patterns.size(); at += step.shape->stabilizers.size()) {
            const Word* pattern = &patterns[at];
            const auto [first, last] = rounds_for(index, pattern, last_round, spare, flipped);
            for (int round = first; round <= last; ++round) {
                int left = spare;
                for (auto [slot, place] : step.closed)
                    left -= __builtin_popcountll(flipped[place] ^ (pattern[slot] << round));
                if (left < 0) continue;
                for (auto [slot, place] : step.open) flipped[place] ^= pattern[slot] << round;
                if (place(index + 1, round, left, flipped, work)) return true;
                for (auto [slot, place] : step.open) flipped[place] ^= pattern[slot] << round;
            }
        }
        return false;
    }
};

}  // namespace prophunt
