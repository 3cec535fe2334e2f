#include "bind/bindings.hpp"
#include "common/gf2.hpp"
#include "faults/fault_list.hpp"
#include "schedule/error_model.hpp"
#include "schedule/retiming.hpp"

namespace prophunt {
namespace {

void bind_code(nb::module_& module) {
    nb::class_<Tanner>(module, "Tanner")
        .def("__init__",
             [](Tanner* self, int num_data, const std::vector<std::array<int, 3>>& plain_gates,
                const std::vector<std::pair<Ints, bool>>& plain_stabilizers, const Ints& sectors,
                int num_sectors, const std::vector<Word>& x_labels,
                const std::vector<Word>& z_labels) {
                 std::vector<Gate> gates;
                 for (auto [check, target, pauli] : plain_gates)
                     gates.push_back({num_data + check, target, pauli});
                 std::vector<Stabilizer> stabilizers;
                 for (const auto& [checks, is_flag] : plain_stabilizers)
                     stabilizers.push_back({checks, sectors.at(checks.at(0)), is_flag});
                 Work work = beating_work();
                 new (self) Tanner(num_data, std::move(gates), std::move(stabilizers), sectors,
                                   num_sectors, x_labels, z_labels, work);
             })
        .def("syndrome", [](const Tanner& code, int qubit, Pauli error) {
            if (qubit < 0 || qubit >= code.num_data || error < kX || error > kY)
                throw std::out_of_range("no such error");
            return code.syndrome(qubit, error);
        });
    nb::class_<Ties>(module, "Ties")
        .def(nb::init<const Tanner&, std::vector<Ints>>())
        .def("__len__", &Ties::size)
        .def_ro("orbit_of", &Ties::orbit_of);
    module.def("row_reduce", [](nb::ndarray<Word, nb::ndim<2>, nb::c_contig> rows) {
        Work work = beating_work();
        return row_reduce(rows.data(), int(rows.shape(0)), int(rows.shape(1)), work);
    });
}

const Layers& fitting(const Constraints& constraints, const Layers& layers) {
    if (layers.size() != constraints.parities_of.size())
        throw std::invalid_argument("need one layer per orbit of gates");
    if (std::any_of(layers.begin(), layers.end(), [](int layer) { return layer < 0; }))
        throw std::invalid_argument("a layer is out of range");
    return layers;
}

void bind_constraints(nb::module_& module) {
    nb::class_<Horizon>(module, "Horizon")
        .def(nb::init<int, int, int, int, int, int, int, int, std::vector<std::pair<int, int>>>());
    nb::class_<Exclusion>(module, "Exclusion")
        .def_ro("gates", &Exclusion::gates)
        .def("spacing", [](const Exclusion& own, int one, int other, const Horizon& horizon) {
            const auto [least, most] = own.spacing(one, other, horizon);
            return std::pair(least, most);
        });
    nb::class_<Parity>(module, "Parity")
        .def_ro("pairs", &Parity::pairs)
        .def_ro("odd", &Parity::odd);
    nb::class_<Constraints>(module, "Constraints")
        .def(
            "__init__",
            [](Constraints* self, const Tanner& code, const Ties* ties) {
                Work work = beating_work();
                new (self) Constraints(code, ties ? *ties : Ties::none(code), work);
            },
            nb::arg(), nb::arg().none())
        .def_ro("exclusions", &Constraints::exclusions)
        .def_ro("parities", &Constraints::parities)
        .def_ro("contradictory", &Constraints::contradictory)
        .def("collision", [](const Constraints& own,
                             const Layers& layers) { return own.collision(fitting(own, layers)); })
        .def("disturbance",
             [](const Constraints& own, const Layers& layers) {
                 return own.disturbance(fitting(own, layers));
             })
        .def("fits",
             [](const Constraints& own, const Layers& layers, const Horizon& horizon) {
                 return fits(own, fitting(own, layers), horizon);
             })
        .def("earliest_within",
             [](const Constraints& own, const Layers& layers, const Horizon& horizon) {
                 Work work = beating_work();
                 return earliest_within(own, fitting(own, layers), horizon, work);
             });
}

void bind_error_model(nb::module_& module) {
    nb::class_<NoiseTable>(module, "NoiseTable")
        .def("__init__",
             [](NoiseTable* self, const Tanner& code, const std::vector<GateChannel>& gate_channels,
                const Ints& gate_kinds, const std::vector<QubitNoise>& qubit_noises,
                const Ints& vertex_kinds, std::array<int, 4> timing, bool halves) {
                 new (self) NoiseTable(code, gate_channels, gate_kinds, qubit_noises, vertex_kinds,
                                       {timing[0], timing[1], timing[2], timing[3]}, halves);
             });
    nb::class_<ErrorModel>(module, "ErrorModel")
        .def(
            "__init__",
            [](ErrorModel* self, const Tanner& code, const NoiseTable& noise, Layers layers,
               int sector, int rounds) {
                Work work = beating_work();
                new (self) ErrorModel(code, noise, std::move(layers), sector, rounds, work);
            },
            nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
        .def("__len__", [](const ErrorModel& model) { return model.effects.size(); })
        .def("problem", [](const ErrorModel& model) { return FaultList(model.effects); })
        .def("probability", [](const ErrorModel& model,
                               int fault) { return probability_of(model.rates.at(fault)); })
        .def("detectors",
             [](const ErrorModel& model, int fault) {
                 std::vector<std::pair<int, int>> detectors;
                 for (Detector detector : model.effects.at(fault).detectors)
                     detectors.push_back({round_of(detector), stabilizer_of(detector)});
                 return detectors;
             })
        .def("causes", [](const ErrorModel& model, int fault) {
            std::vector<std::tuple<PlainSite, int, std::vector<std::array<int, 3>>>> causes;
            for (const auto& [site, round] : model.causes.at(fault)) {
                std::vector<std::array<int, 3>> errors;
                for (auto [gate, ancilla, target] : model.sector.gate_errors_at(site))
                    errors.push_back({gate, ancilla, target});
                causes.emplace_back(to_plain(site), round, errors);
            }
            return causes;
        });
}

}  // namespace

void bind_schedule(nb::module_& module) {
    bind_code(module);
    bind_constraints(module);
    bind_error_model(module);
}

}  // namespace prophunt
