// One round's merged faults in all sectors, kept up to date as gates move.
//
// Faults that a symmetry maps onto each other form a orbit with one rate. A orbit keeps its
// number when its rate falls to zero, so going back to an earlier schedule costs no new work.
#pragma once
#include <unordered_map>

#include "common/work.hpp"
#include "model/error_model.hpp"
#include "model/ties.hpp"

namespace prophunt {

struct FaultOrbit {
    int sector;
    std::vector<Effect> members;  // Each shifted to start in round 0.
    int edges = 1;                // How many edges a matching decoder takes each for.
    std::int64_t ticks = 0;       // The rate in fixed point, so that it returns to exactly zero.

    static constexpr double kTick = 0x1p-50;
    static double probability_at(std::int64_t ticks, std::size_t size) {
        return probability_of(double(ticks) * kTick / double(size));
    }
    double probability() const { return probability_at(ticks, members.size()); }
    bool is_edge() const { return members[0].detectors.size() <= 2; }
};

class FaultTable {
  public:
    std::vector<FaultOrbit> orbits;
    // The orbits whose rate the last update changed, with their ticks before it.
    std::vector<std::pair<int, std::int64_t>> changed;

    FaultTable(const Tanner& code, const NoiseTable& noise, const Ties& ties, const Layers& layers,
               int depth, bool matching)
        : code_(code),
          noise_(noise),
          ties_(ties),
          depth_(depth),
          matching_(matching),
          sectors_(sectors_of(code, noise, layers)),
          shares_(code.num_vertices()),
          vertex_stamp_(shares_.size()) {}

    const std::vector<Sector>& sectors() const { return sectors_; }

    // Catches up with the layers after these gates moved. It must be told of every tied gate.
    void update(const Ints& gates, Work& work) {
        begin();
        bool everywhere = false;
        for (Sector& sector : sectors_) everywhere |= sector.follow_layers();
        if (everywhere) refresh_all(work);
        for (int gate : gates)
            each_vertex_timed_by(code_, noise_, gate, [&](int vertex) { refresh(vertex, work); });
        end();
    }

    void fill(Work& work) {
        begin();
        refresh_all(work);
        end();
    }

    void undo() {
        for (auto [orbit, ticks] : changed) orbits[orbit].ticks = ticks;
        for (std::size_t i = 0; i < refreshed_.size(); ++i)
            shares_[refreshed_[i]].swap(old_shares_[i]);
        non_edges_ = old_non_edges_;
        for (Sector& sector : sectors_) sector.noisy_steps = old_noisy_steps_;
    }

    // Calls visit(ancilla, orbit) for each leading ancilla's hooks on two qubits or more.
    template <class Visit>
    void each_wide_hook(Visit visit) const {
        for (int ancilla = code_.num_data; ancilla < code_.num_vertices(); ++ancilla) {
            if (!ties_.orbit_size[ancilla]) continue;
            const int weight = code_.num_data_gates(ancilla);
            for (const Sector& sector : sectors_)
                sector.vertex_sites(ancilla, depth_, [&](const Site& site, double) {
                    int later = 0;
                    spread(code_, sector.layers, site,
                           [&](const QubitError& part) { later += code_.is_data(part.vertex); });
                    if (later < 2 || weight - later < 2) return;
                    const auto& known = orbit_of_[sector.index];
                    const auto found = known.find(sector.effect<Fingerprint>(site).key());
                    if (found != known.end()) visit(ancilla, found->second);
                });
        }
    }

    // The number of faults that light more than two detectors.
    int non_edges() const { return non_edges_; }

  private:
    using Shares = std::vector<std::pair<int, std::int64_t>>;
    const Tanner& code_;
    const NoiseTable& noise_;
    const Ties& ties_;
    int depth_;
    bool matching_;
    std::vector<Sector> sectors_;
    std::array<std::unordered_map<Word, int>, 2> orbit_of_;
    std::vector<Shares> shares_, old_shares_;  // What each qubit or check adds to which orbit.
    Ints refreshed_;
    std::vector<char> old_noisy_steps_;
    std::vector<Word> vertex_stamp_, orbit_stamp_;
    Word stamp_ = 0;
    int non_edges_ = 0, old_non_edges_ = 0;

    void begin() {
        ++stamp_;
        changed.clear();
        refreshed_.clear();
        old_non_edges_ = non_edges_;
        old_noisy_steps_ = sectors_[0].noisy_steps;
    }

    void refresh_all(Work& work) {
        for (int vertex = 0; vertex < int(shares_.size()); ++vertex) refresh(vertex, work);
    }

