// Grows random connected subgraphs of a decoding graph until they hold an ambiguity.
#pragma once
#include "common/gf2.hpp"
#include "common/work.hpp"
#include "faults/fault_list.hpp"

namespace prophunt {

struct Subgraph {
    Ints detectors;
    Ints faults;  // Every fault of the model that lights only those detectors.
    bool ambiguous = false;
};

class SubgraphGrower {
  public:
    // It keeps a reference to the faults.
    explicit SubgraphGrower(const std::vector<Effect>& effects) : effects_(effects) {
        for (int fault = 0; fault < int(effects.size()); ++fault)
            for (Detector detector : effects[fault].detectors)
                nodes_[detector].faults.push_back(fault);
    }

    // Stops without an ambiguity once it has `most_detectors`, or nowhere left to grow.
    Subgraph grow(std::size_t most_detectors, Random& random, Work& work) {
        Subgraph subgraph;
        if (effects_.empty()) return subgraph;
        ++stamp_;
        inside_.assign(effects_.size(), 0);
        AmbiguityTest test;
        Ints frontier{random.below(effects_.size())}, rows;
        if (effects_[frontier[0]].detectors.empty()) return {{}, frontier, true};
        while (!subgraph.ambiguous && !frontier.empty() &&
               subgraph.detectors.size() < most_detectors)
            for (Detector detector : effects_[random.take(frontier)].detectors) {
                Node& node = nodes_[detector];
                if (std::exchange(node.stamp, stamp_) == stamp_) continue;
                node.row = int(subgraph.detectors.size());
                subgraph.detectors.push_back(detector);
                work.spend(100 * node.faults.size());
                for (int fault : node.faults) {
                    const Effect& effect = effects_[fault];
                    if (!inside_[fault]++) frontier.push_back(fault);
                    if (inside_[fault] < int(effect.detectors.size())) continue;
                    rows.clear();
                    for (Detector lit : effect.detectors) rows.push_back(nodes_[lit].row);
                    subgraph.faults.push_back(fault);
                    subgraph.ambiguous |= test.add(rows, effect.label);
                }
            }
        return subgraph;
    }

    // The subgraph of the detectors that a logical error lights. The error's faults come first.
    Subgraph around(const Ints& error) {
        Subgraph subgraph{{}, error, true};
        inside_.assign(effects_.size(), 0);
        ++stamp_;
        for (int member : error)
            for (Detector detector : effects_.at(member).detectors) {
                Node& node = nodes_[detector];
                if (std::exchange(node.stamp, stamp_) == stamp_) continue;
                subgraph.detectors.push_back(detector);
                for (int fault : node.faults)
                    if (++inside_[fault] == int(effects_[fault].detectors.size()) &&
                        std::find(error.begin(), error.end(), fault) == error.end())
                        subgraph.faults.push_back(fault);
            }
        return subgraph;
    }

    FaultList problem(const Subgraph& subgraph) const {
        std::vector<Effect> effects;
        for (int fault : subgraph.faults) effects.push_back(effects_.at(fault));
        return FaultList(std::move(effects));
    }

  private:
    struct Node {
        Ints faults;
        Word stamp = 0;
        int row = 0;
    };
    const std::vector<Effect>& effects_;
    std::unordered_map<Detector, Node> nodes_;
    Ints inside_;  // By fault: how many of its detectors the subgraph has.
    Word stamp_ = 0;
};

}  // namespace prophunt
