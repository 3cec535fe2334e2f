// The score as a sum over all logical fault sets up to a cutoff weight.
//
// The sets are stored, so a move reweighs those through faults whose rate changed and
// searches only through the faults that it created.
#pragma once
#include "anneal/score.hpp"
#include "anneal/set_search.hpp"

namespace prophunt {

struct SetScoreOptions {
    int cutoff = 4;
    int rounds = 1;
    Word work_limit = ~Word{0} / 2;  // One count may take this much.
};

class SetScore : public Score {
  public:
    static constexpr int kMaxCutoff = 8;
    struct Set {
        std::array<int, kMaxCutoff> orbits;
        std::int16_t weight;  // Zero once the set is gone.
        bool misjudged;       // It has a fault that matching takes for several edges.
        float copies;
        double term;
    };

    SetScore(const DetectorGraph& graph, const FaultTable& table, SetScoreOptions options)
        : table_(table), options_(options) {
        if (options.cutoff < 1 || options.cutoff > kMaxCutoff)
            throw std::invalid_argument("cutoff must be from 1 to 8");
        for (const auto& sector : graph.sectors)
            searches_.emplace_back(graph.num_stabilizers(), sector.collapsed_faults,
                                   options.cutoff > 4);
        for (int weight = 1; weight <= kMaxCutoff; ++weight)
            splits_[weight] = balanced_splits(weight);
    }

    double propose(double limit, Work& work) override {
        define_new_orbits();
        born_.clear();
        first_new_set_ = sets_.size();
        for (auto [orbit, before] : table_.changed) {
            old_amplitudes_[orbit] =
                std::exchange(amplitudes_[orbit], std::sqrt(table_.orbits[orbit].probability()));
            if (!before) born_.push_back(orbit);
        }
        proposed_ = total_ + reweigh(work);
        // Rounding must not hide that no set is left.
        if (gone_ + dying_ == sets_.size()) proposed_ = 0;
        switched_ = proposed_ <= limit;
        if (!switched_) return proposed_;
        switch_faults(true, work);
        const Word work_limit = work.spent() + options_.work_limit;
        // Light sets are cheap to find and weigh the most, so they get the first chance to refuse.
        const int light = options_.cutoff > 4 ? (options_.cutoff - 1) / 2 * 2 : 0;
        if ((!light || count_new(0, light, limit, work, work_limit)) &&
            count_new(light, options_.cutoff, limit, work, work_limit))
            return std::max(proposed_, 0.0);
        return kInfinity;
    }

    void accept(Work& work) override {
        for (std::size_t i = 0; i < touched_.size(); ++i) {
            Set& set = sets_[touched_[i]];
            set.term = terms_[i];
            if (set.term == 0) set.weight = 0, seen_[touched_[i]] = kGone, ++gone_;
        }
        for (auto [orbit, before] : table_.changed)
            if (amplitudes_[orbit] == 0) sets_through_[orbit].clear();
        for (std::size_t id = first_new_set_; id < sets_.size(); ++id) index(int(id));
        total_ = proposed_;
        if (3 * gone_ > sets_.size()) compact(work);
    }

    void reject(Work& work) override {
        if (switched_) switch_faults(false, work);
        for (auto [orbit, before] : table_.changed) amplitudes_[orbit] = old_amplitudes_[orbit];
        sets_.resize(first_new_set_);
    }

    // The share of the score that is in sets with a fault of this orbit.
    double share_of(int orbit) const {
        double sum = 0;
        for (int id : sets_through_.at(orbit)) sum += sets_[id].weight ? sets_[id].term : 0;
        return sum > 0 ? sum / total_ : 0;
    }

    // The number of sets per round, by weight.
    std::vector<double> counts() const {
        std::vector<double> counts(options_.cutoff + 1);
        for (const Set& set : sets_)
            if (set.weight) counts[set.weight] += set.copies;
        return counts;
    }

  private:
    static constexpr std::size_t kMostSets = 250'000;  // This bounds a worker's memory.
    static constexpr Word kGone = ~Word{0};
    const FaultTable& table_;
    SetScoreOptions options_;
    std::array<double, kMaxCutoff + 1> splits_{};
    std::vector<SetSearch> searches_;
    std::array<Ints, 2> orbit_of_fault_;
    Ints first_fault_, born_;
    std::vector<double> amplitudes_, old_amplitudes_;  // These are square roots of probabilities.
    std::vector<Set> sets_;
    std::vector<Ints> sets_through_;
    std::vector<Word> seen_;  // Each set has the stamp of the last move that touched it, or kGone.
    Word stamp_ = 0;
    Ints touched_;
    std::vector<double> terms_;  // What the touched sets' terms would become.
    std::size_t first_new_set_ = 0, doomed_ = 0, gone_ = 0, dying_ = 0;
    double total_ = 0, proposed_ = 0;
    bool switched_ = false;