    void end() {
        const auto same = [&](const auto& entry) {
            return orbits[entry.first].ticks == entry.second;
        };
        changed.erase(std::remove_if(changed.begin(), changed.end(), same), changed.end());
        for (auto [id, before] : changed)
            if (const FaultOrbit& orbit = orbits[id]; !orbit.is_edge())
                non_edges_ += int(orbit.members.size()) * ((orbit.ticks > 0) - (before > 0));
    }

    void refresh(int vertex, Work& work) {
        if (ties_.orbit_size[vertex] && vertex_stamp_[vertex] != stamp_) reshare(vertex, work);
    }

    void reshare(int vertex, Work& work) {
        const int copies = ties_.orbit_size[vertex];
        vertex_stamp_[vertex] = stamp_;
        if (old_shares_.size() == refreshed_.size()) old_shares_.emplace_back();
        Shares &old = old_shares_[refreshed_.size()], &shares = shares_[vertex];
        refreshed_.push_back(vertex);
        old.swap(shares);
        shares.clear();
        for (const Sector& sector : sectors_) {
            const auto add = [&](const Site& site, double rate) {
                const std::int64_t ticks = copies * (1 + std::int64_t(rate / FaultOrbit::kTick));
                int orbit = orbit_at(sector, site, 1);
                if (orbit < 0) return;
                const bool is_hook = !code_.is_data(vertex) && site.first.pauli == kX;
                if (matching_ && is_hook && !orbits[orbit].is_edge()) {
                    const Ints pieces = edges_of(sector, site);
                    for (int piece : pieces) shares.push_back({piece, ticks});
                    orbit = orbit_at(sector, site, int(pieces.size()));
                }
                shares.push_back({orbit, ticks});
            };
            sector.vertex_sites(vertex, depth_, add);
        }
        work.spend(50 * shares.size());
        if (shares == old) return;
        for (auto [orbit, ticks] : old) adjust(orbit, -ticks);
        for (auto [orbit, ticks] : shares) adjust(orbit, ticks);
    }

    void adjust(int orbit, std::int64_t ticks) {
        if (orbit_stamp_[orbit] != stamp_) changed.push_back({orbit, orbits[orbit].ticks});
        orbit_stamp_[orbit] = stamp_;
        orbits[orbit].ticks += ticks;
    }

    // The edges that make up a hook: data errors, back to the nearest hook that is an edge itself.
    Ints edges_of(const Sector& sector, const Site& hook) {
        const int ancilla = hook.first.vertex;
        Ints gates = code_.vertex_gates[ancilla];
        sort_by_layer(gates, sector.layers);
        int cut = 0;
        while (sector.layers[gates[cut]] <= hook.first.after) ++cut;
        std::array<Ints, 2> ways;
        for (int later : {0, 1})
            for (int at = cut;;) {
                const int id = gates[later ? at++ : --at];
                const Gate& gate = code_.gates[id];
                const int data = orbit_at(
                    sector, {{gate.other_end(ancilla), gate.pauli, sector.layers[id]}}, 1);
                if (data >= 0) ways[later].push_back(data);
                const int rest =
                    at ? orbit_at(sector, {{ancilla, kX, sector.layers[gates[at - 1]]}}, 1) : -1;
                if (rest < 0) break;
                if (!orbits[rest].is_edge()) continue;
                ways[later].push_back(rest);
                break;
            }
        return ways[ways[1].size() < ways[0].size()];
    }

    // Gives -1 for a harmless fault.
    int orbit_at(const Sector& sector, const Site& site, int edges) {
        const auto key_at = [&](const Site& where) {
            return sector.effect<Fingerprint>(where).key() * (2 * edges - 1);
        };
        const Word key = key_at(site);
        if (!key) return -1;
        auto& known = orbit_of_[sector.index];
        if (const auto found = known.find(key); found != known.end()) return found->second;
        const int id = int(orbits.size());
        FaultOrbit orbit{sector.index, {}, edges};
        for (const Ints& element : ties_.elements) {
            const Site image = site.moved(element);
            if (!known.try_emplace(key_at(image), id).second) continue;
            Effect effect = sector.effect<Effect>(image);
            if (!effect.detectors.empty()) effect.shift(-round_of(effect.detectors[0]));
            orbit.members.push_back(std::move(effect));
        }
        orbits.push_back(std::move(orbit));
        orbit_stamp_.push_back(0);
        return id;
    }
};

}  // namespace prophunt
