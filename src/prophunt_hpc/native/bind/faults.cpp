#include "bind/bindings.hpp"
#include "bind/primitives.hpp"

namespace prophunt {

void bind_faults(nb::module_& module) {
    module.def("track_faults", [](std::vector<PlainPrimitive> plain, int qubits, int results) {
        const std::vector<Primitive> circuit = from_plain(std::move(plain));
        Work work = beating_work();
        const TrackedFaults faults(circuit, qubits, results, work);
        std::vector<std::array<int, 3>> locations;
        for (auto [primitive, place, paulis] : faults.locations)
            locations.push_back({primitive, place, paulis});
        return std::tuple(faults.symptoms, faults.rates, locations);
    });
}

}  // namespace prophunt
