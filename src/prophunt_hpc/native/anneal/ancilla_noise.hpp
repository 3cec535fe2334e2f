// What the timing of the checks' gates adds to a round's total noise, as a share of that.
//
// An ancilla may wait between two gates. And an X on it does nothing before its first gate or after
// its last, so noisy gates do least harm there. Flags are left out.
#pragma once
#include "model/noise_table.hpp"

namespace prophunt {

class AncillaNoise {
  public:
    // It keeps references.
    AncillaNoise(const Tanner& code, const NoiseTable& noise, const Layers& layers)
        : code_(code), noise_(noise), layers_(layers), added_(code.num_vertices()) {
        for (int sector = 0; sector < code.num_sectors; ++sector) usual_ += usual_noise(sector);
        for (int ancilla = code.num_data; ancilla < code.num_vertices(); ++ancilla) weigh(ancilla);
    }

    // Zero if no ancilla waits, and each check's gates are equally noisy.
    double share() const { return usual_ > 0 ? total_ / usual_ : 0; }

    // Catches up with the layers after these gates moved.
    void follow(const Ints& gates) {
        for (int id : gates) {
            weigh(code_.gates[id].ancilla);
            if (code_.is_link(id)) weigh(code_.gates[id].target);
        }
    }

  private:
    const Tanner& code_;
    const NoiseTable& noise_;
    const Layers& layers_;
    std::vector<double> added_;  // By vertex.
    double usual_ = 0, total_ = 0;

    static double rate_of(const Channel& channel) {
        return channel[kX] + channel[kZ] + channel[kY];
    }

    double usual_noise(int sector) const {
        double rate = 0;
        for (int gate = 0; gate < code_.num_gates(); ++gate) {
            const GateFaults& faults = noise_.of_gate(sector, gate);
            for (int side : {0, 1})
                rate += rate_of(faults.before[side]) + rate_of(faults.after[side]);
            for (const GateFaults::Pair& pair : faults.pairs) rate += pair.rate;
        }
        for (int vertex = 0; vertex < code_.num_vertices(); ++vertex) {
            const QubitNoise& own = noise_.of_qubit(sector, vertex);
            const int waits = noise_.timing.period - int(code_.vertex_gates[vertex].size());
            rate += rate_of(own[kBefore]) + rate_of(own[kAfter]);
            if (code_.is_data(vertex)) rate += std::max(waits, 0) * rate_of(own[kWait]);
        }
        return rate;
    }

    void weigh(int ancilla) {
        const Ints& gates = code_.vertex_gates[ancilla];
        if (gates.empty() || code_.is_link(gates[0])) return;
        const auto [first, last] = extent_of(gates, layers_);
        // In lockstep, an ancilla is live for the whole round anyway.
        const int waits = noise_.timing.period ? last - first + 1 - int(gates.size()) : 0;
        const double even = 1.0 / double(gates.size());
        double added = 0;
        for (int sector = 0; sector < code_.num_sectors; ++sector) {
            added += waits * rate_of(noise_.of_qubit(sector, ancilla)[kWait]);
            for (int gate : gates) {
                const GateFaults& faults = noise_.of_gate(sector, gate);
                const int side = code_.gates[gate].ancilla != ancilla;
                added += (even - (layers_[gate] == first)) * faults.before[side][kX] +
                         (even - (layers_[gate] == last)) * faults.after[side][kX];
            }
        }
        total_ += added - std::exchange(added_[ancilla], added);
    }
};

}  // namespace prophunt
