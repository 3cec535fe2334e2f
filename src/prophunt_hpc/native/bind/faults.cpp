#include "bind/bindings.hpp"
#include "faults/frame_tracker.hpp"

namespace prophunt {

using PlainPrimitive = std::tuple<int, Ints, int, Ints, Ints, int, std::vector<double>>;

void bind_faults(nb::module_& module) {
    module.def("track_faults", [](std::vector<PlainPrimitive> plain, int qubits, int results) {
        std::vector<Primitive> circuit;
        for (PlainPrimitive& each : plain) {
            const auto make = [](auto&... fields) { return Primitive{std::move(fields)...}; };
            circuit.push_back(std::apply(make, each));
        }
        Work work = beating_work();
        const TrackedFaults faults(circuit, qubits, results, work);
        std::vector<std::array<int, 3>> locations;
        for (auto [primitive, place, paulis] : faults.locations)
            locations.push_back({primitive, place, paulis});
        return std::tuple(faults.symptoms, faults.rates, locations);
    });
}

}  // namespace prophunt