    // This sums the less likely half's probability over all ways to split the set. Above weight 4,
    // only the balanced splits count, and above 6 each at the geometric mean.
    double term(const Set& set) const {
        if ((set.weight == 5 || set.weight == 6) && !set.misjudged)
            return set.copies * balanced_term(set);
        const auto a = [&](int i) { return amplitudes_[set.orbits[i]]; };
        double product = 1, sum = 0;
        for (int i = 0; i < set.weight; ++i) product *= a(i), sum += a(i);
        if (product == 0) return 0;
        if (set.misjudged) return set.copies * misjudged_term(set);
        if (set.weight > 6)
            return set.copies * splits_[set.weight] * product *
                   (set.weight % 2 ? sum / set.weight : 1);
        const double p = a(0) * a(0), whole = product * product;
        if (set.weight == 1) return set.copies * p;
        const double q = a(1) * a(1);
        if (set.weight == 2) return set.copies * (std::min(p, q) + whole);
        const double r = a(2) * a(2);
        if (set.weight == 3)
            return set.copies *
                   (std::min(p, q * r) + std::min(q, p * r) + std::min(r, p * q) + whole);
        const double s = a(3) * a(3);
        return set.copies *
               (std::min(p * q, r * s) + std::min(p * r, q * s) + std::min(p * s, q * r) +
                std::min(p, q * r * s) + std::min(q, p * r * s) + std::min(r, p * q * s) +
                std::min(s, p * q * r) + whole);
    }

    // This does that for weight 5 or 6, over the ten most even splits. Most
    // sets are such, so it has no branch.
    double balanced_term(const Set& set) const {
        const int odd = set.weight % 2;
        std::array<double, 6> p;
        for (int i = 0; i < 6; ++i) p[i] = amplitudes_[set.orbits[i]];
        p[5] = odd + (1 - odd) * p[5];
        for (double& each : p) each *= each;
        const auto split = [&](int a, int b, int c, int d, int e) {
            return std::min(p[5] * p[a] * p[b], p[c] * p[d] * p[e]);
        };
        return split(0, 1, 2, 3, 4) + split(0, 2, 1, 3, 4) + split(0, 3, 1, 2, 4) +
               split(0, 4, 1, 2, 3) + split(1, 2, 0, 3, 4) + split(1, 3, 0, 2, 4) +
               split(1, 4, 0, 2, 3) + split(2, 3, 0, 1, 4) + split(2, 4, 0, 1, 3) +
               split(3, 4, 0, 1, 2);
    }

    // Matching counts edges, not faults: a half fails if it has most of the set's edges.
    double misjudged_term(const Set& set) const {
        std::array<double, 1 << kMaxCutoff> chance;
        std::array<int, 1 << kMaxCutoff> edges;
        chance[0] = 1, edges[0] = 0;
        for (int i = 0; i < set.weight; ++i) {
            const int orbit = set.orbits[i];
            for (int half = 0; half < 1 << i; ++half) {
                chance[half | 1 << i] = chance[half] * amplitudes_[orbit] * amplitudes_[orbit];
                edges[half | 1 << i] = edges[half] + table_.orbits[orbit].edges;
            }
        }
        const int all = (1 << set.weight) - 1;
        double sum = 0;
        for (int half = 1; half <= all; ++half)
            if (2 * edges[half] >= edges[all])
                sum += chance[half] * (2 * edges[half] == edges[all] ? 0.5 : 1);
        return sum;
    }

    void define_new_orbits() {
        for (std::size_t id = first_fault_.size(); id < table_.orbits.size(); ++id) {
            const FaultOrbit& orbit = table_.orbits[id];
            first_fault_.push_back(int(orbit_of_fault_[orbit.sector].size()));
            for (const Effect& member : orbit.members) {
                searches_[orbit.sector].define(member);
                orbit_of_fault_[orbit.sector].push_back(int(id));
            }
        }
        amplitudes_.resize(first_fault_.size());
        old_amplitudes_.resize(first_fault_.size());
        sets_through_.resize(first_fault_.size());
    }

