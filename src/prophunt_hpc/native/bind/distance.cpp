#include "bind/bindings.hpp"
#include "distance/circuit_search.hpp"
#include "schedule/error_model.hpp"
#include "schedule/repeating_faults.hpp"

namespace prophunt {
namespace {

constexpr double kGrowthAWeight = 10;  // A search's work grows by this factor.
using Labels = nb::ndarray<const Word, nb::ndim<2>, nb::c_contig>;

Columns columns_of(const std::vector<Ints>& detectors, const Labels& labels) {
    if (labels.shape(0) != detectors.size()) throw std::invalid_argument("need one label a column");
    Columns columns(0, int(labels.shape(1)));
    for (std::size_t i = 0; i < detectors.size(); ++i) {
        columns.add(detectors[i], labels.data() + i * labels.shape(1));
        for (int detector : detectors[i]) {
            if (detector < 0) throw std::invalid_argument("a detector is negative");
            columns.num_detectors = std::max(columns.num_detectors, detector + 1);
        }
    }
    return columns;
}

// A fault has its detectors as (round, stabilizer) from round 0, and the rounds that it starts in.
using PlainFault = std::pair<std::vector<std::pair<int, int>>, Ints>;

// The faults must all differ, and none may be harmless, so that they keep their numbers.
PeriodicFaults periodic_faults(const std::vector<PlainFault>& faults, const Labels& labels,
                               int rounds, int num_stabilizers,
                               const std::vector<Ints>& symmetries) {
    const Columns flips = columns_of(std::vector<Ints>(faults.size()), labels);
    Ints rows(num_stabilizers);
    std::iota(rows.begin(), rows.end(), 0);
    PeriodicFaults model(rounds, rows, num_stabilizers, flips.label_words);
    for (int id = 0; id < int(faults.size()); ++id) {
        Effect effect;
        for (auto [round, stabilizer] : faults[id].first) effect.light(round, stabilizer);
        const Bits label(flips.label(id), flips.label(id) + flips.label_words);
        if (model.add({effect.detectors, label}) != id)
            throw std::invalid_argument("a fault is harmless, or is given twice");
        for (int round : faults[id].second) model.faults[id].occurs.at(round) = true;
    }
    for (const Ints& symmetry : symmetries) model.add_symmetry(symmetry);
    return model;
}

// The search on a schedule's memory, which can also say where in the schedule a fault is.
struct ScheduleSearch : CircuitSearch {
    explicit ScheduleSearch(RepeatingFaults faults)
        : CircuitSearch(std::move(faults.model)), own(std::move(faults)) {}
    RepeatingFaults own;
};

// Deepens an exhaustive search until it finds a logical error. Gives nothing if the work runs out.
std::optional<Ints> lightest_logical(const FaultList& list, Word budget) {
    Work work = beating_work();
    if (list.graphlike()) return shortest_cycle(list, work);
    LogicalSearch search(Columns(list), {});
    Ints found;
    for (int weight = 1; weight <= list.size(); ++weight) {
        search.prepare(kGrowthAWeight * double(work.spent()), work);
        if (!search.run(weight, {}, budget, work,
                        [&](const Ints& set) { return found = set, false; }))
            return found.empty() ? std::nullopt : std::optional(found);
    }
    return found;
}

void bind_fault_lists(nb::module_& module) {
    nb::class_<FaultList>(module, "FaultList")
        .def("__init__",
             [](FaultList* self, const std::vector<Ints>& detectors,
                const std::vector<Word>& labels) {
                 std::vector<Effect> effects;
                 for (std::size_t i = 0; i < detectors.size(); ++i)
                     effects.push_back({detectors[i], labels.at(i)});
                 new (self) FaultList(std::move(effects));
             })
        .def("__len__", &FaultList::size)
        .def_ro("num_detectors", &FaultList::num_detectors)
        .def_prop_ro("graphlike", &FaultList::graphlike)
        .def("columns",
             [](const FaultList& list) {
                 std::vector<std::pair<Ints, Word>> columns;
                 for (const Effect& fault : list.faults)
                     columns.push_back({fault.detectors, fault.label});
                 return columns;
             })
        .def("shortest_cycle",
             [](const FaultList& list) {
                 Work work = beating_work();
                 return shortest_cycle(list, work);
             })
        .def("lightest_logical", &lightest_logical)
        .def("sample_logicals", [](const FaultList& list, int slack, std::size_t most, Word budget,
                                   Word seed) {
            Work work = beating_work();
            Random random(seed);
            return InformationSets(list, random, work).sample(slack, most, budget, random, work);
        });
}

void bind_logical_search(nb::module_& module) {
    nb::class_<LogicalSearch>(module, "LogicalSearch")
        .def("__init__",
             [](LogicalSearch* self, const std::vector<Ints>& detectors, const Labels& labels,
                const std::vector<Ints>& symmetries) {
                 new (self) LogicalSearch(columns_of(detectors, labels), symmetries);
             })
        .def("fault_list", [](const LogicalSearch& search) { return search.columns().as_list(); })
        .def("exhaust", [](LogicalSearch& search, int weight, int share, int shares,
                           std::size_t most, double expected_work, Word budget) {
            Work work = beating_work();
            search.prepare(expected_work, work);
            const Word before = work.spent();
            std::vector<Ints> found;
            const bool complete = search.run(
                weight, {share, shares}, before + budget, work,
                [&](const Ints& set) { return found.push_back(set), found.size() < most; });
            return std::tuple(found, complete, work.spent() - before);
        });
}

void bind_circuit_search(nb::module_& module) {
    nb::class_<CircuitSearch>(module, "CircuitSearch")
        .def("__init__",
             [](CircuitSearch* self, const std::vector<PlainFault>& faults, const Labels& labels,
                int rounds, int num_stabilizers, const std::vector<Ints>& symmetries) {
                 new (self) CircuitSearch(
                     periodic_faults(faults, labels, rounds, num_stabilizers, symmetries));
             })
        .def("exhaust",
             [](CircuitSearch& search, int weight, int share, int shares, std::size_t most,
                double expected_work, Word budget) {
                 Work work = beating_work();
                 auto [found, complete] =
                     search.exhaust(weight, {share, shares}, most, expected_work, budget, work);
                 return std::tuple(found, complete, work.spent());
             })
        .def("sample",
             [](CircuitSearch& search, int weight, std::size_t most, Word budget, Word seed) {
                 Work work = beating_work();
                 Random random(seed);
                 return search.sample(weight, most, budget, random, work);
             })
        .def("any_errors",
             [](CircuitSearch& search, int weight, std::size_t most, Word budget, Word seed) {
                 Work work = beating_work();
                 Random random(seed);
                 return search.any_errors(weight, most, budget, random, work);
             })
        .def("cores",
             [](CircuitSearch& search, int weight, std::size_t most, Word budget) {
                 Work work = beating_work();
                 return search.cores(weight, most, budget, work);
             })
        .def("sample_cores",
             [](CircuitSearch& search, int weight, std::size_t most, Word budget, Word seed) {
                 Work work = beating_work();
                 Random random(seed);
                 return search.sample_cores(weight, most, budget, random, work);
             })
        .def("along_shortest_cycle",
             [](CircuitSearch& search) {
                 Work work = beating_work();
                 return search.along_shortest_cycle(work);
             })
        .def("count_with_images",
             [](const CircuitSearch& search, CircuitSearch::Errors errors, std::size_t most) {
                 Work work = beating_work();
                 return search.model().count_with_images(std::move(errors), most, work);
             });
}

void bind_schedule_search(nb::module_& module) {
    nb::class_<ScheduleSearch, CircuitSearch>(module, "ScheduleSearch")
        .def("__init__",
             [](ScheduleSearch* self, const Tanner& code, const NoiseTable& noise,
                const Layers& layers, int sector, int rounds, const Labels& labels,
                const std::vector<Ints>& symmetries) {
                 Work work = beating_work();
                 const Columns flips = columns_of(std::vector<Ints>(2 * code.num_data), labels);
                 new (self) ScheduleSearch(
                     {{code, noise, layers, sector}, rounds, flips, symmetries, work});
             })
        .def("on_qubits",
             [](ScheduleSearch& search, const std::vector<std::pair<int, Pauli>>& errors) {
                 Work work = beating_work();
                 Ints core;
                 for (auto [qubit, pauli] : errors)
                     toggle(core, search.own.class_of_error.at(qubit).at(pauli));
                 return search.lifted(core.empty() || core[0] < 0 ? Ints{} : core, work);
             })
        .def("site", [](const ScheduleSearch& search,
                        int fault) { return to_plain(search.own.sites.at(fault)); })
        // Gives the same faults by their numbers in a model of enough rounds.
        .def("placed", [](const ScheduleSearch& search, const std::vector<Timed>& error,
                          const ErrorModel& model) {
            std::vector<Effect> effects;
            for (auto [fault, round] : error) {
                const Ints& detectors = search.model().faults.at(fault).effect.detectors;
                effects.emplace_back(Effect{detectors, search.own.labels[fault]}).shift(round);
            }
            return model.place(effects);
        });
}

}  // namespace

void bind_distance(nb::module_& module) {
    bind_fault_lists(module);
    bind_logical_search(module);
    bind_circuit_search(module);
    bind_schedule_search(module);
}

}  // namespace prophunt
