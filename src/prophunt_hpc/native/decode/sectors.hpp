// Finds the kinds of detector in an error model, such as a CSS circuit's X and Z.
//
// Only compound faults span two sectors: those, like Y, whose detectors are just two other faults'.
#pragma once
#include <unordered_map>

#include "common/disjoint_sets.hpp"
#include "decode/sparse_faults.hpp"

namespace prophunt {

inline Word fingerprint(Ragged::Row indices) {
    Word sum = 0;
    for (int index : indices) sum ^= key_of(index);
    return sum;
}

// Looks faults up by the fingerprint of their detectors.
class FaultIndex {
  public:
    explicit FaultIndex(const SparseFaults& faults) : faults_(faults.size()) {
        for (int fault = 0; fault < faults.size(); ++fault)
            faults_.try_emplace(fingerprint(faults.detectors[fault]), fault);
    }

    // This gives -1 if there is none.
    int find(Word detectors) const {
        const auto entry = faults_.find(detectors);
        return entry == faults_.end() ? -1 : entry->second;
    }

  private:
    std::unordered_map<Word, int> faults_;
};

inline Ints fewest_detectors_first(const SparseFaults& faults) {
    Ints order(faults.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
        return faults.detectors[a].size() < faults.detectors[b].size();
    });
    return order;
}

// Whether some of these fingerprints add up to one fault, and the others to another.
inline bool is_compound(const std::vector<Word>& pieces, const FaultIndex& index) {
    constexpr std::size_t kMostPieces = 10;  // Every way to part them is tried.
    if (pieces.size() < 2 || pieces.size() > kMostPieces) return false;
    for (unsigned chosen = 1; chosen < 1u << (pieces.size() - 1); ++chosen) {
        Word halves[2] = {0, 0};
        for (std::size_t i = 0; i < pieces.size(); ++i) halves[chosen >> i & 1] ^= pieces[i];
        if (index.find(halves[0]) >= 0 && index.find(halves[1]) >= 0) return true;
    }
    return false;
}

// This gives each detector's sector, which is named by its first detector.
inline Ints sectors_of(const SparseFaults& faults, const FaultIndex& index, Work& work) {
    DisjointSets sectors(faults.num_detectors);
    Ints roots;
    std::vector<Word> pieces;  // The fault's detectors in each of those sectors.
    for (int fault : fewest_detectors_first(faults)) {
        roots.clear(), pieces.clear();
        for (int detector : faults.detectors[fault]) {
            const int root = sectors.root(detector);
            const std::size_t at = std::find(roots.begin(), roots.end(), root) - roots.begin();
            if (at == roots.size()) roots.push_back(root), pieces.push_back(0);
            pieces[at] ^= key_of(detector);
        }
        if (!is_compound(pieces, index))
            for (int root : roots) sectors.join(roots[0], root);
        work.spend(100);
    }
    Ints sector_of(faults.num_detectors);
    for (int detector = 0; detector < faults.num_detectors; ++detector)
        sector_of[detector] = sectors.root(detector);
    return sector_of;
}

}  // namespace prophunt
