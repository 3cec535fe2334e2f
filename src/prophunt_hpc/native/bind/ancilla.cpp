#include "ancilla/schedule_annealer.hpp"
#include "bind/bindings.hpp"

namespace prophunt {

using PlainCover =
    std::tuple<std::vector<Piece>, int, std::vector<Piece>, int, int>;  // The last is for Python.

void bind_ancilla(nb::module_& module) {
    module.def("settle",
               [](const Ties& ties, const Constraints& constraints, Layers layers,
                  const Horizon& horizon, Word steps, Word seed) -> std::optional<Layers> {
                   Work work = beating_work();
                   Random random(seed);
                   LayerRepair repair(constraints, ties, layers, horizon);
                   if (constraints.contradictory || !repair.settle(steps, random, work))
                       return std::nullopt;
                   layers.clear();
                   for (int orbit : ties.orbit_of) layers.push_back(repair.layers()[orbit]);
                   return layers;
               });
    nb::class_<LightOperators>(module, "LightOperators")
        .def("__init__", [](LightOperators* self, const Tanner& code, const Ties& ties,
                            const std::vector<DataErrors>& logicals) {
            Work work = beating_work();
            new (self) LightOperators(code, ties, logicals, work);
        });
    nb::class_<ScheduleAnnealer, Annealer>(module, "ScheduleAnnealer")
        .def(nb::init<const Tanner&, const NoiseTable&, const Ties&, const Constraints&, Layers,
                      const Horizon&, std::optional<double>>(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>(),
             nb::keep_alive<1, 5>())
        .def(
            "use_operators",
            [](ScheduleAnnealer& annealer, const LightOperators& operators,
               std::array<double, 5> weights) {
                Work work = beating_work();
                return annealer.use_operators(
                    operators, {weights[0], weights[1], weights[2], weights[3], weights[4]}, work);
            },
            nb::keep_alive<1, 2>())
        .def("use_exposure",
             [](ScheduleAnnealer& annealer) {
                 Work work = beating_work();
                 return annealer.use_exposure(work);
             })
        .def(
            "use_covers",
            [](ScheduleAnnealer& annealer, int cutoff, std::optional<int> most_wrong,
               const std::vector<Ints>& symmetries) {
                Work work = beating_work();
                return annealer.use_covers(cutoff, most_wrong, symmetries, work);
            },
            nb::arg(), nb::arg().none(), nb::arg())
        .def("add_covers",
             [](ScheduleAnnealer& annealer, const std::vector<PlainCover>& plain) {
                 std::vector<Cover> covers;
                 for (const auto& [pieces, riders, conditions, result_riders, last_link] : plain)
                     covers.push_back({pieces, riders, conditions, result_riders});
                 Work work = beating_work();
                 return annealer.add_covers(covers, work);
             })
        .def("raise_penalties",
             [](ScheduleAnnealer& annealer) {
                 Work work = beating_work();
                 return annealer.raise_penalties(work);
             })
        .def("hook_blame", [](ScheduleAnnealer& annealer) {
            Work work = beating_work();
            return annealer.hook_blame(work);
        });
}

}  // namespace prophunt
