#include "bind/bindings.hpp"
#include "distance/information_sets.hpp"
#include "distance/lightest.hpp"
#include "model/error_model.hpp"
#include "model/schedule_graph.hpp"

namespace prophunt {
namespace {

void bind_code(nb::module_& module) {
    nb::class_<Tanner>(module, "Tanner")
        .def(nb::init<int, int, const std::vector<Ints>&, std::vector<Word>, std::vector<Word>>())
        .def("anticommuting",
             [](const Tanner& code, const Layers& layers) -> std::optional<std::pair<int, int>> {
                 code.require_fit(layers);
                 for (const Overlap& overlap : code.overlaps)
                     if (!commutes(overlap, layers))
                         return std::pair(code.gate_check[overlap[0].first],
                                          code.gate_check[overlap[0].second]);
                 return std::nullopt;
             })
        .def("earliest_layers", [](const Tanner& code, Layers layers) {
            ScheduleGraph(code, layers).layer(layers);
            return layers;
        });
    module.def("row_reduce", [](nb::ndarray<Word, nb::ndim<2>, nb::c_contig> rows) {
        return row_reduce(rows.data(), int(rows.shape(0)), int(rows.shape(1)));
    });
}

void bind_error_model(nb::module_& module) {
    nb::class_<Rates>(module, "Rates")
        .def(nb::init<double, double, double, double, double, std::array<double, 2>>());
    nb::class_<ErrorModel>(module, "ErrorModel")
        .def(nb::init<const Tanner&, Layers, int, int, const Rates&>())
        .def("__len__", [](const ErrorModel& model) { return model.effects.size(); })
        .def("problem", [](const ErrorModel& model) { return FaultList(model.effects); })
        .def("probability", [](const ErrorModel& model,
                               int fault) { return probability_of(model.rates.at(fault)); })
        .def("detectors",
             [](const ErrorModel& model, int fault) {
                 std::vector<std::pair<int, int>> detectors;
                 for (Detector detector : model.effects.at(fault).detectors)
                     detectors.push_back({round_of(detector), check_of(detector)});
                 return detectors;
             })
        .def("causes",
             [](const ErrorModel& model, const Tanner& code, int fault) {
                 std::vector<std::tuple<int, int, int, int, std::vector<std::pair<int, int>>>>
                     causes;
                 for (const auto& [site, round] : model.causes.at(fault)) {
                     std::vector<std::pair<int, int>> gates;
                     for (GateError error :
                          gate_errors_at(Sector{code, model.layers, model.basis}, site))
                         gates.push_back({error.gate, int(error.part)});
                     causes.emplace_back(int(site.kind), site.owner, site.after, round, gates);
                 }
                 return causes;
             })
        // Each set as faults of this model, or empty where it does not fit into the model's rounds.
        .def("periodic_logicals",
             [](const ErrorModel& model, const Tanner& code, const Rates& rates, int weight,
                int share, int shares, int most) {
                 Work work = beating_work();
                 std::vector<Ints> sets;
                 for (const auto& set : periodic_logicals(Sector{code, model.layers, model.basis},
                                                          rates, weight, share, shares, most, work))
                     sets.push_back(model.place(set));
                 return sets;
             });
}

void bind_searches(nb::module_& module) {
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
        .def("lightest_logical",
             [](const FaultList& list, Word budget) {
                 Work work = beating_work();
                 return lightest_logical(list, budget, work);
             })
        .def("sample_logicals", [](const FaultList& list, int slack, std::size_t most, Word budget,
                                   Word seed) {
            Work work = beating_work();
            Random random(seed);
            return InformationSets(list, random, work).sample(slack, most, budget, random, work);
        });
}

}  // namespace

void bind_model(nb::module_& module) {
    bind_code(module);
    bind_searches(module);
    bind_error_model(module);
}

}  // namespace prophunt

NB_MODULE(_core, module) {
    nb::set_leak_warnings(false);
    prophunt::bind_model(module);
    prophunt::bind_hunt(module);
    prophunt::bind_anneal(module);
    prophunt::bind_decode(module);
}
