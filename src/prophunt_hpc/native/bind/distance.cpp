#include "bind/bindings.hpp"
#include "distance/circuit_search.hpp"
#include "model/error_model.hpp"

namespace prophunt {
namespace {

constexpr double kGrowthAWeight = 10;  // Of a search's work.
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
             [](CircuitSearch* self, const Tanner& code, const NoiseTable& noise,
                const Layers& layers, int sector, int rounds, const Labels& labels,
                const std::vector<Ints>& symmetries) {
                 Work work = beating_work();
                 const Columns errors = columns_of(std::vector<Ints>(2 * code.num_data), labels);
                 new (self) CircuitSearch(PeriodicFaults({code, noise, layers, sector}, rounds,
                                                         errors, symmetries, work));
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
        .def("on_qubits",
             [](CircuitSearch& search, const std::vector<std::pair<int, Pauli>>& errors) {
                 Work work = beating_work();
                 return search.on_qubits(errors, work);
             })
        .def("count_with_images",
             [](const CircuitSearch& search, CircuitSearch::Errors errors, std::size_t most) {
                 Work work = beating_work();
                 return search.model().count_with_images(std::move(errors), most, work);
             })
        .def("site", [](const CircuitSearch& search,
                        int fault) { return to_plain(search.model().faults.at(fault).site); })
        // The same faults by their numbers in a model of enough rounds.
        .def("placed", [](const CircuitSearch& search, const std::vector<Timed>& error,
                          const ErrorModel& model) {
            std::vector<Effect> effects;
            for (auto [fault, round] : error)
                effects.emplace_back(search.model().faults.at(fault).effect).shift(round);
            return model.place(effects);
        });
}

}  // namespace

void bind_distance(nb::module_& module) {
    bind_fault_lists(module);
    bind_logical_search(module);
    bind_circuit_search(module);
}

}  // namespace prophunt
