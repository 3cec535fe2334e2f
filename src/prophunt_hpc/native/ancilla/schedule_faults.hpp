// A schedule's faults, listed vertex by vertex. Its one-hop lookup is a fast path: the tests show
// that it equals the frame tracker's backward pass.
#pragma once

#include "faults/fault_table.hpp"
#include "schedule/sites.hpp"
#include "schedule/ties.hpp"

namespace prophunt {

class ScheduleFaults {
  public:
    std::vector<Sector> sectors;

    // It keeps references. With `matching`, a hook that is no edge also adds to its pieces.
    ScheduleFaults(const Tanner& code, const NoiseTable& noise, const Ties& ties,
                   const Layers& layers, int depth, bool matching)
        : sectors(sectors_of(code, noise, layers)),
          code_(code),
          noise_(noise),
          ties_(ties),
          depth_(depth),
          matching_(matching) {}

    void list_all(FaultTable& table, Work& work) {
        for (int vertex = 0; vertex < code_.num_vertices(); ++vertex) list(vertex, table, work);
    }

    // Catches up with the layers after these gates moved. It must be told of every tied gate.
    void follow(const Ints& gates, FaultTable& table, Work& work) {
        old_noisy_steps_ = sectors[0].noisy_steps;
        bool everywhere = false;
        for (Sector& sector : sectors) everywhere |= sector.follow_layers();
        if (everywhere) list_all(table, work);
        for (int gate : gates)
            each_vertex_timed_by(code_, noise_, gate, [&](int each) { list(each, table, work); });
    }

    void undo() {
        for (Sector& sector : sectors) sector.noisy_steps = old_noisy_steps_;
    }

    // Calls visit(ancilla, orbit) for each leading ancilla's hooks on two qubits or more.
    template <class Visit>
    void each_wide_hook(const FaultTable& table, Visit visit) const {
        for (int ancilla = code_.num_data; ancilla < code_.num_vertices(); ++ancilla) {
            if (!ties_.orbit_size[ancilla]) continue;
            const int weight = code_.num_data_gates(ancilla);
            for (const Sector& sector : sectors)
                sector.vertex_sites(ancilla, depth_, [&](const Site& site, double) {
                    int later = 0;
                    spread(code_, sector.layers, site,
                           [&](const QubitError& part) { later += code_.is_data(part.vertex); });
                    if (later < 2 || weight - later < 2) return;
                    const Word key = sector.effect<Fingerprint>(site).key();
                    if (const int orbit = table.find(sector.index, key); orbit >= 0)
                        visit(ancilla, orbit);
                });
        }
    }

    DetectorGraph detector_graph() const {
        DetectorGraph graph;
        for (const Sector& sector : sectors) {
            Word used = 0;
            for (int qubit = 0; qubit < code_.num_data; ++qubit)
                sector.each_pauli(qubit, [&](Pauli pauli) { used |= code_.label(qubit, pauli); });
            graph.sectors.push_back({used, collapsed_faults_in(sector)});
        }
        for (int stabilizer = 0; stabilizer < code_.num_stabilizers(); ++stabilizer) {
            graph.sector_of.push_back(code_.stabilizers[stabilizer].sector);
            graph.edges.push_back(data_edges(stabilizer));
        }
        return graph;
    }

  private:
    const Tanner& code_;
    const NoiseTable& noise_;
    const Ties& ties_;
    int depth_;
    bool matching_;
    std::vector<char> old_noisy_steps_;

    void list(int vertex, FaultTable& table, Work& work) {
        const int copies = ties_.orbit_size[vertex];
        if (!copies) return;
        table.relist(vertex, work, [&](FaultTable::Shares& shares) {
            for (const Sector& sector : sectors)
                sector.vertex_sites(vertex, depth_, [&](const Site& site, double rate) {
                    const std::int64_t ticks = copies * FaultOrbit::ticks_of(rate);
                    int orbit = orbit_at(table, sector, site, 1);
                    if (orbit < 0) return;
                    const bool is_hook = !code_.is_data(vertex) && site.first.pauli == kX;
                    if (matching_ && is_hook && !table.orbits[orbit].is_edge()) {
                        const Ints pieces = edges_of(table, sector, site);
                        for (int piece : pieces) shares.push_back({piece, ticks});
                        orbit = orbit_at(table, sector, site, int(pieces.size()));
                    }
                    shares.push_back({orbit, ticks});
                });
        });
    }

    // The edges that make up a hook: data errors, back to the nearest hook that is an edge itself.
    Ints edges_of(FaultTable& table, const Sector& sector, const Site& hook) const {
        const int ancilla = hook.first.vertex;
        const Layers& layers = sector.layers;
        const auto orbit_of = [&](QubitError error) { return orbit_at(table, sector, {error}, 1); };
        Ints gates = code_.vertex_gates[ancilla];
        sort_by_layer(gates, layers);
        int cut = 0;
        while (layers[gates[cut]] <= hook.first.after) ++cut;
        std::array<Ints, 2> ways;
        for (int later : {0, 1})
            for (int at = cut;;) {
                const int id = gates[later ? at++ : --at];
                const Gate& gate = code_.gates[id];
                const int data = orbit_of({gate.other_end(ancilla), gate.pauli, layers[id]});
                if (data >= 0) ways[later].push_back(data);
                const int rest = at ? orbit_of({ancilla, kX, layers[gates[at - 1]]}) : -1;
                if (rest < 0) break;
                if (!table.orbits[rest].is_edge()) continue;
                ways[later].push_back(rest);
                break;
            }
        return ways[ways[1].size() < ways[0].size()];
    }

    // Gives -1 for a harmless fault.
    int orbit_at(FaultTable& table, const Sector& sector, const Site& site, int edges) const {
        const auto key_at = [&](const Site& where) {
            return sector.effect<Fingerprint>(where).key() * (2 * edges - 1);
        };
        const Word key = key_at(site);
        if (!key) return -1;
        if (const int known = table.find(sector.index, key); known >= 0) return known;
        const int orbit = table.add_orbit(sector.index, edges);
        for (const Ints& element : ties_.elements) {
            const Site image = site.moved(element);
            table.add_member(key_at(image), sector.effect<Effect>(image));
        }
        return orbit;
    }

    std::size_t collapsed_faults_in(const Sector& sector) const {
        std::size_t count = 1;
        for (int qubit = 0; qubit < code_.num_data; ++qubit)
            sector.each_pauli(qubit, [&](Pauli) { ++count; });
        for (int ancilla = code_.num_data; ancilla < code_.num_vertices(); ++ancilla) {
            const std::size_t weight = std::max<std::size_t>(code_.vertex_gates[ancilla].size(), 3);
            if (code_.visible(sector.index, ancilla) & kX) count += weight - 3;
            if (noise_.has_y_faults()) count += 2 * (weight - 2);
        }
        return count;
    }

    // The data errors that join this stabilizer to another.
    std::vector<DetectorGraph::Edge> data_edges(int stabilizer) const {
        std::vector<DetectorGraph::Edge> edges;
        for (int check : code_.stabilizers[stabilizer].checks)
            for (int id : code_.check_gates(check)) {
                if (code_.is_link(id)) continue;
                const int qubit = code_.gates[id].target;
                const Pauli error = code_.gates[id].pauli == kX ? kZ : kX;
                const Ints flipped = code_.syndrome(qubit, error);
                if (flipped.size() != 2 || (flipped[0] != stabilizer && flipped[1] != stabilizer))
                    continue;
                edges.push_back({flipped[0] + flipped[1] - stabilizer, code_.label(qubit, error)});
            }
        return edges;
    }
};

}  // namespace prophunt
