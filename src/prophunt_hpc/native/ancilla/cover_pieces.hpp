// The data errors and hooks that covers are made of, and when a schedule's checks would see them.
#pragma once
#include <deque>

#include "schedule/ties.hpp"

namespace prophunt {

// A data qubit and a Pauli, or an ancilla's vertex and a mask of its gates on data that lie on one
// side of a hook. Links are no part of it, so a piece means the same whichever checks have flags.
using Piece = std::pair<int, Word>;
// A mask's top bits may hold 1 + the place of a gate that the hook occurs at, with no link
// between.
constexpr int kAnchorShift = 56;

class CoverPieces {
  public:
    // The gate after which a qubit has the error, and the gate by which a stabilizer then sees it.
    struct Glimpse {
        int slot, hit, seeing;
    };
    struct Shape {
        Piece piece;
        int hook = -1;  // Its number among the hooks, with tied ones counted as one.
        // By slot: the stabilizers that it may light, and whether it flips them for good.
        Ints stabilizers{};
        std::vector<bool> odd{};
        std::vector<Glimpse> glimpses{};
        std::vector<std::pair<int, int>> links{};  // A slot, and a link that flips its result.
        // For each way that it can be timed, a word a slot: the rounds with a flipped result.
        std::vector<Word> patterns{};
        Word hash = 0, stamp = 0;
        Ints images{};  // By permutation, or -1 until it is asked for.
    };

    // `permutations` of the vertices are those that image() takes, by their place.
    CoverPieces(const Tanner& code, const Ties& ties, const Layers& layers,
                std::vector<Ints> permutations)
        : code_(code), ties_(ties), layers_(layers), permutations_(std::move(permutations)) {}

    const Shape& operator[](int id) const { return shapes_[id]; }
    bool is_flag(int stabilizer) const { return code_.stabilizers[stabilizer].is_flag; }
    int num_hooks() const { return int(hooks_.size()); }

    int id_of(Piece piece) {
        const bool is_hook = !code_.is_data(piece.first);
        if (is_hook && piece.second & 1)
            piece.second ^= ~Word{0} >> (64 - code_.num_data_gates(piece.first));
        const auto [entry, is_new] = ids_.try_emplace(piece, int(shapes_.size()));
        if (is_new) shapes_.push_back(is_hook ? hook_shape(piece) : data_shape(piece));
        return entry->second;
    }

    int image(int id, int permutation) {
        Shape& shape = shapes_[id];
        shape.images.resize(permutations_.size(), -1);
        int& image = shape.images[permutation];
        if (image < 0) image = id_of(moved(shape.piece, permutations_[permutation]));
        return image;
    }

    // Whether the schedule makes all the gates on one side before any on the other.
    bool has_hook(int hook) const {
        const Piece& piece = hooks_[hook];
        const Ints& gates = gates_of(piece);
        std::array<int, 2> first{INT32_MAX, INT32_MAX}, last{-1, -1};
        for (std::size_t i = 0; i < gates.size() && !code_.is_link(gates[i]); ++i) {
            const int side = piece.second >> i & 1, layer = layers_[gates[i]];
            first[side] = std::min(first[side], layer), last[side] = std::max(last[side], layer);
        }
        return last[0] < first[1] || last[1] < first[0];
    }

    void forget_timing() { ++stamp_; }

    // Brings the piece's patterns up to date with the layers, and returns their hash.
    Word timed(int id, Work& work) {
        Shape& shape = shapes_[id];
        if (std::exchange(shape.stamp, stamp_) == stamp_) return shape.hash;
        const auto seen_from = [&](int hit, int seeing) {
            return ~Word{0} << (layers_[seeing] <= layers_[hit]);
        };
        const std::size_t slots = shape.stabilizers.size();
        if (shape.hook >= 0) {
            shape.patterns.assign(slots, 0);
            for (auto [slot, hit, seeing] : shape.glimpses)
                shape.patterns[slot] ^= seen_from(hit, seeing);
            if (!shape.links.empty()) pass_links(shape);
        } else {  // A data error may follow any of the gates that see it.
            shape.patterns.assign(slots * shape.glimpses.size(), 0);
            Word* pattern = shape.patterns.data();
            for (const Glimpse& after : shape.glimpses) {
                for (const Glimpse& each : shape.glimpses)
                    pattern[each.slot] ^= seen_from(after.seeing, each.seeing);
                pattern += slots;
            }
        }
        Word hash = key_of(id);
        for (Word word : shape.patterns) hash = 9 * hash + (word & 7);
        work.spend(10 + 2 * shape.patterns.size());
        return shape.hash = scramble(hash);
    }

  private:
    // Of a hook with a stabilizer.
    struct Meeting {
        std::array<std::vector<Glimpse>, 2> sides;
        Ints links;
    };

