// Rewrites an error model so that belief propagation can use X and Z together.
//
// A Y fault lights what an X fault and a Z fault do, which closes 4-cycles with both. So the
// detectors see only parts, "the X part occurred" and "the Z part occurred", and each Y fault
// becomes a pair of parts. This is the change of variables of GARI (arXiv 2510.14060).
#pragma once
#include "decode/sectors.hpp"

namespace prophunt {

struct FaultParts {
    SparseFaults parts;  // Each has the probability that it occurs alone.
    Ragged pairs;        // The two parts of each other fault.
    std::vector<double> pair_probabilities;
    std::vector<bool> decisive;  // By detector: whether its sector can flip an observable.
};

class FaultSplitter {
  public:
    // `faults` must be merged.
    FaultSplitter(const SparseFaults& faults, Work& work)
        : faults_(faults),
          index_(faults),
          sector_of_(sectors_of(faults, index_, work)),
          halves_(faults.size(), kWhole),
          parts_lighting_(faults.num_detectors) {
        Ints spanning;
        for (int fault = 0; fault < faults.size(); ++fault)
            if (!within_sector(fault)) spanning.push_back(fault);
        if (spanning.size() > kLeastSpanningShare * faults.size())
            for (int fault : spanning) split_by_sector(fault);
        else
            for (int fault : fewest_detectors_first(faults)) split_by_search(fault, work);
    }

    FaultParts result() const {
        FaultParts result{{faults_.num_detectors, faults_.num_observables, {}, {}, {}}, {}, {}, {}};
        result.decisive = decisive_detectors();
        std::vector<bool> is_half(faults_.size());
        for (const Halves& halves : halves_)
            if (halves != kWhole) is_half[halves[0]] = is_half[halves[1]] = true;
        Ints part_of(faults_.size(), -1);
        for (int fault = 0; fault < faults_.size(); ++fault) {
            if (!is_half[fault] && halves_[fault] != kWhole) continue;
            part_of[fault] = result.parts.size();
            result.parts.add(faults_.detectors[fault], faults_.observables[fault],
                             faults_.probabilities[fault]);
        }
        for (int fault = 0; fault < faults_.size(); ++fault) {
            if (part_of[fault] >= 0) continue;
            result.pairs.append(Halves{part_of[halves_[fault][0]], part_of[halves_[fault][1]]});
            result.pair_probabilities.push_back(faults_.probabilities[fault]);
        }
        return result;
    }

  private:
    using Halves = std::array<int, 2>;
    static constexpr Halves kWhole{-1, -1};
    // Most faults of a CSS circuit span its sectors. If few do, those are strays, not X and Z.
    static constexpr double kLeastSpanningShare = 0.25;
    const SparseFaults& faults_;
    FaultIndex index_;
    Ints sector_of_;
    std::vector<Halves> halves_;
    std::vector<Ints> parts_lighting_;

    bool within_sector(int fault) const {
        const auto lit = faults_.detectors[fault];
        const auto same = [&](int each) { return sector_of_[each] == sector_of_[*lit.begin()]; };
        return std::all_of(lit.begin(), lit.end(), same);
    }

    // The lighter fault that makes up `fault` together with `half`, or -1.
    int other_half(int fault, int half) const {
        const auto& lit = faults_.detectors;
        const auto& flipped = faults_.observables;
        const int other = index_.find(fingerprint(lit[fault]) ^ fingerprint(lit[half]));
        if (other < 0 || std::max(lit[half].size(), lit[other].size()) >= lit[fault].size())
            return -1;
        const Word sum = fingerprint(flipped[half]) ^ fingerprint(flipped[other]);
        return sum == fingerprint(flipped[fault]) ? other : -1;
    }

    void split_by_sector(int fault) {
        const auto lit = faults_.detectors[fault];
        Word piece = 0;
        for (int detector : lit)
            if (sector_of_[detector] == sector_of_[*lit.begin()]) piece ^= key_of(detector);
        if (const int half = index_.find(piece); half >= 0)
            if (const int other = other_half(fault, half); other >= 0)
                halves_[fault] = {half, other};
    }

    // Where X and Z do not separate: into two parts if it can, and the likeliest.
    void split_by_search(int fault, Work& work) {
        std::pair<bool, double> best{false, 0};
        for (int detector : faults_.detectors[fault]) {
            for (int half : parts_lighting_[detector]) {
                const int other = other_half(fault, half);
                if (other < 0) continue;
                const std::pair merit{halves_[other] == kWhole,
                                      faults_.probabilities[half] * faults_.probabilities[other]};
                if (merit > best) best = merit, halves_[fault] = {half, other};
            }
            work.spend(40 * parts_lighting_[detector].size());
        }
        if (!best.first) make_part(halves_[fault] == kWhole ? fault : halves_[fault][1]);
    }

    void make_part(int fault) {
        halves_[fault] = kWhole;
        for (int detector : faults_.detectors[fault]) parts_lighting_[detector].push_back(fault);
    }

    std::vector<bool> decisive_detectors() const {
        std::vector<bool> sectors(faults_.num_detectors), detectors;
        for (int fault = 0; fault < faults_.size(); ++fault)
            if (halves_[fault] == kWhole && faults_.observables[fault].size())
                for (int detector : faults_.detectors[fault]) sectors[sector_of_[detector]] = true;
        for (int sector : sector_of_) detectors.push_back(sectors[sector]);
        return detectors;
    }
};

}  // namespace prophunt
