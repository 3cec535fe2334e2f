#include <nanobind/stl/string.h>

#include "bind/bindings.hpp"
#include "decode/cluster_solver.hpp"
#include "decode/fault_sampler.hpp"
#include "decode/relay.hpp"

namespace prophunt {
namespace {

using Shots = nb::ndarray<Byte, nb::ndim<2>, nb::c_contig>;
using ConstShots = nb::ndarray<const Byte, nb::ndim<2>, nb::c_contig>;
using Numbers = nb::ndarray<const std::int64_t, nb::ndim<1>, nb::c_contig>;

template <class Array>
void require_shape(const Array& array, std::size_t shots, int bits) {
    if (array.shape(0) != shots || array.shape(1) != std::size_t(bytes_for(bits)))
        throw std::invalid_argument("the shots' shape does not fit the error model");
}

template <class T>
auto as_array(const std::vector<T>& values) {
    return nb::ndarray<nb::numpy, const T, nb::ndim<1>>(values.data(), {values.size()}).cast();
}

nb::tuple as_arrays(const Ragged& ragged) {
    return nb::make_tuple(as_array(ragged.items), as_array(ragged.starts));
}

// Calls strike(number, events, flips) for each shot.
template <class Strike>
void fill_shots(const SparseFaults& faults, const Numbers& numbers, Shots& events, Shots& flips,
                Strike strike) {
    require_shape(events, numbers.size(), faults.num_detectors);
    require_shape(flips, numbers.size(), faults.num_observables);
    for (std::size_t shot = 0; shot < numbers.size(); ++shot)
        strike(numbers(shot), events.data() + shot * events.shape(1),
               flips.data() + shot * flips.shape(1));
}

void bind_faults(nb::module_& module) {
    nb::class_<SparseFaults>(module, "SparseFaults")
        .def_static("parse", &SparseFaults::parse)
        .def("__len__", &SparseFaults::size)
        .def("merged", &SparseFaults::merged)
        .def("ambiguous", &SparseFaults::ambiguous)
        .def_ro("num_detectors", &SparseFaults::num_detectors)
        .def_ro("num_observables", &SparseFaults::num_observables)
        .def("probabilities", [](const SparseFaults& f) { return as_array(f.probabilities); })
        .def("detectors", [](const SparseFaults& f) { return as_arrays(f.detectors); })
        .def("observables", [](const SparseFaults& f) { return as_arrays(f.observables); });
    nb::class_<FaultSampler>(module, "FaultSampler")
        .def(nb::init<const SparseFaults&>(), nb::keep_alive<1, 2>())
        .def("rates", [](const FaultSampler& sampler) { return as_array(sampler.rates()); })
        .def("strike_each",
             [](const FaultSampler& sampler, Numbers faults, Shots events, Shots flips) {
                 fill_shots(sampler.faults(), faults, events, flips,
                            [&](std::int64_t fault, Byte* lit, Byte* flipped) {
                                if (fault < 0 || fault >= sampler.faults().size())
                                    throw std::out_of_range("no such fault");
                                sampler.strike(int(fault), lit, flipped);
                            });
             })
        .def("strike_at_random",
             [](const FaultSampler& sampler, Numbers counts, Word seed, Shots events, Shots flips) {
                 Random random(seed);
                 fill_shots(sampler.faults(), counts, events, flips,
                            [&](std::int64_t count, Byte* lit, Byte* flipped) {
                                for (; count > 0 && sampler.faults().size(); --count)
                                    sampler.strike(sampler.draw(random), lit, flipped);
                            });
             });
}

void bind_relay(nb::module_& module) {
    module.def("instruction_sets", [] {
        std::vector<std::string> names;
        for (const RelayKernel* kernel : usable_kernels()) names.push_back(kernel->name);
        return names;
    });
    nb::class_<RelaySettings>(module, "RelaySettings")
        .def(nb::init<int, int, int, int, int, double, double, double, double, Word>(),
             nb::arg("legs"), nb::arg("first_iterations"), nb::arg("leg_iterations"),
             nb::arg("solutions"), nb::arg("agreeing"), nb::arg("first_memory"),
             nb::arg("least_memory"), nb::arg("most_memory"), nb::arg("scaling"), nb::arg("seed"));
    nb::class_<Relay>(module, "Relay")
        .def("__init__",
             [](Relay* self, const SparseFaults& faults, const RelaySettings& settings,
                std::size_t instruction_set) {
                 new (self) Relay(faults.merged(), settings, *usable_kernels().at(instruction_set));
             })
        .def("decode", [](Relay& relay, ConstShots events, Shots answers) {
            require_shape(events, events.shape(0), relay.faults().num_detectors);
            require_shape(answers, events.shape(0), relay.faults().num_observables);
            Work work = beating_work();
            relay.decode(events.data(), events.shape(0), answers.data(), work);
        });
}

void bind_clusters(nb::module_& module) {
    using Lit = nb::ndarray<const Byte, nb::ndim<1>, nb::c_contig>;
    using Odds = nb::ndarray<const double, nb::ndim<1>, nb::c_contig>;
    nb::class_<ClusterSolver>(module, "ClusterSolver")
        .def(nb::init<SparseFaults, int>())
        .def("solve", [](ClusterSolver& solver, Lit lit, Odds odds) {
            if (int(lit.size()) != solver.faults().num_detectors ||
                int(odds.size()) != solver.faults().size())
                throw std::invalid_argument("the shot's shape does not fit the error model");
            Work work = beating_work();
            return solver.solve(lit.data(), odds.data(), work);
        });
}

}  // namespace

void bind_decode(nb::module_& module) {
    bind_faults(module);
    bind_relay(module);
    bind_clusters(module);
}

}  // namespace prophunt
