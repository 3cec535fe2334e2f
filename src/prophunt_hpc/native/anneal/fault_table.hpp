// One round's merged faults in both bases, kept up to date as gates move.
//
// Faults that a symmetry maps onto each other form a family with one rate. A family keeps its
// number when its rate falls to zero, so going back to an earlier schedule costs no new work.
#pragma once
#include <unordered_map>

#include "common/work.hpp"
#include "model/error_model.hpp"
#include "model/ties.hpp"

namespace prophunt {

struct Family {
    int basis;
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
    std::vector<Family> families;
    // The families whose rate the last update changed, with their ticks before it.
    std::vector<std::pair<int, std::int64_t>> changed;

    FaultTable(const Tanner& code, const Ties& ties, const Layers& layers, int depth,
               const Rates& rates, bool matching)
        : code_(code),
          ties_(ties),
          depth_(depth),
          rates_(rates),
          matching_(matching),
          sectors_{Sector{code, layers, 0}, Sector{code, layers, 1}},
          shares_(code.num_data + code.num_checks()),
          vertex_stamp_(shares_.size()) {}

    // Catches up with the layers after these gates moved. It must be told of every tied gate.
    void update(const Ints& gates, Work& work) {
        begin();
        if (rates_.follow(code_, sectors_[0].layers)) refresh_all(work);
        for (int gate : gates) {
            const int qubit = code_.gate_qubit[gate];
            refresh(qubit, work);
            refresh(code_.num_data + code_.gate_check[gate], work);
            for (int other : code_.qubit_gates[qubit])
                if (code_.gate_basis(other) != code_.gate_basis(gate))
                    refresh(code_.num_data + code_.gate_check[other], work);
        }
        end();
    }

    void fill(Work& work) {
        begin();
        rates_.follow(code_, sectors_[0].layers);
        refresh_all(work);
        end();
    }

    void undo() {
        for (auto [family, ticks] : changed) families[family].ticks = ticks;
        for (std::size_t i = 0; i < refreshed_.size(); ++i)
            shares_[refreshed_[i]].swap(old_shares_[i]);
        non_edges_ = old_non_edges_;
        rates_.noisy_steps = old_noisy_steps_;
    }

    // The number of faults that light more than two detectors.
    int non_edges() const { return non_edges_; }

  private:
    using Shares = std::vector<std::pair<int, std::int64_t>>;
    const Tanner& code_;
    const Ties& ties_;
    int depth_;
    Rates rates_;
    bool matching_;
    std::array<Sector, 2> sectors_;
    std::array<std::unordered_map<Word, int>, 2> family_of_;
    std::vector<Shares> shares_, old_shares_;  // What each qubit or check adds to which family.
    Ints refreshed_;
    std::vector<char> old_noisy_steps_;
    std::vector<Word> vertex_stamp_, family_stamp_;
    Word stamp_ = 0;
    int non_edges_ = 0, old_non_edges_ = 0;

    void begin() {
        ++stamp_;
        changed.clear();
        refreshed_.clear();
        old_non_edges_ = non_edges_;
        old_noisy_steps_ = rates_.noisy_steps;
    }

    void refresh_all(Work& work) {
        for (int vertex = 0; vertex < int(shares_.size()); ++vertex) refresh(vertex, work);
    }

    void end() {
        const auto same = [&](const auto& entry) {
            return families[entry.first].ticks == entry.second;
        };
        changed.erase(std::remove_if(changed.begin(), changed.end(), same), changed.end());
        for (auto [id, before] : changed)
            if (const Family& family = families[id]; !family.is_edge())
                non_edges_ += int(family.members.size()) * ((family.ticks > 0) - (before > 0));
    }

    void refresh(int vertex, Work& work) {
        const int copies = ties_.orbit_size[vertex];
        if (!copies || vertex_stamp_[vertex] == stamp_) return;
        vertex_stamp_[vertex] = stamp_;
        if (old_shares_.size() == refreshed_.size()) old_shares_.emplace_back();
        Shares &old = old_shares_[refreshed_.size()], &shares = shares_[vertex];
        refreshed_.push_back(vertex);
        old.swap(shares);
        shares.clear();
        for (const Sector& sector : sectors_) {
            const auto add = [&](const Site& site, double rate) {
                const std::int64_t ticks = copies * (1 + std::int64_t(rate / Family::kTick));
                int family = family_at(sector, site, 1);
                if (family < 0) return;
                if (matching_ && site.kind == Kind::hook && !families[family].is_edge()) {
                    const Ints pieces = edges_of(sector, site);
                    for (int piece : pieces) shares.push_back({piece, ticks});
                    family = family_at(sector, site, int(pieces.size()));
                }
                shares.push_back({family, ticks});
            };
            if (vertex < code_.num_data)
                sector.qubit_sites(vertex, rates_, depth_, add);
            else
                sector.check_sites(vertex - code_.num_data, rates_, depth_, add);
        }
        work.spend(50 * shares.size());
        if (shares == old) return;
        for (auto [family, ticks] : old) adjust(family, -ticks);
        for (auto [family, ticks] : shares) adjust(family, ticks);
    }

    void adjust(int family, std::int64_t ticks) {
        if (family_stamp_[family] != stamp_) changed.push_back({family, families[family].ticks});
        family_stamp_[family] = stamp_;
        families[family].ticks += ticks;
    }

    // The edges that make up a hook: data errors, back to the nearest hook that is an edge itself.
    Ints edges_of(const Sector& sector, const Site& hook) {
        Ints gates = code_.check_gates[hook.owner];
        sort_by_layer(gates, sector.layers);
        int cut = 0;
        while (sector.layers[gates[cut]] <= hook.after) ++cut;
        std::array<Ints, 2> ways;
        for (int later : {0, 1})
            for (int at = cut;;) {
                const int gate = gates[later ? at++ : --at];
                const int data =
                    family_at(sector, {Kind::data, code_.gate_qubit[gate], sector.layers[gate]}, 1);
                if (data >= 0) ways[later].push_back(data);
                const int rest =
                    at ? family_at(sector, {Kind::hook, hook.owner, sector.layers[gates[at - 1]]},
                                   1)
                       : -1;
                if (rest < 0) break;
                if (!families[rest].is_edge()) continue;
                ways[later].push_back(rest);
                break;
            }
        return ways[ways[1].size() < ways[0].size()];
    }

    // Gives -1 for a harmless fault.
    int family_at(const Sector& sector, const Site& site, int edges) {
        const auto key_at = [&](const Site& where) {
            return sector.effect<Fingerprint>(where).key() * (2 * edges - 1);
        };
        const Word key = key_at(site);
        if (!key) return -1;
        auto& known = family_of_[sector.basis];
        if (const auto found = known.find(key); found != known.end()) return found->second;
        const int id = int(families.size()), offset = site.kind == Kind::data ? 0 : code_.num_data;
        Family family{sector.basis, {}, edges};
        for (const Ints& element : ties_.elements) {
            const Site image{site.kind, element[site.owner + offset] - offset, site.after};
            if (!known.try_emplace(key_at(image), id).second) continue;
            Effect effect = sector.effect<Effect>(image);
            if (!effect.detectors.empty()) effect.shift(-round_of(effect.detectors[0]));
            family.members.push_back(std::move(effect));
        }
        families.push_back(std::move(family));
        family_stamp_.push_back(0);
        return id;
    }
};

}  // namespace prophunt
