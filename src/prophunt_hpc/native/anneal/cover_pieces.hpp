// The data errors and hooks that covers are made of, and when a schedule's checks would see them.
#pragma once
#include <deque>

#include "model/ties.hpp"

namespace prophunt {

// A data qubit and 0, or a check (counted after the qubits) and a mask of its gates on one side.
using Piece = std::pair<int, Word>;

class CoverPieces {
  public:
    // The gate after which a qubit has the error, and the gate by which a check then sees it.
    struct Sighting {
        int slot, struck, seeing;
    };
    struct Shape {
        int basis;
        Piece piece;
        int hook = -1;  // Its number among the hooks, with tied ones counted as one.
        // By slot: the checks that it may light, and whether it does so an odd number of times.
        Ints checks{};
        std::vector<bool> odd{};
        std::vector<Sighting> sightings{};
        // For each way that it can be timed, a word a slot: the rounds with a flipped result.
        std::vector<Word> patterns{};
        Word hash = 0, stamp = 0;
        Ints images{};  // By permutation, or -1 until it is asked for.
    };

    // `permutations` of the qubits and checks are those that image() takes, by their place.
    CoverPieces(const Tanner& code, const Ties& ties, const Layers& layers,
                std::vector<Ints> permutations)
        : code_(code), ties_(ties), layers_(layers), permutations_(std::move(permutations)) {}

    const Shape& operator[](int id) const { return shapes_[id]; }
    int num_hooks() const { return int(hooks_.size()); }

    int id_of(int basis, Piece piece) {
        if (piece.second & 1) piece.second ^= ~Word{0} >> (64 - gates_of(piece).size());
        const auto [entry, is_new] = ids_.try_emplace({basis, piece}, int(shapes_.size()));
        if (is_new)
            shapes_.push_back(piece.second ? hook_shape(basis, piece) : data_shape(basis, piece));
        return entry->second;
    }

    int image(int id, int permutation) {
        Shape& shape = shapes_[id];
        shape.images.resize(permutations_.size(), -1);
        int& image = shape.images[permutation];
        if (image < 0) image = id_of(shape.basis, moved(shape.piece, permutations_[permutation]));
        return image;
    }

    // Whether the schedule makes all the gates on one side before any on the other.
    bool has_hook(int hook) const {
        const Piece& piece = hooks_[hook];
        const Ints& gates = gates_of(piece);
        std::array<int, 2> first{INT32_MAX, INT32_MAX}, last{-1, -1};
        for (std::size_t i = 0; i < gates.size(); ++i) {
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
        const auto seen_from = [&](int struck, int seeing) {
            return ~Word{0} << (layers_[seeing] <= layers_[struck]);
        };
        if (shape.hook >= 0) {
            shape.patterns.assign(shape.checks.size(), 0);
            for (auto [slot, struck, seeing] : shape.sightings)
                shape.patterns[slot] ^= seen_from(struck, seeing);
        } else {  // A data error may follow any of the gates that see it.
            shape.patterns.clear();
            for (const Sighting& after : shape.sightings)
                for (const Sighting& each : shape.sightings)
                    shape.patterns.push_back(seen_from(after.seeing, each.seeing));
        }
        Word hash = key_of(id);
        for (Word word : shape.patterns) hash = 5 * hash + (word & 3);
        work.spend(10 + 2 * shape.patterns.size());
        return shape.hash = scramble(hash);
    }

  private:
    const Tanner& code_;
    const Ties& ties_;
    const Layers& layers_;
    std::vector<Ints> permutations_;
    std::deque<Shape> shapes_;  // References to them outlive the adding of others.
    std::vector<Piece> hooks_;
    std::map<std::pair<int, Piece>, int> ids_;
    std::map<Ints, int> hook_ids_;  // By the tied orbits of the gates on one side.
    Word stamp_ = 1;

    const Ints& gates_of(const Piece& hook) const {
        return code_.check_gates.at(hook.first - code_.num_data);
    }

    Piece moved(const Piece& piece, const Ints& permutation) const {
        Piece image{permutation.at(piece.first), 0};
        if (!piece.second) return image;
        const Ints &from = gates_of(piece), &to = gates_of(image);
        for (std::size_t i = 0; i < from.size(); ++i) {
            const int gate = code_.gate_between(image.first - code_.num_data,
                                                permutation[code_.gate_qubit[from[i]]]);
            image.second |= (piece.second >> i & 1) << (gate - to[0]);
        }
        return image;
    }

    Shape data_shape(int basis, const Piece& piece) const {
        Shape shape{basis, piece};
        for (int gate : code_.qubit_gates.at(piece.first)) {
            if (code_.gate_basis(gate) != basis) continue;
            shape.sightings.push_back({int(shape.checks.size()), gate, gate});
            shape.checks.push_back(code_.gate_check[gate]);
            shape.odd.push_back(true);
        }
        return shape;
    }

    // Both sides together light nothing. So either stands for the hook, and a check that meets
    // only one of them never sees it.
    Shape hook_shape(int basis, const Piece& piece) {
        const Ints& gates = gates_of(piece);
        std::array<Ints, 2> orbits;
        std::map<int, std::array<std::vector<Sighting>, 2>> by_check_and_side;
        for (std::size_t i = 0; i < gates.size(); ++i) {
            const int side = piece.second >> i & 1;
            toggle(orbits[side], ties_.orbit_of[gates[i]]);
            for (int gate : code_.qubit_gates[code_.gate_qubit[gates[i]]])
                if (code_.gate_basis(gate) == basis)
                    by_check_and_side[code_.gate_check[gate]][side].push_back({0, gates[i], gate});
        }
        Shape shape{basis, piece};
        shape.hook =
            hook_ids_.try_emplace(std::min(orbits[0], orbits[1]), num_hooks()).first->second;
        if (shape.hook == num_hooks()) hooks_.push_back(piece);
        for (const auto& [check, sides] : by_check_and_side) {
            if (sides[0].empty() || sides[1].empty()) continue;
            for (const Sighting& each : sides[1])
                shape.sightings.push_back({int(shape.checks.size()), each.struck, each.seeing});
            shape.checks.push_back(check);
            shape.odd.push_back(sides[1].size() % 2);
        }
        return shape;
    }
};

}  // namespace prophunt
