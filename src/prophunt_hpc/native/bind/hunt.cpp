#include "bind/bindings.hpp"
#include "hunt/changes.hpp"

namespace prophunt {
namespace {

// A finding as plain data, which can travel between ranks.
using PlainFinding =
    std::tuple<int, Ints, std::vector<std::array<int, 4>>, std::vector<std::array<int, 5>>, int>;

PlainFinding to_plain(const Finding& finding) {
    PlainFinding plain{finding.sector, finding.detectors, {}, {}, finding.candidates};
    for (auto [error, round] : finding.errors)
        std::get<2>(plain).push_back({error.gate, error.ancilla, error.target, round});
    for (const Change& change : finding.changes) std::get<3>(plain).push_back(change.key());
    return plain;
}

Finding from_plain(const PlainFinding& plain) {
    Finding finding{std::get<0>(plain), std::get<1>(plain), {}, {}, std::get<4>(plain)};
    for (auto [gate, ancilla, target, round] : std::get<2>(plain))
        finding.errors.push_back({{gate, ancilla, target}, round});
    for (auto [reorders, a, b, c, d] : std::get<3>(plain))
        finding.changes.push_back({reorders != 0, a, b, c, d});
    return finding;
}

}  // namespace

void bind_hunt(nb::module_& module) {
    nb::class_<Subgraph>(module, "Subgraph")
        .def_ro("detectors", &Subgraph::detectors)
        .def_ro("faults", &Subgraph::faults)
        .def_ro("ambiguous", &Subgraph::ambiguous);
    nb::class_<SubgraphGrower>(module, "SubgraphGrower")
        .def(
            "__init__",
            [](SubgraphGrower* self, const ErrorModel& model) {
                new (self) SubgraphGrower(model.effects);
            },
            nb::keep_alive<1, 2>())
        .def("grow",
             [](SubgraphGrower& grower, std::size_t most_detectors, Word seed) {
                 Work work = beating_work();
                 Random random(seed);
                 return grower.grow(most_detectors, random, work);
             })
        .def("around", &SubgraphGrower::around)
        .def("problem", &SubgraphGrower::problem);
    module.def("screen", [](const Constraints& constraints, const ErrorModel& model,
                            const Subgraph& subgraph, const Ints& logical, Word seed) {
        Work work = beating_work();
        Random random(seed);
        return to_plain(screen(constraints, model, subgraph, logical, random, work));
    });
    module.def(
        "resolve", [](const Tanner& code, const Constraints& constraints, const NoiseTable& noise,
                      Layers layers, int rounds, const std::vector<PlainFinding>& plain) {
            Work work = beating_work();
            code.require_fit(layers);
            std::vector<Finding> findings;
            for (const PlainFinding& finding : plain) findings.push_back(from_plain(finding));
            const int applied = resolve(code, constraints, noise, layers, rounds, findings, work);
            return std::pair(layers, applied);
        });
}

}  // namespace prophunt
