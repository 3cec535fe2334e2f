// A sum over walks like the path score's, at a cost for each move that does not grow with the code.
//
// It is for one logical qubit whose errors run from boundary to boundary. It counts the walks of
// every length that never step straight back, which is a linear system. Each detector keeps the sum
// of the walks that reach it. The score is written so that an error in those sums counts only in
// second order, and so a move need only mend the sums near the faults that it changed.
#pragma once
#include "anneal/score.hpp"

namespace prophunt {

class LocalPathScore : public Score {
  public:
    // An edge's amplitude is `scale` times the root of its probability. If that is too large the
    // sum diverges, and the score is infinite.
    LocalPathScore(const DetectorGraph& graph, const FaultTable& table, double scale)
        : table_(table), scale_(scale), nodes_(graph.num_stabilizers()) {}

    double propose(double, Work& work) override {
        saved_.clear();
        ++stamp_;
        amplitudes_.resize(table_.orbits.size());
        proposed_ = total_;
        for (auto [id, before] : table_.changed) set_edge(id, table_.orbits[id].probability());
        if (!std::exchange(begun_, true)) return proposed_ = solve(work);
        for (int pass = 0; pass < kPasses; ++pass)
            for (auto& [node, sums] : saved_) proposed_ += relax(node, work);
        return proposed_ > 0 ? proposed_ : kInfinity;
    }

    void accept(Work& work) override {
        total_ = proposed_;
        // What an accepted move changes must in the end reach every detector.
        for (stale_ += kSweepShare * saved_.size(); stale_ > nodes_.size(); stale_ -= nodes_.size())
            sweep(work), total_ = sum(work);
    }
    double settled(double) const override { return total_; }

    void reject(Work&) override {
        for (auto [id, before] : table_.changed)
            set_edge(id, FaultOrbit::probability_at(before, table_.orbits[id].members.size()));
        for (auto& [node, sums] : saved_) nodes_[node].sums = sums;
    }

  private:
    static constexpr int kPasses = 2, kMostSweeps = 3000;
    static constexpr double kSweepShare = 4, kTolerance = 1e-9, kDiverged = 1e6;
    static constexpr double kMostAmplitude = 0.9;

    using Sums = std::array<double, 2>;  // These go by whether the walk flips the observable.
    struct Link {
        int orbit, other, odd;
        double weight;
    };
    struct Node {
        Sums sums{}, from_boundary{};
        double diagonal = 1;
        std::vector<Link> links;
        Word saved_in = 0;
    };
    const FaultTable& table_;
    double scale_;
    std::vector<Node> nodes_;
    std::vector<double> amplitudes_;
    std::vector<std::pair<int, Sums>> saved_;
    Word stamp_ = 0;
    double total_ = 0, proposed_ = 0, unseen_ = 0, stale_ = 0;
    bool begun_ = false, forwards_ = false;

    Node& touched(Detector detector) {
        Node& node = nodes_[stabilizer_of(detector)];
        if (std::exchange(node.saved_in, stamp_) != stamp_)
            saved_.push_back({stabilizer_of(detector), node.sums});
        return node;
    }

    // The weights and the diagonal take out the steps straight back (Ihara and Bass).
    void set_edge(int id, double probability) {
        if (!table_.orbits[id].is_edge()) return;
        const Effect& fault = table_.orbits[id].members[0];
        const int odd = fault.label != 0;
        const double now = std::min(scale_ * std::sqrt(probability), kMostAmplitude);
        const double before = std::exchange(amplitudes_[id], now);
        if (fault.detectors.empty()) {
            unseen_ += now - before, proposed_ += now - before;
            return;
        }
        Node& one = touched(fault.detectors[0]);
        if (fault.detectors.size() == 1) {
            one.from_boundary[odd] += now - before;
            if (!now && one.from_boundary[odd] < kTolerance) one.from_boundary[odd] = 0;
            proposed_ += (now - before) * one.sums[!odd];
            return;
        }
        Node& other = touched(fault.detectors[1]);
        const double weight = now / (1 - now * now), old_weight = before / (1 - before * before);
        for (auto [node, far] : {std::pair(&one, &other), std::pair(&other, &one)}) {
            // A wrong result joins a stabilizer to itself, one cycle later.
            const double added =
                now * weight - before * old_weight - (node == far ? weight - old_weight : 0);
            node->diagonal += added;
            proposed_ -= added * node->sums[0] * node->sums[1];
            if (node != far) set_link(*node, {id, int(far - nodes_.data()), odd, weight});
        }
        if (&one != &other)
            proposed_ += (weight - old_weight) *
                         (one.sums[0] * other.sums[!odd] + one.sums[1] * other.sums[odd]);
    }

    static void set_link(Node& node, Link link) {
        const auto at = std::find_if(node.links.begin(), node.links.end(),
                                     [&](const Link& each) { return each.orbit == link.orbit; });
        if (at == node.links.end()) return node.links.push_back(link);
        *at = link.weight ? link : node.links.back();
        if (!link.weight) node.links.pop_back();
    }

    Sums inflow(const Node& node) const {
        Sums sums = node.from_boundary;
        for (const Link& link : node.links)
            for (int parity : {0, 1})
                sums[parity] += link.weight * nodes_[link.other].sums[parity ^ link.odd];
        return sums;
    }

    // Makes one node's sums agree with its neighbours', and gives the change in the score.
    double relax(int index, Work& work) {
        Node& node = nodes_[index];
        const Sums in = inflow(node), old = node.sums;
        node.sums = {in[0] / node.diagonal, in[1] / node.diagonal};
        work.spend(10 + 3 * node.links.size());
        return node.diagonal * (node.sums[0] - old[0]) * (node.sums[1] - old[1]);
    }

    void sweep(Work& work) {
        forwards_ = !forwards_;
        const int size = int(nodes_.size());
        for (int i = 0; i < size; ++i) relax(forwards_ ? i : size - 1 - i, work);
    }

    double sum(Work& work) const {
        double total = unseen_;
        for (const Node& node : nodes_) {
            const Sums in = inflow(node);
            for (int parity : {0, 1})
                total += (in[parity] + node.from_boundary[parity]) * node.sums[!parity] / 2;
            total -= node.diagonal * node.sums[0] * node.sums[1];
            if (node.sums[0] + node.sums[1] > kDiverged) return kInfinity;
            work.spend(10 + 3 * node.links.size());
        }
        return total;
    }

    double solve(Work& work) {
        double total = 0;
        for (int sweeps = 0; sweeps < kMostSweeps && std::isfinite(total); sweeps += 2) {
            sweep(work), sweep(work);
            const double before = std::exchange(total, sum(work));
            if (total > 0 && std::abs(total - before) < kTolerance * total) return total;
        }
        return total > 0 ? kInfinity : 0;
    }
};

}  // namespace prophunt