    const Tanner& code_;
    const Ties& ties_;
    const Layers& layers_;
    std::vector<Ints> permutations_;
    std::deque<Shape> shapes_;  // References to them outlive the adding of others.
    std::vector<Piece> hooks_;
    std::map<Piece, int> ids_;
    // This goes by the tied orbits of the two sides' gates.
    std::map<std::pair<Ints, Ints>, int> hook_ids_;
    Word stamp_ = 1;

    const Ints& gates_of(const Piece& hook) const { return code_.vertex_gates.at(hook.first); }

    Piece moved(const Piece& piece, const Ints& permutation) const {
        if (code_.is_data(piece.first)) return {permutation.at(piece.first), piece.second};
        Piece image{permutation.at(piece.first), 0};
        const Ints &from = gates_of(piece), &to = gates_of(image);
        for (std::size_t i = 0; i < from.size() && !code_.is_link(from[i]); ++i) {
            const auto place = std::find(to.begin(), to.end(), code_.image(from[i], permutation));
            image.second |= (piece.second >> i & 1) << (place - to.begin());
            if (piece.second >> kAnchorShift == i + 1)
                image.second |= Word(1 + (place - to.begin())) << kAnchorShift;
        }
        return image;
    }

    // Turns a hook's one pattern into one for each place among the links at which it can occur.
    void pass_links(Shape& shape) {
        const Ints& gates = gates_of(shape.piece);
        const int weight = code_.num_data_gates(shape.piece.first);
        const std::size_t slots = shape.patterns.size();
        const Word mask = shape.piece.second & ((Word{1} << kAnchorShift) - 1);
        const auto add_if_cut = [&](int after) {
            Word later = 0, earlier = 0;
            for (int i = 0; i < weight; ++i)
                (layers_[gates[i]] > after ? later : earlier) |= Word{1} << i;
            if (later != mask && earlier != mask) return;
            for (std::size_t slot = 0; slot < slots; ++slot)
                shape.patterns.push_back(Word{shape.patterns[slot]});
            for (auto [slot, link] : shape.links)
                if ((layers_[link] > after) == (later == mask))
                    shape.patterns[shape.patterns.size() - slots + slot] ^= 1;
        };
        if (const int anchor = int(shape.piece.second >> kAnchorShift))
            for (int before : {1, 0}) add_if_cut(layers_[gates.at(anchor - 1)] - before);
        else
            for (int gate : gates) add_if_cut(layers_[gate]);
        shape.patterns.erase(shape.patterns.begin(), shape.patterns.begin() + slots);
    }

    static void add_slot(Shape& shape, int stabilizer, const std::vector<Glimpse>& glimpses) {
        for (const Glimpse& each : glimpses)
            shape.glimpses.push_back({int(shape.stabilizers.size()), each.hit, each.seeing});
        shape.stabilizers.push_back(stabilizer);
        shape.odd.push_back(glimpses.size() % 2);
    }

    Shape data_shape(const Piece& piece) const {
        if (piece.first < 0 || piece.second < kX || piece.second > kY)
            throw std::invalid_argument("a piece is no error on a data qubit");
        std::map<int, std::vector<Glimpse>> by_stabilizer;
        for (const Detection& seen : code_.detections(piece.first, Pauli(piece.second)))
            by_stabilizer[seen.stabilizer].push_back({0, seen.gate, seen.gate});
        Shape shape{piece};
        for (const auto& [stabilizer, glimpses] : by_stabilizer)
            add_slot(shape, stabilizer, glimpses);
        return shape;
    }

    // Both sides together light nothing. So either stands for the hook, and a stabilizer that meets
    // only one of them never sees it.
    Shape hook_shape(const Piece& piece) {
        const Ints& gates = gates_of(piece);
        std::array<Ints, 2> orbits;
        std::map<int, Meeting> by_stabilizer;
        for (std::size_t i = 0; i < gates.size(); ++i) {
            const Gate& gate = code_.gates[gates[i]];
            if (code_.is_link(gates[i])) {
                for (int each : code_.stabilizers_of[gate.other_end(piece.first) - code_.num_data])
                    by_stabilizer[each].links.push_back(gates[i]);
                continue;
            }
            const int side = piece.second >> i & 1;
            toggle(orbits[side], ties_.orbit_of[gates[i]]);
            for (const Detection& seen : code_.detections(gate.target, gate.pauli))
                by_stabilizer[seen.stabilizer].sides[side].push_back({0, gates[i], seen.gate});
        }
        Shape shape{piece};
        const std::pair<Ints, Ints> cut = std::minmax(orbits[0], orbits[1]);
        shape.hook = hook_ids_.try_emplace(cut, num_hooks()).first->second;
        if (shape.hook == num_hooks()) hooks_.push_back(piece);
        for (const auto& [stabilizer, meeting] : by_stabilizer) {
            const auto& [sides, links] = meeting;
            if (links.empty() && (sides[0].empty() || sides[1].empty())) continue;
            for (int link : links) shape.links.push_back({int(shape.stabilizers.size()), link});
            add_slot(shape, stabilizer, sides[1]);
        }
        return shape;
    }
};

}  // namespace prophunt
