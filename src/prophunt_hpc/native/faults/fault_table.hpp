// One cycle's merged faults, kept up to date as a family of circuits makes moves.
//
// A family divides its faults among sources, such as qubits, and lists a source again when a move
// may have changed it. Faults that a symmetry maps onto each other form an orbit with one rate. An
// orbit keeps its number when its rate falls to zero, so going back costs no new work.
#pragma once

#include <unordered_map>

#include "faults/effect.hpp"

namespace prophunt {

struct FaultOrbit {
    int sector;
    std::vector<Effect> members;  // Each is shifted to start in round 0.
    int edges = 1;                // A matching decoder takes each member for so many edges.
    std::int64_t ticks = 0;       // The rate is in fixed point, so that it returns to exactly zero.

    static constexpr double kTick = 0x1p-50;
    static std::int64_t ticks_of(double rate) { return 1 + std::int64_t(rate / kTick); }
    static double probability_at(std::int64_t ticks, std::size_t size) {
        return probability_of(double(ticks) * kTick / double(size));
    }
    double probability() const { return probability_at(ticks, members.size()); }
    bool is_edge() const { return members[0].detectors.size() <= 2; }
};

class FaultTable {
  public:
    using Shares = std::vector<std::pair<int, std::int64_t>>;  // Each has an orbit and ticks.

    // A sector is a set of detectors that is decoded by itself, such as those of one basis.
    static constexpr int kMostSectors = 2;

    std::vector<FaultOrbit> orbits;
    Shares changed;  // These orbits' rates changed in the last update. Each has its earlier ticks.

    explicit FaultTable(int num_sources) : shares_(num_sources), source_stamp_(num_sources) {}

    // An update is begin(), any number of calls to relist(), and end(). Then undo() may follow.
    void begin() {
        ++stamp_;
        changed.clear();
        relisted_.clear();
        old_non_edges_ = non_edges_;
    }

    // Calls list(shares) to get all that the source adds now, unless this update has done so.
    template <class List>
    void relist(int source, Work& work, List list) {
        if (std::exchange(source_stamp_[source], stamp_) == stamp_) return;
        if (old_shares_.size() == relisted_.size()) old_shares_.emplace_back();
        Shares &old = old_shares_[relisted_.size()], &shares = shares_[source];
        relisted_.push_back(source);
        old.swap(shares);
        shares.clear();
        list(shares);
        work.spend(50 * shares.size());
        if (shares == old) return;
        for (auto [orbit, ticks] : old) adjust(orbit, -ticks);
        for (auto [orbit, ticks] : shares) adjust(orbit, ticks);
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

    void undo() {
        for (auto [orbit, ticks] : changed) orbits[orbit].ticks = ticks;
        for (std::size_t i = 0; i < relisted_.size(); ++i)
            shares_[relisted_[i]].swap(old_shares_[i]);
        non_edges_ = old_non_edges_;
    }

    // A key is any hash that is equal just for faults that differ by a shift in time. This gives
    // the key's orbit, or -1.
    int find(int sector, Word key) const {
        const auto found = orbit_of_[sector].find(key);
        return found == orbit_of_[sector].end() ? -1 : found->second;
    }

    int add_orbit(int sector, int edges) {
        orbits.push_back({sector, {}, edges});
        orbit_stamp_.push_back(0);
        return int(orbits.size()) - 1;
    }

    // Adds a fault to the newest orbit, unless its key is known.
    void add_member(Word key, Effect effect) {
        FaultOrbit& orbit = orbits.back();
        if (!orbit_of_.at(orbit.sector).try_emplace(key, int(orbits.size()) - 1).second) return;
        if (!effect.detectors.empty()) effect.shift(-round_of(effect.detectors[0]));
        orbit.members.push_back(std::move(effect));
        ++num_faults_;
    }

    std::size_t num_faults() const { return num_faults_; }  // This counts those that are gone too.
    int non_edges() const { return non_edges_; }            // These light more than two detectors.

  private:
    std::array<std::unordered_map<Word, int>, kMostSectors> orbit_of_;
    std::vector<Shares> shares_, old_shares_;  // What each source adds to which orbit.
    Ints relisted_;
    std::vector<Word> source_stamp_, orbit_stamp_;
    Word stamp_ = 0;
    std::size_t num_faults_ = 0;
    int non_edges_ = 0, old_non_edges_ = 0;

    void adjust(int orbit, std::int64_t ticks) {
        if (orbit_stamp_[orbit] != stamp_) changed.push_back({orbit, orbits[orbit].ticks});
        orbit_stamp_[orbit] = stamp_;
        orbits[orbit].ticks += ticks;
    }
};

// What no move changes: the detectors of a cycle, and which of them an error can join.
struct DetectorGraph {
    struct Edge {
        int neighbour;
        Word label;
    };
    struct Sector {
        Word observables;              // These are the bits that its labels use.
        std::size_t collapsed_faults;  // About so many faults differ once time is collapsed.
    };

    std::vector<Sector> sectors;
    Ints sector_of;  // This goes by stabilizer.
    // These go by stabilizer, and need only span every kind of loop.
    std::vector<std::vector<Edge>> edges;

    int num_stabilizers() const { return int(sector_of.size()); }
};

}  // namespace prophunt
