// The score for seeking distance: how many known light logical errors a schedule still has.
//
// A cover is a logical error with time collapsed: some data errors and some hooks. A schedule has
// it if it has those hooks, and if their rounds can be lined up with few enough wrong results.
#pragma once
#include <unordered_set>

#include "anneal/score.hpp"

namespace prophunt {

// A data qubit and 0, or a check (counted after the qubits) and a mask of its gates on one side.
using Piece = std::pair<int, Word>;
using Cover = std::pair<int, std::vector<Piece>>;  // With the basis of the memory that it breaks.

class CoverScore : public Score {
  public:
    // Each cover stands for its images under `symmetries` too, which permute qubits and checks.
    // One with room for more than `most_wrong` wrong results is taken to line up, unsearched.
    CoverScore(const Tanner& code, const Ties& ties, const Layers& layers, int cutoff,
               int most_wrong, std::vector<Ints> symmetries)
        : code_(code),
          ties_(ties),
          layers_(layers),
          cutoff_(cutoff),
          most_wrong_(most_wrong),
          symmetries_(std::move(symmetries)),
          to_leader_(ties.orbit_size.size(), &ties.elements[0]),
          lit_(code.num_checks()) {
        for (const Ints& element : ties.elements)
            for (std::size_t vertex = 0; vertex < to_leader_.size(); ++vertex)
                if (element[vertex] < (*to_leader_[vertex])[vertex]) to_leader_[vertex] = &element;
    }

    void add(const Cover& cover, Work& work) {
        if (int(cover.second.size()) > cutoff_) return;
        for (const Ints& symmetry : symmetries_) {
            std::vector<Piece> image;
            for (const Piece& piece : cover.second) image.push_back(image_of(piece, symmetry));
            work.spend(200 * image.size());
            if (!known_.insert(tied_name(image) + cover.first).second) continue;
            Entry entry;
            for (const Piece& piece : image) {
                entry.pieces.push_back(intern(cover.first, piece));
                if (const int hook = pieces_[entry.pieces.back()].hook; hook >= 0)
                    entry.hooks.push_back(hook);
            }
            // With no hook it is the code's own logical operator, which every schedule has.
            if (entry.hooks.empty()) continue;
            hooks_[entry.hooks[0]].entries.push_back(std::move(entry));
        }
    }

    bool reads_faults() const override { return false; }

    // One error weighs as much as one free gate does in the other scores. With none, it is zero.
    double propose(double limit, Work& work) override {
        ++stamp_;
        for (Hook& hook : hooks_) hook.present = is_cut(hook.piece);
        work.spend(20 * hooks_.size());
        double total = ties_.size();
        for (Hook& hook : hooks_) {
            if (!hook.present) continue;
            work.spend(5 * hook.entries.size());
            for (Entry& entry : hook.entries) {
                if (!std::all_of(entry.hooks.begin(), entry.hooks.end(),
                                 [&](int id) { return hooks_[id].present; }))
                    continue;
                if (const int weight = real_weight(entry, work); weight <= cutoff_)
                    total += std::pow(kCostOfLighter, cutoff_ - weight);
                if (total > limit) return total;
            }
        }
        return total == ties_.size() ? 0 : total;
    }

  private:
    static constexpr double kCostOfLighter = 5;  // For each fault fewer.
    static constexpr int kMiddleRound = 32;

    struct Entry {
        Ints pieces, hooks;
        Word timing = 0;  // Of its pieces, when `weight` was worked out.
        int weight = 0;
    };
    struct Hook {  // Stands for all that are tied to it.
        Piece piece;
        bool present = false;
        std::vector<Entry> entries{};  // Those whose first hook it is.
    };
    struct Timing {
        int basis;
        Piece piece;
        int hook;
        std::vector<Ints> patterns{};  // The detectors that it may light.
        Word hash = 0, stamp = 0;
    };

    const Tanner& code_;
    const Ties& ties_;
    const Layers& layers_;
    int cutoff_, most_wrong_;
    std::vector<Ints> symmetries_;
    std::vector<const Ints*> to_leader_;  // The tie that takes a vertex to the least of its orbit.
    std::vector<Hook> hooks_;
    std::vector<Timing> pieces_;
    std::map<std::pair<int, Piece>, int> piece_ids_;
    std::map<Ints, int> hook_ids_;  // By the tied orbits of the gates on one side.
    std::unordered_set<Word> known_;
    std::vector<Word> lit_;  // By check, one bit a round.
    Ints touched_;
    Word stamp_ = 0;

    const Ints& gates_of(const Piece& hook) const {
        return code_.check_gates.at(hook.first - code_.num_data);
    }

    Piece image_of(const Piece& piece, const Ints& symmetry) const {
        Piece image{symmetry.at(piece.first), 0};
        if (!piece.second) return image;
        const Ints &from = gates_of(piece), &to = gates_of(image);
        for (std::size_t i = 0; i < from.size(); ++i) {
            const int gate = code_.gate_between(image.first - code_.num_data,
                                                symmetry[code_.gate_qubit[from[i]]]);
            image.second |= (piece.second >> i & 1) << (gate - to[0]);
        }
        if (image.second & 1) image.second ^= ~Word{0} >> (64 - to.size());
        return image;
    }

