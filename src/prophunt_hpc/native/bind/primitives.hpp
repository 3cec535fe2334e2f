// Primitives as Python hands them over.
#pragma once

#include "faults/frame_tracker.hpp"

namespace prophunt {

using PlainPrimitive = std::tuple<int, Ints, int, Ints, Ints, int, std::vector<double>>;

inline std::vector<Primitive> from_plain(std::vector<PlainPrimitive> plain) {
    std::vector<Primitive> primitives;
    const auto make = [](auto&... fields) { return Primitive{std::move(fields)...}; };
    for (PlainPrimitive& each : plain) primitives.push_back(std::apply(make, each));
    return primitives;
}

}  // namespace prophunt
