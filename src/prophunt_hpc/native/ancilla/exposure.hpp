// How far a check's flags fall short of catching all its hooks.
//
// Two faults on an ancilla leave errors on the qubits between them. That is harmless if the faults,
// with the wrong results that hide them, are as many as those errors. Its shortfall, summed over
// all pairs, is the check's exposure. A fault before the first gate does nothing, and is free.
#pragma once
#include "ancilla/schedule_score.hpp"

namespace prophunt {

inline int exposure_of(const Tanner& code, const Layers& layers, int ancilla) {
    constexpr std::size_t kMostGates = 64;
    const int weight = code.num_data_gates(ancilla);
    const Ints& own = code.vertex_gates[ancilla];
    if (!weight || weight == int(own.size()) || own.size() > kMostGates) return 0;
    std::array<int, kMostGates> gates;
    std::copy(own.begin(), own.end(), gates.begin());
    std::sort(gates.begin(), gates.begin() + own.size(),
              [&](int a, int b) { return layers[a] < layers[b]; });

    // After each gate: how many on data have been made, and which partners have had odd links.
    std::array<std::pair<int, Word>, kMostGates + 1> cuts{};
    for (std::size_t i = 0; i < own.size(); ++i) {
        cuts[i + 1] = cuts[i];
        const int partner = code.gates[gates[i]].other_end(ancilla);
        if (code.is_data(partner)) {
            ++cuts[i + 1].first;
            continue;
        }
        int place = weight;
        while (code.gates[own[place]].other_end(ancilla) != partner) ++place;
        cuts[i + 1].second ^= Word{1} << place;
    }
    // A lone link flips its partner by a fault on either side, which tells nothing of the side.
    const Word paired = ~cuts[own.size()].second;
    int exposure = 0;
    for (std::size_t late = 1; late < own.size(); ++late)
        for (std::size_t early = 0; early < late; ++early) {
            const int between = cuts[late].first - cuts[early].first;
            const int hidden =
                __builtin_popcountll((cuts[late].second ^ cuts[early].second) & paired);
            exposure += std::max(0, std::min(between, weight - between) - (early ? 2 : 1) - hidden);
        }
    return exposure;
}

// As a score, it puts flags in their places. A unit weighs as much as one free gate.
class ExposureScore : public ScheduleScore {
  public:
    ExposureScore(const Tanner& code, const Ties& ties, const Layers& layers)
        : code_(code), ties_(ties), layers_(layers), exposures_(code.num_vertices()) {
        for (int vertex = 0; vertex < code.num_vertices(); ++vertex) refresh(vertex);
    }

    int total() const { return total_; }
    double propose(double, Work&) override { return total_ ? ties_.size() + total_ : 0; }

    void moved(const Ints& gates) override {
        old_exposures_.clear();
        for (int gate : gates)
            refresh(code_.gates[gate].ancilla), refresh(code_.gates[gate].target);
    }

    void reject(Work&) override {
        for (auto old = old_exposures_.rbegin(); old != old_exposures_.rend(); ++old)
            total_ += old->second - std::exchange(exposures_[old->first], old->second);
    }

  private:
    const Tanner& code_;
    const Ties& ties_;
    const Layers& layers_;
    Ints exposures_;  // Each leading ancilla has one.
    std::vector<std::pair<int, int>> old_exposures_;
    int total_ = 0;

    void refresh(int vertex) {
        if (code_.is_data(vertex) || !ties_.orbit_size[vertex]) return;
        old_exposures_.push_back({vertex, exposures_[vertex]});
        const int exposure = exposure_of(code_, layers_, vertex);
        total_ += exposure - std::exchange(exposures_[vertex], exposure);
    }
};

}  // namespace prophunt