    // The same for covers that the ties map to each other, since a schedule has all or none.
    Word tied_name(const std::vector<Piece>& pieces) const {
        Word least = ~Word{0};
        for (const auto& [anchor, mask] : pieces) {
            if (!mask) continue;
            Word name = 0;
            for (const Piece& piece : pieces) {
                const Piece image = image_of(piece, *to_leader_[anchor]);
                name += scramble(key_of(image.first) + image.second);
            }
            least = std::min(least, name);
        }
        return least;
    }

    int intern(int basis, const Piece& piece) {
        const auto [entry, is_new] = piece_ids_.try_emplace({basis, piece}, int(pieces_.size()));
        if (!is_new) return entry->second;
        int hook = -1;
        if (piece.second) {
            std::array<Ints, 2> sides;
            for (int gate : gates_of(piece))
                toggle(sides[piece.second >> (gate - gates_of(piece)[0]) & 1],
                       ties_.orbit_of[gate]);
            hook = hook_ids_.try_emplace(std::min(sides[0], sides[1]), int(hooks_.size()))
                       .first->second;
            if (hook == int(hooks_.size())) hooks_.push_back({piece});
        }
        pieces_.push_back({basis, piece, hook});
        return entry->second;
    }

    // The first and last layers on each side of a hook.
    std::array<std::pair<int, int>, 2> sides_of(const Piece& hook) const {
        std::array<std::pair<int, int>, 2> sides{{{INT32_MAX, -1}, {INT32_MAX, -1}}};
        const Ints& gates = gates_of(hook);
        for (std::size_t i = 0; i < gates.size(); ++i) {
            auto& [first, last] = sides[hook.second >> i & 1];
            first = std::min(first, layers_[gates[i]]), last = std::max(last, layers_[gates[i]]);
        }
        return sides;
    }

    bool is_cut(const Piece& hook) const {
        const auto [a, b] = sides_of(hook);
        return a.second < b.first || b.second < a.first;
    }

    const Timing& timing_of(int id, Work& work) {
        Timing& timing = pieces_[id];
        if (std::exchange(timing.stamp, stamp_) == stamp_) return timing;
        const Sector sector{code_, layers_, timing.basis};
        timing.patterns.clear(), timing.hash = 0;
        const auto add = [&](const Site& site) {
            timing.patterns.push_back(sector.effect<Effect>(site).detectors);
            timing.hash += key_of(sector.effect<Fingerprint>(site).key() + id);
            work.spend(150);
        };
        const auto [owner, mask] = timing.piece;
        if (mask) {
            const auto [a, b] = sides_of(timing.piece);
            add({Kind::hook, owner - code_.num_data, std::min(a.second, b.second)});
        } else {
            for (int gate : code_.qubit_gates[owner])
                if (code_.gate_basis(gate) == timing.basis) add({Kind::data, owner, layers_[gate]});
        }
        return timing;
    }

    // With the wrong results that it needs. Above the cutoff if it needs too many.
    int real_weight(Entry& entry, Work& work) {
        const int size = int(entry.pieces.size());
        if (size + most_wrong_ < cutoff_) return size + most_wrong_ + 1;
        Word timing = 1;
        for (int id : entry.pieces) timing += timing_of(id, work).hash;
        work.spend(30);
        if (std::exchange(entry.timing, timing) == timing) return entry.weight;
        for (int wrong = 0; size + wrong <= cutoff_; ++wrong)
            for (const Ints& pattern : pieces_[entry.pieces[0]].patterns)
                if (lines_up(entry.pieces, 1, pattern, kMiddleRound, wrong, work))
                    return entry.weight = size + wrong;
        return entry.weight = cutoff_ + 1;
    }

    // Places a pattern, and then tries to clear every lit detector with the pieces not yet `used`.
    bool lines_up(const Ints& pieces, Word used, const Ints& pattern, int round, int wrong,
                  Work& work) {
        const auto flip = [&] {
            for (Detector each : pattern) lit_[check_of(each)] ^= rotate(1, round + round_of(each));
        };
        const std::size_t touched_before = touched_.size();
        for (Detector detector : pattern) touched_.push_back(check_of(detector));
        flip();
        const bool cleared = clears(pieces, used, wrong, work);
        flip();
        touched_.resize(touched_before);
        return cleared;
    }

    bool clears(const Ints& pieces, Word used, int wrong, Work& work) {
        work.spend(100);
        // Lit twice, a check has had its turn in the cover, so it is the likeliest to fail.
        int check = -1;
        for (int each : touched_)
            if (lit_[each] && (check < 0 || !__builtin_parityll(lit_[each]))) check = each;
        if (check < 0) return __builtin_popcountll(used) == int(pieces.size());
        const int round = __builtin_ctzll(lit_[check]);
        for (std::size_t i = 0; i < pieces.size(); ++i) {
            if (used >> i & 1) continue;
            for (const Ints& pattern : pieces_[pieces[i]].patterns)
                for (Detector detector : pattern)
                    if (check_of(detector) == check &&
                        lines_up(pieces, used | Word{1} << i, pattern, round - round_of(detector),
                                 wrong, work))
                        return true;
        }
        if (!wrong) return false;
        const Ints wrong_result{detector_at(0, check), detector_at(1, check)};
        return lines_up(pieces, used, wrong_result, round, wrong - 1, work) ||
               lines_up(pieces, used, wrong_result, round - 1, wrong - 1, work);
    }
};

}  // namespace prophunt