    template <class Visit>
    void each_fault(int id, Visit visit) {
        const FaultOrbit& orbit = table_.orbits[id];
        for (int i = 0; i < int(orbit.members.size()); ++i)
            visit(searches_[orbit.sector], first_fault_[id] + i);
    }

    // Faults come before others go, so that a collapsed fault of both is never dropped.
    void switch_faults(bool forward, Work& work) {
        for (bool adding : {true, false})
            for (auto [id, before] : table_.changed) {
                const bool born = !before, died = !table_.orbits[id].ticks;
                if (!(adding == forward ? born : died)) continue;
                each_fault(id, [&](SetSearch& search, int fault) {
                    adding ? search.activate(fault, work) : search.deactivate(fault, work);
                });
            }
    }

    double reweigh(Work& work) {
        list_touched_sets();
        terms_.resize(touched_.size());
        double change = 0;
        dying_ = 0;
        for (std::size_t i = 0; i < touched_.size(); ++i) {
            const Set& set = sets_[touched_[i]];
            terms_[i] = i < doomed_ ? 0 : term(set);
            dying_ += terms_[i] == 0;
            change += terms_[i] - set.term;
        }
        work.spend(12 * touched_.size());
        return change;
    }

    // Each once, and first those through a orbit that has died.
    void list_touched_sets() {
        seen_.resize(sets_.size());
        ++stamp_;
        std::size_t count = 0;
        for (bool died : {true, false}) {
            for (auto [orbit, before] : table_.changed) {
                if ((amplitudes_[orbit] == 0) != died) continue;
                const Ints& through = sets_through_[orbit];
                touched_.resize(count + through.size());
                for (int id : through) {  // A branch here could not be predicted.
                    touched_[count] = id;
                    count += seen_[id] < stamp_;
                    seen_[id] = std::max(seen_[id], stamp_);
                }
            }
            if (died) doomed_ = count;
        }
        touched_.resize(count);
    }

    // Adds the sets of weight in (above, most] through newborn orbits.
    bool count_new(int above, int most, double limit, Work& work, Word work_limit) {
        bool going = true;
        for (int id : born_) {
            const auto add = [&](const std::vector<Placed>& faults) {
                if (int(faults.size()) > above) store(id, faults);
                return proposed_ <= limit && sets_.size() < kMostSets;
            };
            going = searches_[table_.orbits[id].sector].search(first_fault_[id], most, work,
                                                               work_limit, add);
            if (!going) break;
            each_fault(id, [](SetSearch& search, int fault) { search.set_barred(fault, true); });
        }
        for (int id : born_)
            each_fault(id, [](SetSearch& search, int fault) { search.set_barred(fault, false); });
        return going;
    }

    void store(int root, const std::vector<Placed>& faults) {
        const int sector = table_.orbits[root].sector;
        Set set{{}, std::int16_t(faults.size()), false, 0, 0};
        int rootlike = 0, first = 0, last = 0;
        for (int i = 0; i < set.weight; ++i) {
            set.orbits[i] = orbit_of_fault_[sector][faults[i].fault];
            set.misjudged |= table_.orbits[set.orbits[i]].edges > 1;
            rootlike += set.orbits[i] == root;
            const Ints& detectors = searches_[sector].detectors(faults[i].fault);
            first = std::min(first, faults[i].round);
            last = std::max(last,
                            faults[i].round + (detectors.empty() ? 0 : round_of(detectors.back())));
        }
        // A set that spans many rounds has fewer places in a short experiment.
        const int places = std::min(options_.rounds, options_.rounds + 1 - (last - first));
        if (places <= 0) return;
        // The search meets a set once for each of its faults in the root's orbit.
        set.copies = float(double(table_.orbits[root].members.size()) * places /
                           (rootlike * options_.rounds));
        set.term = term(set);
        proposed_ += set.term;
        sets_.push_back(set);
    }

    void index(int id) {
        for (int i = 0; i < sets_[id].weight; ++i) sets_through_[sets_[id].orbits[i]].push_back(id);
    }

    // This also sums afresh, which clears rounding error.
    void compact(Work& work) {
        sets_.erase(
            std::remove_if(sets_.begin(), sets_.end(), [](const Set& set) { return !set.weight; }),
            sets_.end());
        for (Ints& list : sets_through_) list.clear();
        seen_.clear();
        total_ = 0;
        gone_ = 0;
        for (int id = 0; id < int(sets_.size()); ++id) index(id), total_ += sets_[id].term;
        work.spend(20 * sets_.size() + sets_through_.size());
    }
};

}  // namespace prophunt
