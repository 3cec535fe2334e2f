#include "anneal/annealer.hpp"
#include "bind/bindings.hpp"

namespace prophunt {

void bind_anneal(nb::module_& module) {
    nb::class_<Ties>(module, "Ties")
        .def(nb::init<const Tanner&, std::vector<Ints>>())
        .def("__len__", &Ties::size)
        .def_ro("orbit_of", &Ties::orbit_of);
    module.def("settle",
               [](const Tanner& code, const Ties& ties, Layers layers, const Frame& frame,
                  Word steps, Word seed) -> std::optional<Layers> {
                   code.require_fit(layers);
                   Work work = beating_work();
                   Random random(seed);
                   LayerWalk walk(code, ties, layers, frame);
                   if (!walk.settle(steps, random, work)) return std::nullopt;
                   for (int gate = 0; gate < code.num_gates(); ++gate)
                       layers[gate] = walk.layers()[ties.orbit_of[gate]];
                   return layers;
               });
    module.def("tied_overlaps", [](const Tanner& code, const Ties& ties) {
        return LayerWalk(code, ties, Layers(code.num_gates()), {1, 1, 1}).overlaps();
    });
    nb::class_<Pool>(module, "Pool")
        .def("__init__", [](Pool* self, const Tanner& code, const Ties& ties,
                            const std::vector<std::pair<int, Ints>>& logicals) {
            Work work = beating_work();
            new (self) Pool(code, ties, logicals, work);
        });
    nb::class_<Annealer>(module, "Annealer")
        .def(nb::init<const Tanner&, const Ties&, Layers, const Frame&, const Rates&,
                      std::optional<double>>(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
        .def("count_sets",
             [](Annealer& annealer, int cutoff, int rounds, double slips, Word work_limit) {
                 Work work = beating_work();
                 return annealer.count_sets({cutoff, rounds, slips, work_limit}, work);
             })
        .def("sum_paths",
             [](Annealer& annealer, int cutoff) {
                 Work work = beating_work();
                 return annealer.sum_paths(cutoff, work);
             })
        .def(
            "use_pool",
            [](Annealer& annealer, const Pool& pool) {
                Work work = beating_work();
                return annealer.use_pool(pool, work);
            },
            nb::keep_alive<1, 2>())
        .def("use_covers",
             [](Annealer& annealer, int cutoff, int most_wrong,
                const std::vector<Ints>& symmetries) {
                 Work work = beating_work();
                 return annealer.use_covers(cutoff, most_wrong, symmetries, work);
             })
        .def("add_covers",
             [](Annealer& annealer, const std::vector<Cover>& covers) {
                 Work work = beating_work();
                 return annealer.add_covers(covers, work);
             })
        .def("stress_covers",
             [](Annealer& annealer) {
                 Work work = beating_work();
                 return annealer.stress_covers(work);
             })
        .def("cool",
             [](Annealer& annealer, double hot, double cold, double moves, double work_units,
                double seconds, Word seed) {
                 Work work = beating_work();
                 Random random(seed);
                 return annealer.cool(hot, cold, {moves, work_units, seconds}, random, work);
             })
        .def_prop_ro("current", &Annealer::current)
        .def_prop_ro("best", &Annealer::best)
        .def_prop_ro("current_score", &Annealer::current_score)
        .def_prop_ro("best_score", &Annealer::best_score)
        .def_prop_ro("set_counts", &Annealer::set_counts);
}

}  // namespace prophunt
