// The searches for a periodic circuit's lightest logical errors: collapse time, search, and lift.
#pragma once
#include <set>

#include "distance/information_sets.hpp"
#include "distance/lift.hpp"
#include "distance/shortest_cycle.hpp"

namespace prophunt {

class CircuitSearch {
  public:
    using Errors = std::vector<std::vector<Timed>>;

    explicit CircuitSearch(PeriodicFaults faults)
        : model_(std::move(faults)),
          search_(model_.classes, model_.class_symmetries),
          lift_(model_, search_) {}
    CircuitSearch(const CircuitSearch&) = delete;
    virtual ~CircuitSearch() = default;

    const PeriodicFaults& model() const { return model_; }

    // Up to `most` logical errors of at most this weight, and whether the share has no others.
    std::pair<Errors, bool> exhaust(int weight, Share share, std::size_t most, double expected_work,
                                    Word budget, Work& work) {
        search_.prepare(expected_work, work);
        const Word limit = work.spent() + budget;
        std::set<std::vector<Timed>> found;
        const Lift::Visit keep = [&](const auto& set) {
            return found.insert(set), found.size() < most;
        };
        const bool complete = search_.run(weight, share, limit, work, [&](const Ints& core) {
            return lift_.run(core, weight - int(core.size()), limit, work, keep);
        });
        return {Errors(found.begin(), found.end()), complete};
    }

    // Logical errors of at most this weight, found by sampling cores. The lightest come first.
    Errors sample(int weight, std::size_t most, Word budget, Random& random, Work& work) {
        search_.prepare(0, work);
        const FaultList list = model_.classes.as_list();
        const auto cores = InformationSets(list, random, work)
                               .sample(kSampledSlack, kSampledCores * most, budget, random, work);
        Errors found;
        for (const Ints& core : cores) {
            if (auto error = lightest_lift(core, weight, work); !error.empty())
                found.push_back(error);
            if (found.size() == most && int(core.size()) >= int(found.back().size())) break;
        }
        std::stable_sort(found.begin(), found.end(),
                         [](auto& a, auto& b) { return a.size() < b.size(); });
        return found;
    }

    // Up to `most` logical errors of at most this weight. Unlike sample(), it lifts every core as
    // it comes, so many light cores that do not lift cannot crowd out a heavier one that does.
    Errors any_errors(int weight, std::size_t most, Word budget, Random& random, Work& work) {
        search_.prepare(0, work);
        Errors found;
        const FaultList list = model_.classes.as_list();
        InformationSets(list, random, work)
            .stream(weight, budget, random, work, [&](const Ints& core) {
                if (auto error = lightest_lift(core, weight, work); !error.empty())
                    found.push_back(error);
                return found.size() < most;
            });
        return found;
    }

    // Up to `most` cores of at most this weight, whether they lift or not, and whether that is all.
    std::pair<Errors, bool> cores(int weight, std::size_t most, Word budget, Work& work) {
        search_.prepare(double(budget), work);
        Errors found;
        const bool complete =
            search_.run(weight, {}, work.spent() + budget, work, [&](const Ints& core) {
                return found.push_back(by_first_members(core)), found.size() < most;
            });
        return {found, complete};
    }

    // The same by sampling, which reaches weights where a search would not end.
    Errors sample_cores(int weight, std::size_t most, Word budget, Random& random,
                        Work& work) const {
        Errors found;
        const FaultList list = model_.classes.as_list();
        for (const Ints& core : InformationSets(list, random, work)
                                    .sample(kSampledSlack, most, budget, random, work)) {
            if (int(core.size()) > weight) break;
            found.push_back(by_first_members(core));
        }
        return found;
    }

    // Where every class is an edge: a lower bound, and a real error near it if one is found.
    std::optional<std::pair<int, std::vector<Timed>>> along_shortest_cycle(Work& work) {
        const FaultList list = model_.classes.as_list();
        if (!list.graphlike() || model_.classes.label_words > 1) return std::nullopt;
        search_.prepare(0, work);
        const Ints core = shortest_cycle(list, work);
        if (core.empty()) return std::nullopt;
        return std::pair(int(core.size()), lightest_lift(core, INT32_MAX, work));
    }

    // The lightest real error that is found to collapse onto these classes.
    std::vector<Timed> lifted(const Ints& core, Work& work) {
        search_.prepare(0, work);
        return core.empty() ? std::vector<Timed>{} : lightest_lift(core, INT32_MAX, work);
    }

  private:
    static constexpr int kSampledSlack = 2, kSampledCores = 30, kSampledSpares = 3;
    static constexpr Word kLiftWorkAFault = 30'000;

    PeriodicFaults model_;
    LogicalSearch search_;
    Lift lift_;

    std::vector<Timed> by_first_members(const Ints& core) const {
        std::vector<Timed> faults;
        for (int each : core) faults.push_back({model_.members[each][0], 0});
        return faults;
    }

    std::vector<Timed> lightest_lift(const Ints& core, int weight, Work& work) {
        std::vector<Timed> found;
        const int size = int(core.size());
        for (int spares = 0; found.empty() && spares <= std::min(kSampledSpares, weight - size);
             ++spares)
            lift_.run(core, spares, work.spent() + kLiftWorkAFault * size * (1 + size / 10), work,
                      [&](const auto& set) { return found = set, false; });
        return found;
    }
};

}  // namespace prophunt
