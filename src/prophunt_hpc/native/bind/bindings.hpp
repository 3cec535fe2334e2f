// What the binding files share.
#pragma once
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "schedule/spread.hpp"

namespace nb = nanobind;

namespace prophunt {

// Work that calls the Python heartbeat, which may raise.
inline Work beating_work() {
    return Work([] { nb::module_::import_("prophunt_hpc.heartbeat").attr("beat")(); });
}

// Each error is given as (vertex, Pauli, the layer that it follows).
using PlainSite = std::vector<std::array<int, 3>>;

inline PlainSite to_plain(const Site& site) {
    PlainSite plain;
    for (auto [vertex, pauli, after] : {site.first, site.second})
        if (pauli) plain.push_back({vertex, pauli, after});
    return plain;
}

void bind_faults(nb::module_& module);
void bind_schedule(nb::module_& module);
void bind_ancilla(nb::module_& module);
void bind_distance(nb::module_& module);
void bind_hunt(nb::module_& module);
void bind_anneal(nb::module_& module);
void bind_rewrite(nb::module_& module);
void bind_contraction(nb::module_& module);
void bind_decode(nb::module_& module);

}  // namespace prophunt
