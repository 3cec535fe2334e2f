#include <nanobind/stl/string.h>

#include "bind/bindings.hpp"
#include "decode/cluster_solver.hpp"
#include "decode/fault_sampler.hpp"
#include "decode/joint_relay.hpp"
#include "decode/relay.hpp"

namespace prophunt {
namespace {

constexpr int kAbsent = -1;  // It pads the row of a shot that has fewer faults than others.

using Shots = nb::ndarray<Byte, nb::ndim<2>, nb::c_contig>;
using ConstShots = nb::ndarray<const Byte, nb::ndim<2>, nb::c_contig>;
using DrawnFaults = nb::ndarray<int, nb::ndim<2>, nb::c_contig>;
using Marks = nb::ndarray<bool, nb::ndim<1>, nb::c_contig>;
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

// Calls apply(shot, events, flips) for each shot.
template <class QubitError>
void fill_shots(const SparseFaults& faults, std::size_t shots, Shots& events, Shots& flips,
                QubitError apply) {
    require_shape(events, shots, faults.num_detectors);
    require_shape(flips, shots, faults.num_observables);
    for (std::size_t shot = 0; shot < shots; ++shot)
        apply(shot, events.data() + shot * events.shape(1), flips.data() + shot * flips.shape(1));
}

void bind_sparse_faults(nb::module_& module) {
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
        .def("draw",
             [](const FaultSampler& sampler, DrawnFaults present, Word seed) {
                 if (!sampler.faults().size()) throw std::invalid_argument("there are no faults");
                 Random random(seed);
                 std::generate_n(present.data(), present.size(),
                                 [&] { return sampler.draw(random); });
             })
        .def("apply",
             [](const FaultSampler& sampler, DrawnFaults present, Shots events, Shots flips) {
                 fill_shots(sampler.faults(), present.shape(0), events, flips,
                            [&](std::size_t shot, Byte* lit, Byte* flipped) {
                                for (std::size_t i = 0; i < present.shape(1); ++i) {
                                    const int fault = present(shot, i);
                                    if (fault == kAbsent) continue;
                                    if (fault < 0 || fault >= sampler.faults().size())
                                        throw std::out_of_range("no such fault");
                                    sampler.apply(fault, lit, flipped);
                                }
                            });
             })
        .def("apply_at_random",
             [](const FaultSampler& sampler, Numbers counts, Word seed, Shots events, Shots flips) {
                 Random random(seed);
                 fill_shots(sampler.faults(), counts.size(), events, flips,
                            [&](std::size_t shot, Byte* lit, Byte* flipped) {
                                for (auto count = counts(shot);
                                     count > 0 && sampler.faults().size(); --count)
                                    sampler.apply(sampler.draw(random), lit, flipped);
                            });
             });
}

template <class Decoder>
void decode_batch(Decoder& decoder, ConstShots events, Shots answers, Marks unsolved) {
    const std::size_t shots = unsolved.size();
    require_shape(events, shots, decoder.faults().num_detectors);
    require_shape(answers, shots, decoder.faults().num_observables);
    Work work = beating_work();
    decoder.decode({shots, events.data(), answers.data(), unsolved.data()}, work);
}

void bind_relay(nb::module_& module) {
    module.def("instruction_sets", [] {
        std::vector<std::string> names;
        for (const RelayKernel* kernel : usable_kernels()) names.push_back(kernel->name);
        return names;
    });
    nb::class_<PropagationSettings>(module, "PropagationSettings")
        .def(nb::init<double, double, double, double, double, bool, Word>(),
             nb::arg("first_memory"), nb::arg("least_memory"), nb::arg("most_memory"),
             nb::arg("jitter"), nb::arg("scaling"), nb::arg("flooding"), nb::arg("seed"));
    nb::class_<RelaySettings>(module, "RelaySettings")
        .def(nb::init<int, int, int, int, int>(), nb::arg("legs"), nb::arg("first_iterations"),
             nb::arg("leg_iterations"), nb::arg("solutions"), nb::arg("agreeing"));
    nb::class_<EnsembleSettings>(module, "EnsembleSettings")
        .def(nb::init<int, int, int, int, int, int>(), nb::arg("relays"), nb::arg("legs"),
             nb::arg("leg_iterations"), nb::arg("easy_iterations"), nb::arg("easy_lead"),
             nb::arg("hard_lead"));
    nb::class_<Relay>(module, "Relay")
        .def("__init__",
             [](Relay* self, const SparseFaults& faults, const RelaySettings& settings,
                const PropagationSettings& propagation, std::size_t instruction_set) {
                 new (self) Relay(faults.merged(), settings, propagation,
                                  *usable_kernels().at(instruction_set));
             })
        .def("decode", &decode_batch<Relay>);
    nb::class_<JointRelay>(module, "JointRelay")
        .def("__init__",
             [](JointRelay* self, const FaultParts& model, const EnsembleSettings& settings,
                const PropagationSettings& propagation, std::size_t instruction_set) {
                 new (self) JointRelay(model, settings, propagation,
                                       *usable_kernels().at(instruction_set));
             })
        .def("decode", &decode_batch<JointRelay>);
}

void bind_parts(nb::module_& module) {
    module.def("sectors_of", [](const SparseFaults& faults) {
        Work work = beating_work();
        return sectors_of(faults, FaultIndex(faults), work);
    });
    nb::class_<FaultParts>(module, "FaultParts")
        .def("__init__",
             [](FaultParts* self, const SparseFaults& faults) {
                 Work work = beating_work();
                 new (self) FaultParts(FaultSplitter(faults.merged(), work).result());
             })
        .def_ro("parts", &FaultParts::parts)
        .def("pairs", [](const FaultParts& model) { return as_array(model.pairs.items); });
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
    bind_sparse_faults(module);
    bind_parts(module);
    bind_relay(module);
    bind_clusters(module);
}

}  // namespace prophunt
