// What the binding files share.
#pragma once
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/work.hpp"

namespace nb = nanobind;

namespace prophunt {

// Work that calls the Python heartbeat, which may raise.
inline Work beating_work() {
    return Work([] { nb::module_::import_("prophunt_hpc.heartbeat").attr("beat")(); });
}

void bind_model(nb::module_& module);
void bind_distance(nb::module_& module);
void bind_hunt(nb::module_& module);
void bind_anneal(nb::module_& module);
void bind_decode(nb::module_& module);

}  // namespace prophunt
