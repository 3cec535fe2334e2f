// The faults of some rounds of given circuits, whatever steps their gates are in.
//
// A rewrite keeps what each round does, so the symptoms of an error at a round's end never change.
// They are found once. After a move, only its own round is gone through again.
#pragma once

#include <numeric>
#include <optional>

#include "faults/fault_table.hpp"
#include "rewrite/round.hpp"

namespace prophunt {

// This stands for a set of symptoms, which all lie in one class.
struct Digest {
    Word hash = 0;
    int symptom_class = -1;
};

inline void toggle_all(Digest& digest, const Digest& other) {
    digest = {digest.hash ^ other.hash, digest.hash ? digest.symptom_class : other.symptom_class};
}

class ScoredRounds {
  public:
    // Symptoms from `num_detectors` on are the 64 bits of a label.
    ScoredRounds(int num_detectors) : num_detectors_(num_detectors), class_of_(num_detectors + 64) {
        std::iota(class_of_.begin(), class_of_.end(), 0);
    }
    ScoredRounds(const ScoredRounds&) = delete;

    // A round comes with the parities that follow it, and whether its faults are scored.
    struct Entry {
        Round round;
        Primitives parities;
        bool scored;
    };

    // All circuits are added before anything else is asked. The steps may be any valid ones.
    void add_circuit(std::vector<Entry> entries, int num_qubits, int num_results, const Ints& steps,
                     Work& work) {
        FrameTracker<Symptoms> tracker(num_qubits, num_results, single_symptom);
        const auto join = [&](const Symptoms& symptoms, auto&&...) {
            for (int symptom : symptoms) class_of_[root(symptom)] = root(symptoms[0]);
        };
        for (auto entry = entries.rbegin(); entry != entries.rend(); ++entry) {
            for (const Primitive& parity : entry->parities) tracker.undo(parity, join);
            if (entry->scored) scored_.push_back({entry->round, tracker, std::nullopt});
            entry->round.each_backwards(steps, {0, 0}, [&](const Primitive& own, int, int) {
                work.spend(500);
                if (own.kind == Primitive::kChannel) return;
                tracker.undo(own, join);
                for (int qubit : own.qubits)
                    for (int part : {0, 1}) join(tracker.of_qubit(qubit, part));
            });
        }
    }

    int num_rounds() const { return int(scored_.size()); }
    int num_detectors() const { return num_detectors_; }
    int kind_of(int round) const { return scored_[round].round.kind; }

    // These labels lie in classes that hold none of the others.
    Word labels_apart_from(Word others) {
        Word apart = ~Word{0};
        for (int other = 0; other < 64; ++other)
            for (int bit = 0; bit < 64 && others >> other & 1; ++bit)
                if (root(num_detectors_ + bit) == root(num_detectors_ + other))
                    apart &= ~(Word{1} << bit);
        return apart;
    }

    // Calls visit(key, rate, variable) on each fault of a round. A key is a hash of its symptoms.
    template <class Visit>
    void each_key(int index, const Ints& steps, Timing timing, Work& work, Visit visit) {
        Scored& own = scored_.at(index);
        if (!own.digests)
            own.digests.emplace(own.symptoms, [this](int symptom) {
                return Digest{key_of(symptom), root(symptom)};
            });
        each_fault(own.round, *own.digests, steps, timing, work, 150,
                   [&](const Digest& digest, double rate, int variable) {
                       if (digest.hash) visit(digest.hash, rate, variable);
                   });
    }

    // Calls visit(key, effect) on each fault of a round. This is several times as slow.
    template <class Visit>
    void each_effect(int index, const Ints& steps, Timing timing, Work& work, Visit visit) {
        Scored& own = scored_.at(index);
        each_fault(own.round, own.symptoms, steps, timing, work, 700,
                   [&](const Symptoms& symptoms, double, int) {
                       Word key = 0;
                       Effect effect;
                       for (int symptom : symptoms) {
                           key ^= key_of(symptom);
                           if (symptom < num_detectors_)
                               effect.detectors.push_back(symptom);
                           else
                               effect.label ^= Word{1} << (symptom - num_detectors_);
                       }
                       if (key) visit(key, std::move(effect));
                   });
    }

  private:
    struct Scored {
        Round round;
        FrameTracker<Symptoms> symptoms;  // Both of these are at the round's end.
        std::optional<FrameTracker<Digest>> digests;
    };
    int num_detectors_;
    // Symptoms that one X or Z error has are in one class. A CSS circuit has one for each basis.
    Ints class_of_;
    std::vector<Scored> scored_;

    int root(int symptom) {
        while (class_of_.at(symptom) != symptom)
            symptom = class_of_[symptom] = class_of_[class_of_[symptom]];
        return symptom;
    }
    int class_of(const Symptoms& symptoms) { return symptoms.empty() ? -1 : root(symptoms[0]); }
    int class_of(const Digest& digest) { return digest.hash ? digest.symptom_class : -1; }

    template <class Set, class Visit>
    void each_fault(const Round& round, FrameTracker<Set> tracker, const Ints& steps, Timing timing,
                    Work& work, Word cost, Visit visit) {
        round.each_backwards(steps, timing, [&](const Primitive& own, int times, int variable) {
            work.spend(cost);
            const auto found = [&](const Set& set, double rate, auto&&...) {
                visit(set, times * rate, variable);
            };
            if (own.kind != Primitive::kChannel) return tracker.undo(own, found);
            for (int at = 0; at < int(own.qubits.size()); at += own.width)
                each_part(tracker, own, at, found);
        });
    }

    // A fault counts as one in each class, which spares the score the many Y faults.
    template <class Set, class Visit>
    void each_part(const FrameTracker<Set>& tracker, const Primitive& channel, int at,
                   Visit visit) {
        const int bits = 2 * channel.width;
        const auto basis = [&](int bit) -> const Set& {
            return tracker.of_qubit(channel.qubits.at(at + bit / 2), bit % 2);
        };
        std::array<int, 4> classes;
        for (int bit = 0; bit < bits; ++bit) classes.at(bit) = class_of(basis(bit));
        for (int first = 0, done = 0; first < bits; ++first) {
            if (classes[first] < 0 || done >> first & 1) continue;
            int mask = 0;
            for (int bit = first; bit < bits; ++bit)
                mask |= (classes[bit] == classes[first]) << bit;
            done |= mask;
            std::array<double, 16> rates{};
            for (int paulis = 1; paulis < int(channel.rates.size()); ++paulis)
                rates[paulis & mask] += channel.rates[paulis];
            for (int paulis = mask; paulis; paulis = (paulis - 1) & mask) {
                if (rates[paulis] <= 0) continue;
                Set symptoms{};
                for (int bit = first; bit < bits; ++bit)
                    if (paulis >> bit & 1) toggle_all(symptoms, basis(bit));
                visit(symptoms, rates[paulis]);
            }
        }
    }
};

}  // namespace prophunt
