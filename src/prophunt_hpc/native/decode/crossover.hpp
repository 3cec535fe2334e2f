// Makes one explanation of a shot out of two, by taking the better in each place where they differ.
//
// A large shot holds many separate puzzles, and no one run of belief propagation gets them all
// right. Two explanations differ in clusters of parts that share no detector and no pair, and each
// can be swapped by itself (as in Jones's matching synthesis, arXiv 2408.12135).
#pragma once
#include <cmath>

#include "decode/fault_parts.hpp"

namespace prophunt {

class Crossover {
  public:
    // It keeps a reference to the model.
    explicit Crossover(const FaultParts& model)
        : model_(model),
          pairs_of_(model.pairs.transposed(model.parts.size())),
          present_(model.parts.size()),
          paired_(model.parts.size()),
          place_(model.parts.size(), -1),
          unexplained_(model.parts.num_detectors),
          toucher_(model.parts.num_detectors, -1) {
        const auto weight = [](double p) { return std::max(std::log(1 / p - 1), 0.0); };
        for (double probability : model.parts.probabilities)
            weights_.push_back(weight(probability));
        for (int pair = 0; pair < model.pairs.size(); ++pair) {
            double saved = -weight(model.pair_probabilities[pair]);
            for (int part : model.pairs[pair]) saved += weights_[part];
            savings_.push_back(std::log1p(std::exp(saved)));
        }
    }

    // Improves `best` with `other`. Both are sorted parts. Returns whether it then explains every
    // decisive detector.
    bool improve(Ints& best, const Ints& other, const Ints& lit) {
        differing_.clear();
        std::set_symmetric_difference(best.begin(), best.end(), other.begin(), other.end(),
                                      std::back_inserter(differing_));
        candidates_.clear();
        std::set_union(best.begin(), best.end(), other.begin(), other.end(),
                       std::back_inserter(candidates_));
        for (int detector : lit) flip_detector(detector);
        for (int part : best) flip(part);
        if (!differing_.empty()) swap_better_clusters();
        const bool solved = !missed_[true];
        best.clear();
        for (int part : candidates_)
            if (present_[part]) best.push_back(part), flip(part);
        for (int detector : lit) flip_detector(detector);
        return solved;
    }

  private:
    // Fewer unexplained detectors come first, decisive ones before the others.
    using Cost = std::tuple<int, int, double>;

    const FaultParts& model_;
    Ragged pairs_of_;
    // A part alone has a weight, and a pair saves some against its parts.
    std::vector<double> weights_, savings_;
    std::vector<char> present_, paired_;
    Ints place_;  // Each part has its place in differing_, or -1.
    std::vector<char> unexplained_;
    Ints toucher_;            // By detector, the place of a differing part that lights it, or -1.
    int missed_[2] = {0, 0};  // Unexplained detectors, by whether they are decisive.
    Ints differing_, candidates_, pairs_;
    DisjointSets clusters_;

    int partner(int pair, int part) const {
        const int* parts = model_.pairs[pair].begin();
        return parts[0] + parts[1] - part;
    }

    void flip_detector(int detector) {
        missed_[model_.decisive[detector]] += (unexplained_[detector] ^= 1) ? 1 : -1;
    }

    void flip(int part) {
        present_[part] ^= 1;
        for (int detector : model_.parts.detectors[part]) flip_detector(detector);
    }

    void swap_better_clusters() {
        find_clusters();
        find_pairs();
        const int size = int(differing_.size());
        Cost least = cost();
        for (int root = 0; root < size; ++root) {
            if (clusters_.root(root) != root) continue;
            const auto swap = [&] {
                for (int i = root; i < size; ++i)
                    if (clusters_.root(i) == root) flip(differing_[i]);
            };
            swap();
            if (const Cost swapped = cost(); swapped < least)
                least = swapped;
            else
                swap();
        }
    }

    void find_clusters() {
        const int size = int(differing_.size());
        clusters_.reset(size);
        for (int i = 0; i < size; ++i) {
            const int part = differing_[i];
            place_[part] = i;
            for (int detector : model_.parts.detectors[part])
                if (const int earlier = std::exchange(toucher_[detector], i); earlier >= 0)
                    clusters_.join(i, earlier);
            for (int pair : pairs_of_[part])
                if (const int other = partner(pair, part);
                    place_[other] >= 0 && present_[other] == present_[part])
                    clusters_.join(i, place_[other]);
        }
        for (int part : differing_) {
            place_[part] = -1;
            for (int detector : model_.parts.detectors[part]) toucher_[detector] = -1;
        }
    }

    // Those that either explanation could use, the best first.
    void find_pairs() {
        pairs_.clear();
        for (int part : candidates_) {
            for (int pair : pairs_of_[part])
                if (paired_[partner(pair, part)]) pairs_.push_back(pair);
            paired_[part] = true;
        }
        std::sort(pairs_.begin(), pairs_.end(), [&](int a, int b) {
            return std::pair(savings_[a], a) > std::pair(savings_[b], b);
        });
        for (int part : candidates_) paired_[part] = false;
    }

    // Present parts are paired off greedily.
    Cost cost() {
        double weight = 0;
        for (int pair : pairs_) {
            const int a = *model_.pairs[pair].begin(), b = partner(pair, a);
            if (!present_[a] || !present_[b] || paired_[a] || paired_[b]) continue;
            paired_[a] = paired_[b] = true;
            weight -= savings_[pair];
        }
        for (int part : candidates_) {
            weight += present_[part] * weights_[part];
            paired_[part] = false;
        }
        return {missed_[true], missed_[false], weight};
    }
};

}  // namespace prophunt
