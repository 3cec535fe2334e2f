// Where one round of a schedule can fail, as one sector sees it, and how often.
#pragma once
#include "schedule/noise_table.hpp"
#include "schedule/spread.hpp"

namespace prophunt {

// A Pauli on each of a gate's two qubits, just after it.
struct GateError {
    int gate;
    Pauli ancilla, target;

    Site site(const Tanner& code, const Layers& layers) const {
        const QubitError own{code.gates[gate].ancilla, ancilla, layers[gate]};
        const QubitError other{code.gates[gate].target, target, layers[gate]};
        return ancilla ? Site{own, other} : Site{other};
    }
};

// It keeps references, so it follows changes to the layers.
class Sector {
  public:
    const Tanner& code;
    const NoiseTable& noise;
    const Layers& layers;
    const int index;

    Sector(const Tanner& code, const NoiseTable& noise, const Layers& layers, int index)
        : code(code), noise(noise), layers(layers), index(index) {
        code.require_fit(layers);
        if (index < 0 || index >= code.num_sectors) throw std::out_of_range("no such sector");
        follow_layers();
    }

    template <class Result>
    Result effect(const Site& site) const {
        return effect_of<Result>(code, layers, site);
    }

    // Bystanders' noise hangs on every ancilla's timing. Returns whether it has changed.
    bool follow_layers() {
        const auto [period, reset_steps, measure_steps, rotation_steps] = noise.timing;
        if (!noise.has_bystanders || !period) return false;
        std::vector<char> noisy(period);
        for (int check = 0; check < code.num_checks(); ++check) {
            if (code.check_gates(check).empty()) continue;
            const auto [first, last] = extent_of(code.check_gates(check), layers);
            for (int i = 1; i <= reset_steps; ++i)
                noisy[(first + period - i % period) % period] = 1;
            for (int i = 1; i <= measure_steps; ++i) noisy[(last + i) % period] = 1;
        }
        return std::exchange(noisy_steps, noisy) != noisy;
    }
    std::vector<char> noisy_steps;  // Those of a period that have bystanders.

    // Calls visit(pauli) for each that can occur on the vertex in this sector.
    template <class Visit>
    void each_pauli(int vertex, Visit visit) const {
        const Pauli seen = code.visible(index, vertex);
        const Pauli first = seen == kY ? kX : seen;
        const Pauli last = seen == kY && !noise.has_y_faults() ? kZ : seen;
        for (Pauli pauli = first; pauli <= last; ++pauli) visit(pauli);
    }

    // Calls visit(site, rate) for each fault of a qubit, and of the gates that it controls.
    template <class Visit>
    void vertex_sites(int vertex, int depth, Visit visit) const {
        sorted_ = code.vertex_gates[vertex];
        sort_by_layer(sorted_, layers);
        const auto emit = [&](const Site& site, double rate) {
            if (rate > 0) visit(site, rate);
        };
        if (code.is_data(vertex)) {
            each_pauli(vertex, [&](Pauli pauli) {
                stretches(vertex, pauli, depth, [&](int after, double rate, bool) {
                    emit({{vertex, pauli, after}}, rate);
                });
            });
            return;
        }
        // A Z flips the result whenever it occurs. An X does nothing outside the gates.
        double wrong_result = 0;
        each_pauli(vertex, [&](Pauli pauli) {
            stretches(vertex, pauli, depth, [&](int after, double rate, bool between_gates) {
                if (pauli & kX && between_gates)
                    emit({{vertex, pauli, after}}, rate);
                else if (pauli & kZ)
                    wrong_result += rate;
            });
        });
        emit({{vertex, kZ, -1}}, wrong_result);
        if (!noise.has_y_faults()) return;
        for (int gate : sorted_)
            if (code.gates[gate].ancilla == vertex)
                for (const auto& [ancilla, target, rate] : noise.of_gate(index, gate).pairs)
                    emit(GateError{gate, ancilla, target}.site(code, layers), rate);
    }

    template <class Visit>
    void all_sites(Visit visit) const {
        const int depth = depth_of(layers);
        for (int vertex = 0; vertex < code.num_vertices(); ++vertex)
            vertex_sites(vertex, depth, visit);
    }

    // Calls visit(site, rate) for the data's faults at kStart or at kEnd of an experiment.
    template <class Visit>
    void boundary_sites(Occasion occasion, Visit visit) const {
        const int after = occasion == kStart ? -1 : depth_of(layers) - 1;
        for (int qubit = 0; qubit < code.num_data; ++qubit)
            each_pauli(qubit, [&](Pauli pauli) {
                if (const double rate = noise.of_qubit(index, qubit)[occasion][pauli]; rate > 0)
                    visit(Site{{qubit, pauli, after}}, rate);
            });
    }

