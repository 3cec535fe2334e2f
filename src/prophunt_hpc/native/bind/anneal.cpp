#include "anneal/annealer.hpp"
#include "bind/bindings.hpp"

namespace prophunt {

void bind_anneal(nb::module_& module) {
    nb::class_<Annealer>(module, "Annealer")
        .def("count_sets",
             [](Annealer& annealer, int cutoff, int rounds, Word work_limit) {
                 Work work = beating_work();
                 return annealer.count_sets({cutoff, rounds, work_limit}, work);
             })
        .def("count_sets_and_faults",
             [](Annealer& annealer, int cutoff, int rounds, Word work_limit) {
                 Work work = beating_work();
                 return annealer.count_sets_and_faults({cutoff, rounds, work_limit}, work);
             })
        .def("sum_paths",
             [](Annealer& annealer, int cutoff) {
                 Work work = beating_work();
                 return annealer.sum_paths(cutoff, work);
             })
        .def("sum_paths_locally",
             [](Annealer& annealer, double scale) {
                 Work work = beating_work();
                 return annealer.sum_paths_locally(scale, work);
             })
        .def("count_faults",
             [](Annealer& annealer, int distance) {
                 Work work = beating_work();
                 return annealer.count_faults(distance, work);
             })
        .def("listed_faults",
             [](const Annealer& annealer) {
                 std::vector<std::tuple<Ints, Word, double>> faults;
                 for (const FaultOrbit& orbit : annealer.fault_table().orbits)
                     for (const Effect& each : orbit.members)
                         if (orbit.ticks)
                             faults.push_back({each.detectors, each.label, orbit.probability()});
                 return faults;
             })
        .def_prop_ro("non_edges", &Annealer::non_edges)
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
