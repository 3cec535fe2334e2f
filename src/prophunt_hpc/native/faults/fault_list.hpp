// A plain decoding problem: faults over detectors that are numbered from zero.
#pragma once
#include <unordered_map>

#include "faults/effect.hpp"

namespace prophunt {

struct FaultList {
    int num_detectors = 0;
    std::vector<Effect> faults;

    FaultList() = default;
    // Numbers the detectors that the faults light, in order of appearance.
    explicit FaultList(std::vector<Effect> effects) : faults(std::move(effects)) {
        std::unordered_map<Detector, int> number;
        for (Effect& fault : faults) {
            for (Detector& detector : fault.detectors)
                detector = number.try_emplace(detector, int(number.size())).first->second;
            std::sort(fault.detectors.begin(), fault.detectors.end());
        }
        num_detectors = int(number.size());
    }

    int size() const { return int(faults.size()); }

    bool graphlike() const {
        return std::all_of(faults.begin(), faults.end(),
                           [](const Effect& fault) { return fault.detectors.size() <= 2; });
    }
};

}  // namespace prophunt
