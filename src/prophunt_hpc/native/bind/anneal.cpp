#include "anneal/annealer.hpp"
#include "bind/bindings.hpp"

namespace prophunt {

using PlainCover =
    std::tuple<std::vector<Piece>, int, std::vector<Piece>, int, int>;  // The last is for Python.

void bind_anneal(nb::module_& module) {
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
    nb::class_<Annealer>(module, "Annealer")
        .def(nb::init<const Tanner&, const NoiseTable&, const Ties&, const Constraints&, Layers,
                      const Horizon&, std::optional<double>, double>(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>(),
             nb::keep_alive<1, 5>())
        .def("count_sets",
             [](Annealer& annealer, int cutoff, int rounds, double slips, double heavy_share,
                double doubt, Word work_limit) {
                 Work work = beating_work();
                 return annealer.count_sets({cutoff, rounds, slips, heavy_share, doubt, work_limit},
                                            work);
             })
        .def("sum_paths",
             [](Annealer& annealer, int cutoff) {
                 Work work = beating_work();
                 return annealer.sum_paths(cutoff, work);
             })
        .def(
            "use_operators",
            [](Annealer& annealer, const LightOperators& operators) {
                Work work = beating_work();
                return annealer.use_operators(operators, work);
            },
            nb::keep_alive<1, 2>())
        .def("use_exposure",
             [](Annealer& annealer) {
                 Work work = beating_work();
                 return annealer.use_exposure(work);
             })
        .def(
            "use_covers",
            [](Annealer& annealer, int cutoff, std::optional<int> most_wrong,
               const std::vector<Ints>& symmetries) {
                Work work = beating_work();
                return annealer.use_covers(cutoff, most_wrong, symmetries, work);
            },
            nb::arg(), nb::arg().none(), nb::arg())
        .def("add_covers",
             [](Annealer& annealer, const std::vector<PlainCover>& plain) {
                 std::vector<Cover> covers;
                 for (const auto& [pieces, riders, conditions, result_riders, last_link] : plain)
                     covers.push_back({pieces, riders, conditions, result_riders});
                 Work work = beating_work();
                 return annealer.add_covers(covers, work);
             })
        .def("raise_penalties",
             [](Annealer& annealer) {
                 Work work = beating_work();
                 return annealer.raise_penalties(work);
             })
        .def("cool",
             [](Annealer& annealer, double hot, double cold, double moves, double work_units,
                double seconds, Word seed) {
                 Work work = beating_work();
                 Random random(seed);
                 return annealer.cool(hot, cold, {moves, work_units, seconds}, random, work);
             })
        .def("hook_blame",
             [](Annealer& annealer) {
                 Work work = beating_work();
                 return annealer.hook_blame(work);
             })
        .def_prop_ro("current", &Annealer::current)
        .def_prop_ro("best", &Annealer::best)
        .def_prop_ro("current_score", &Annealer::current_score)
        .def_prop_ro("best_score", &Annealer::best_score)
        .def_prop_ro("set_counts", &Annealer::set_counts);
}

}  // namespace prophunt