    // The gate errors that land on a site. There are none where only idling fails.
    std::vector<GateError> gate_errors_at(const Site& site) const {
        const auto [vertex, pauli, after] = site.first;
        const bool is_result = !code.is_data(vertex) && pauli == kZ && !site.second.pauli;
        std::vector<GateError> errors;
        int next = -1;
        for (int gate : code.vertex_gates[vertex]) {
            if (is_result || layers[gate] == after)
                errors.push_back(oriented(gate, vertex, pauli, site.second.pauli));
            else if (layers[gate] > after && (next < 0 || layers[gate] < layers[next]))
                next = gate;
        }
        if (next < 0 || site.second.pauli) return errors;
        const Pauli own = code.gates[next].pauli;
        const Pauli passed_on =
            code.is_data(vertex) ? (anticommute(pauli, own) ? kZ : 0) : (pauli & kX ? own : 0);
        if (passed_on) errors.push_back(oriented(next, vertex, pauli, passed_on));
        return errors;
    }

  private:
    mutable Ints sorted_;

    GateError oriented(int gate, int vertex, Pauli own, Pauli other) const {
        return code.gates[gate].ancilla == vertex ? GateError{gate, own, other}
                                                  : GateError{gate, other, own};
    }

    // Calls visit(the layer before it, rate, whether gates bound it) for each stretch of a round
    // that a qubit spends between its gates, which are in sorted_.
    template <class Visit>
    void stretches(int vertex, Pauli pauli, int depth, Visit visit) const {
        const QubitNoise& own = noise.of_qubit(index, vertex);
        const auto [begin, end] = live_steps(vertex, depth);
        const bool is_data = code.is_data(vertex);
        Pauli held = 0;
        const auto lingering = [&, begin = begin](int after, int until, int next_gate) {
            const bool rotations = held && held != code.gates[next_gate].pauli;
            const int waits =
                until - std::max(after + 1, begin) - rotations * noise.timing.rotation_steps;
            return std::max(waits, 0) * own[kWait + held][pauli] +
                   rotations * own[kRotation][pauli] +
                   noisy_steps_in(std::max(after, begin), until) * own[kBystander][pauli];
        };
        int after = -1;
        double rate = own[kBefore][pauli];
        for (int gate : sorted_) {
            const GateFaults& faults = noise.of_gate(index, gate);
            const int side = code.gates[gate].ancilla != vertex;
            visit(after, rate + lingering(after, layers[gate], gate) + faults.before[side][pauli],
                  after >= 0);
            after = layers[gate], rate = faults.after[side][pauli];
            held = is_data ? code.gates[gate].pauli : 0;
        }
        const int first_gate = sorted_.empty() ? -1 : sorted_.front();
        visit(after, rate + lingering(after, end, first_gate) + own[kAfter][pauli], false);
    }

    std::pair<int, int> live_steps(int vertex, int depth) const {
        const int period = noise.timing.period;
        if (!period) return {0, depth};
        const int first = sorted_.empty() ? 0 : layers[sorted_.front()];
        if (code.is_data(vertex)) return {first, first + period};
        return {first, sorted_.empty() ? 0 : layers[sorted_.back()] + 1};
    }

    int noisy_steps_in(int begin, int end) const {
        int steps = 0;
        for (int step = begin; !noisy_steps.empty() && step < end; ++step)
            steps += noisy_steps[step % noisy_steps.size()];
        return steps;
    }
};

inline std::vector<Sector> sectors_of(const Tanner& code, const NoiseTable& noise,
                                      const Layers& layers) {
    std::vector<Sector> sectors;
    for (int index = 0; index < code.num_sectors; ++index)
        sectors.emplace_back(code, noise, layers, index);
    return sectors;
}

// Calls visit(vertex) for each whose sites may change when this gate moves.
template <class Visit>
void each_vertex_timed_by(const Tanner& code, const NoiseTable& noise, int id, Visit visit) {
    const Gate& gate = code.gates[id];
    visit(gate.target);
    visit(gate.ancilla);
    if (code.is_link(id)) return;
    for (int other : code.vertex_gates[gate.target])
        if (noise.has_y_faults() || code.gates[other].pauli != gate.pauli)
            visit(code.gates[other].ancilla);
}

}  // namespace prophunt
