#include "bind/bindings.hpp"
#include "common/gf2.hpp"
#include "model/error_model.hpp"
#include "model/fault_list.hpp"
#include "model/frame.hpp"
#include "model/schedule_graph.hpp"

namespace prophunt {
namespace {

void bind_code(nb::module_& module) {
    nb::class_<Tanner>(module, "Tanner")
        .def("__init__",
             [](Tanner* self, int num_data, int num_x_checks, const std::vector<Ints>& supports,
                std::vector<Word> x_labels, std::vector<Word> z_labels) {
                 Work work = beating_work();
                 new (self) Tanner(num_data, num_x_checks, supports, std::move(x_labels),
                                   std::move(z_labels), work);
             })
        .def("anticommuting",
             [](const Tanner& code, const Layers& layers) -> std::optional<std::pair<int, int>> {
                 code.require_fit(layers);
                 for (const Overlap& overlap : code.overlaps)
                     if (!commutes(overlap, layers))
                         return std::pair(code.gate_check[overlap[0].first],
                                          code.gate_check[overlap[0].second]);
                 return std::nullopt;
             })
        .def("earliest_layers",
             [](const Tanner& code, Layers layers) {
                 ScheduleGraph(code, layers).layer(layers);
                 return layers;
             })
        .def("earliest_within", [](const Tanner& code, const Layers& layers, const Frame& frame) {
            Work work = beating_work();
            return earliest_within(code, layers, frame, work);
        });
    nb::class_<Frame>(module, "Frame").def(nb::init<int, int, int>());
    module.def("row_reduce", [](nb::ndarray<Word, nb::ndim<2>, nb::c_contig> rows) {
        Work work = beating_work();
        return row_reduce(rows.data(), int(rows.shape(0)), int(rows.shape(1)), work);
    });
}

void bind_error_model(nb::module_& module) {
    nb::class_<Rates>(module, "Rates")
        .def(nb::init<double, double, double, double, double, std::array<double, 2>, double, double,
                      int, double, int, int>(),
             nb::arg("gate"), nb::arg("busy"), nb::arg("wait"), nb::arg("data_before"),
             nb::arg("data_after"), nb::arg("readout"), nb::arg("data_start"), nb::arg("data_end"),
             nb::arg("period"), nb::arg("bystander"), nb::arg("reset_steps"),
             nb::arg("measure_steps"));
    nb::class_<ErrorModel>(module, "ErrorModel")
        .def("__init__",
             [](ErrorModel* self, const Tanner& code, Layers layers, int basis, int rounds,
                const Rates& rates) {
                 Work work = beating_work();
                 new (self) ErrorModel(code, std::move(layers), basis, rounds, rates, work);
             })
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
        .def("causes", [](const ErrorModel& model, const Tanner& code, int fault) {
            std::vector<std::tuple<int, int, int, int, std::vector<std::pair<int, int>>>> causes;
            for (const auto& [site, round] : model.causes.at(fault)) {
                std::vector<std::pair<int, int>> gates;
                for (GateError error :
                     gate_errors_at(Sector{code, model.layers, model.basis}, site))
                    gates.push_back({error.gate, int(error.part)});
                causes.emplace_back(int(site.kind), site.owner, site.after, round, gates);
            }
            return causes;
        });
}

}  // namespace

void bind_model(nb::module_& module) {
    bind_code(module);
    bind_error_model(module);
}

}  // namespace prophunt

NB_MODULE(_core, module) {
    nb::set_leak_warnings(false);
    prophunt::bind_model(module);
    prophunt::bind_distance(module);
    prophunt::bind_hunt(module);
    prophunt::bind_anneal(module);
    prophunt::bind_decode(module);
}
