// Localized statistics decoding of higher order (Hillmann et al., arXiv 2406.18655).
//
// A cluster grows from each lit detector, by its likeliest neighbouring fault, until its faults can
// explain its detectors, and then by `order` faults more. Each is solved by elimination, trying
// every single fault outside the basis, and every pair among the likeliest `order` of them.
#pragma once
#include <cmath>
#include <queue>

#include "common/gf2.hpp"
#include "common/work.hpp"
#include "decode/sparse_faults.hpp"

namespace prophunt {

class ClusterSolver {
  public:
    // Between eliminations, a cluster grows by one fault and by a share `growth` of its size.
    ClusterSolver(SparseFaults faults, int order, double growth = 0)
        : faults_(std::move(faults)),
          touching_(faults_.detectors.transposed(faults_.num_detectors)),
          order_(order),
          growth_(growth) {}

    const SparseFaults& faults() const { return faults_; }

    // `odds` are the log-odds against each fault, from belief propagation.
    Ints solve(const Byte* lit, const double* odds, Work& work) {
        lit_ = lit, odds_ = odds;
        clusters_.clear();
        owner_.assign(faults_.num_detectors, -1);
        taken_.assign(faults_.size(), false);
        for (int detector = 0; detector < faults_.num_detectors; ++detector)
            if (lit[detector])
                clusters_.emplace_back(), enclose(int(clusters_.size()) - 1, detector);
        for (bool growing = true; growing;) {
            growing = false;
            for (int id = 0; id < int(clusters_.size()); ++id) {
                if (clusters_[id].solvable || !grow(id)) continue;
                growing = true;
                for (int more = int(growth_ * clusters_[id].faults.size()); more > 0; --more)
                    grow(id);
                clusters_[id].solvable = eliminate(clusters_[id], work).solvable;
            }
        }
        for (int step = 0; step < order_; ++step)
            for (int id = 0; id < int(clusters_.size()); ++id) grow(id);
        Ints present;
        for (Cluster& cluster : clusters_) sweep(cluster, present, work);
        return present;
    }

  private:
    using Offer = std::pair<double, int>;
    struct Cluster {
        Ints detectors, faults;
        std::priority_queue<Offer, std::vector<Offer>, std::greater<>> frontier;
        bool solvable = false;
    };
    // The reduced matrix of a cluster's faults, likeliest first, with its syndrome as last column.
    struct Reduced {
        Bits rows;
        int words;
        Ints pivots;
        bool solvable;
        bool at(std::size_t row, int column) const { return test_bit(&rows[row * words], column); }
    };

    SparseFaults faults_;
    Ragged touching_;
    int order_;
    double growth_;
    const Byte* lit_ = nullptr;
    const double* odds_ = nullptr;
    std::vector<Cluster> clusters_;
    Ints owner_, row_of_;
    std::vector<bool> taken_;

    void enclose(int id, int detector) {
        owner_[detector] = id;
        clusters_[id].detectors.push_back(detector);
        for (int fault : touching_[detector])
            if (!taken_[fault]) clusters_[id].frontier.push({odds_[fault], fault});
    }

    bool grow(int id) {
        Cluster& cluster = clusters_[id];
        while (!cluster.frontier.empty() && taken_[cluster.frontier.top().second])
            cluster.frontier.pop();
        if (cluster.frontier.empty()) return false;
        const int fault = cluster.frontier.top().second;
        taken_[fault] = true;
        cluster.faults.push_back(fault);
        for (int detector : faults_.detectors[fault]) {
            if (owner_[detector] < 0) enclose(id, detector);
            if (owner_[detector] == id) continue;
            const Cluster other = std::exchange(clusters_[owner_[detector]], {});
            for (int each : other.detectors) enclose(id, each);
            cluster.faults.insert(cluster.faults.end(), other.faults.begin(), other.faults.end());
        }
        return true;
    }

    Reduced eliminate(Cluster& cluster, Work& work) {
        std::sort(cluster.faults.begin(), cluster.faults.end(),
                  [&](int a, int b) { return Offer{odds_[a], a} < Offer{odds_[b], b}; });
        const int rows = int(cluster.detectors.size()), columns = int(cluster.faults.size());
        Reduced reduced{Bits(std::size_t(rows) * (columns / 64 + 1)), columns / 64 + 1, {}, false};
        const auto row = [&](int detector) {
            return &reduced.rows[std::size_t(row_of_[detector]) * reduced.words];
        };
        row_of_.resize(faults_.num_detectors);
        for (int i = 0; i < rows; ++i) row_of_[cluster.detectors[i]] = i;
        for (int detector : cluster.detectors)
            if (lit_[detector]) flip_bit(row(detector), columns);
        for (int column = 0; column < columns; ++column)
            for (int detector : faults_.detectors[cluster.faults[column]])
                flip_bit(row(detector), column);
        reduced.pivots = row_reduce(reduced.rows.data(), rows, reduced.words, work);
        reduced.solvable = reduced.pivots.empty() || reduced.pivots.back() < columns;
        return reduced;
    }

    void sweep(Cluster& cluster, Ints& present, Work& work) {
        const Reduced reduced = eliminate(cluster, work);
        if (!reduced.solvable) return;
        const int columns = int(cluster.faults.size());
        Ints free, best, chosen;
        for (int column = 0; column < columns; ++column)
            if (!std::binary_search(reduced.pivots.begin(), reduced.pivots.end(), column))
                free.push_back(column);
        double least = INFINITY;
        const auto consider = [&](std::initializer_list<int> forced) {
            chosen = forced;
            for (std::size_t row = 0; row < reduced.pivots.size(); ++row) {
                bool needed = reduced.at(row, columns);
                for (int column : forced) needed ^= reduced.at(row, column);
                if (needed) chosen.push_back(reduced.pivots[row]);
            }
            double weight = 0;
            for (int column : chosen)
                weight -= std::log(faults_.probabilities[cluster.faults[column]]);
            if (weight < least) least = weight, best = chosen;
            work.spend(5 * reduced.pivots.size());
        };
        consider({});
        for (int i = 0; i < int(free.size()); ++i) {
            consider({free[i]});
            for (int j = 0; j < i && i < order_; ++j) consider({free[j], free[i]});
        }
        for (int column : best) present.push_back(cluster.faults[column]);
    }
};

}  // namespace prophunt
