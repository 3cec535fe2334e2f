#include "bind/bindings.hpp"

NB_MODULE(_core, module) {
    nb::set_leak_warnings(false);
    prophunt::bind_faults(module);
    prophunt::bind_schedule(module);
    prophunt::bind_distance(module);
    prophunt::bind_hunt(module);
    prophunt::bind_anneal(module);
    prophunt::bind_ancilla(module);
    prophunt::bind_rewrite(module);
    prophunt::bind_contraction(module);
    prophunt::bind_decode(module);
}
