// The score of a graphlike model, as a sum over walks by dynamic programming.
//
// Faults are edges between stabilizers. A logical error is a walk from the boundary back to it, or
// a closed loop, that flips an observable. A fault that is no edge counts only as its pieces.
#pragma once
#include "anneal/score.hpp"

namespace prophunt {

class PathScore : public Score {
  public:
    PathScore(const DetectorGraph& graph, const FaultTable& table, int cutoff)
        : table_(table), cutoff_(cutoff), boundary_(graph.num_stabilizers()) {
        for (int sector = 0; sector < int(graph.sectors.size()); ++sector) {
            const Word used = graph.sectors[sector].observables;
            // With many observables, a few random products stand for all.
            const bool few = __builtin_popcountll(used) <= kMostObservables;
            for (int i = 0; i < (few ? 64 : kMostObservables); ++i)
                if (const Word mask = used & (few ? Word{1} << i : key_of(i)))
                    plan(graph, sector, mask);
            // A joint memory's X and Z are an arbitrary pair. Each error flips two of X, Z and Y.
            if (graph.sectors.size() == 1 && __builtin_popcountll(used) == 2)
                plan(graph, sector, used), share_ = 0.5;
        }
    }

    double propose(double, Work& work) override {
        amplitudes_.resize(table_.orbits.size());
        for (auto [id, before] : table_.changed) set_amplitude(id, table_.orbits[id].probability());
        if (!table_.changed.empty() || proposed_ < 0) {
            proposed_ = 0;
            for (const Observable& observable : observables_)
                proposed_ += share_ * sum_walks(observable, work);
        } else {
            proposed_ = total_;
        }
        return proposed_;
    }

    void accept(Work&) override { total_ = proposed_; }

    void reject(Work&) override {
        for (auto [id, before] : table_.changed)
            set_amplitude(id, FaultOrbit::probability_at(before, table_.orbits[id].members.size()));
    }

  private:
    static constexpr int kMostObservables = 4, kLoopRounds = 4;
    struct Observable {
        int sector;
        Word mask;
        Ints starts;  // Every odd walk passes one of these.
    };
    struct Edge {
        int from, to, odd, delay;
        double amplitude;
    };
    const FaultTable& table_;
    int cutoff_, boundary_;
    std::vector<Observable> observables_;
    std::vector<double> amplitudes_, here_, next_;
    Ints live_;
    std::vector<Edge> edges_;
    double share_ = 1, total_ = 0, proposed_ = -1;

    void set_amplitude(int id, double probability) {
        if (!table_.orbits[id].is_edge()) return;
        if (amplitudes_[id] == 0) live_.push_back(id);
        if (probability == 0) live_.erase(std::find(live_.begin(), live_.end(), id));
        amplitudes_[id] = std::sqrt(probability);
    }

    // Grows a forest of stabilizers that holds no odd loop. One that would close one is a start.
    void plan(const DetectorGraph& graph, int sector, Word mask) {
        Observable observable{sector, mask, {boundary_}};
        Ints side(boundary_, -1), queue;
        constexpr int kClosing = 2;
        for (int root = 0; root < boundary_; ++root) {
            if (graph.sector_of[root] != sector || side[root] >= 0) continue;
            side[root] = 0;
            queue.assign(1, root);
            for (std::size_t i = 0; i < queue.size(); ++i) {
                const int own = queue[i];
                for (auto [neighbour, label] : graph.edges[own]) {
                    if (side[own] == kClosing) break;
                    const int wanted = side[own] ^ __builtin_parityll(label & mask);
                    if (side[neighbour] < 0) side[neighbour] = wanted, queue.push_back(neighbour);
                    if (side[neighbour] != kClosing && side[neighbour] != wanted)
                        side[own] = kClosing, observable.starts.push_back(own);
                }
            }
        }
        observables_.push_back(observable);
    }

    double sum_walks(const Observable& observable, Work& work) {
        edges_.clear();
        double mean = 0;
        for (int id : live_) {
            if (table_.orbits[id].sector != observable.sector) continue;
            for (const Effect& fault : table_.orbits[id].members) {
                const auto end = [&](std::size_t i) {
                    return i < fault.detectors.size() ? stabilizer_of(fault.detectors[i])
                                                      : boundary_;
                };
                const int delay = fault.detectors.empty() ? 0 : round_of(fault.detectors.back());
                edges_.push_back({end(0), end(1), __builtin_parityll(fault.label & observable.mask),
                                  delay, amplitudes_[id]});
                mean += amplitudes_[id];
            }
        }
        mean /= double(std::max<std::size_t>(edges_.size(), 1));
        // A walk from the boundary may end in any round. A loop must end in its first.
        double total = walks_from<1>(observable.starts, 0, mean, work);
        for (std::size_t i = 1; i < observable.starts.size(); ++i)
            total += walks_from<kLoopRounds>(observable.starts, i, mean, work);
        return total;
    }

    // Odd walks back to starts[index] that avoid earlier starts, with rounds counted modulo
    // kRounds. Each is two walks of half the length that meet, one of them odd.
    template <int kRounds>
    double walks_from(const Ints& starts, std::size_t index, double mean, Work& work) {
        const auto state = [](int check, int round, int parity) {
            return 2 * (check * kRounds + round % kRounds) + parity;
        };
        const auto share = [&](int length) {  // Each walk is met in both directions.
            return balanced_splits(length) * (length % 2 ? mean : 1) / 2;
        };
        double total = 0;
        here_.assign(state(boundary_ + 1, 0, 0), 0);
        here_[state(starts[index], 0, 0)] = 1;
        for (int half = 1; 2 * half - 1 <= cutoff_; ++half) {
            next_.assign(here_.size(), 0);
            for (const Edge& edge : edges_)
                for (int round = 0; round < kRounds; ++round)
                    for (int parity : {0, 1}) {
                        const int from = state(edge.from, round, parity),
                                  to = state(edge.to, round + edge.delay, parity ^ edge.odd);
                        next_[to] += edge.amplitude * here_[from];
                        next_[from] += edge.amplitude * here_[to];
                    }
            total += share(2 * half - 1) * odd_meetings(here_, next_);
            for (std::size_t i = 0; i <= index; ++i)
                std::fill_n(&next_[state(starts[i], 0, 0)], 2 * kRounds, 0.0);
            if (2 * half <= cutoff_) total += share(2 * half) * odd_meetings(next_, next_);
            here_.swap(next_);
        }
        work.spend(kRounds * cutoff_ * edges_.size());
        return total;
    }

    static double odd_meetings(const std::vector<double>& one, const std::vector<double>& other) {
        double sum = 0;
        for (std::size_t even = 0; even < one.size(); even += 2)
            sum += one[even] * other[even + 1] + one[even + 1] * other[even];
        return sum;
    }
};

}  // namespace prophunt
