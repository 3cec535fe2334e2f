#include "anneal/annealer.hpp"
#include "bind/bindings.hpp"
#include "contraction/contraction_moves.hpp"

namespace prophunt {
namespace {

using PlainForm = std::pair<Ints, Ints>;  // These are the support and the qubits passed through.
using PlainOperator = std::tuple<int, std::vector<PlainForm>, Ints, Ints>;
using PlainRates = std::tuple<double, double, double, double, double, double, std::vector<double>>;

MeasuredOperator operator_of(const PlainOperator& plain) {
    const auto& [basis, forms, clashes, products] = plain;
    MeasuredOperator own{basis, {}, clashes, products};
    for (const auto& [support, passage] : forms) {
        own.forms.push_back({support, int(support.size()), nullptr});
        Ints& qubits = own.forms.back().qubits;
        qubits.insert(qubits.end(), passage.begin(), passage.end());
    }
    return own;
}

struct ContractionAnnealer : Annealer {
    using Annealer::Annealer;
};

void bind_measured_code(nb::module_& module) {
    nb::class_<MeasuredCode>(module, "MeasuredCode")
        .def("__init__",
             [](MeasuredCode* self, int rounds, int layers, const std::vector<Ints>& neighbours,
                const std::vector<PlainOperator>& operators, const Ints& product_bases,
                const std::vector<std::array<Word, 2>>& labels) {
                 new (self) MeasuredCode{rounds, layers, neighbours, {}, product_bases, labels};
                 for (const PlainOperator& each : operators)
                     self->operators.push_back(operator_of(each));
             })
        .def("find_trees", [](MeasuredCode& code) {
            Work work = beating_work();
            code.find_trees(work);
            return std::all_of(code.operators.begin(), code.operators.end(), [](const auto& each) {
                return std::any_of(each.forms.begin(), each.forms.end(),
                                   [](const auto& form) { return !form.trees->empty(); });
            });
        });
}

}  // namespace

void bind_contraction(nb::module_& module) {
    bind_measured_code(module);
    nb::class_<Placer>(module, "Placer")
        .def(nb::init<const MeasuredCode&>(), nb::keep_alive<1, 2>())
        .def("adopt", &Placer::adopt)
        .def("settle",
             [](Placer& placer, const Ints& order, Word most_placements, Word seed) {
                 Work work = beating_work();
                 Random random(seed);
                 return placer.settle(order, most_placements, random, work);
             })
        .def_prop_ro("state", [](const Placer& placer) { return state_of(placer.placed); });
    nb::class_<ContractionAnnealer, Annealer>(module, "ContractionAnnealer")
        .def(
            "__init__",
            [](ContractionAnnealer* self, const Placer& placer,
               const std::vector<PlainRates>& plain, const std::vector<double>& wait_shares,
               double non_edge_cost) {
                std::vector<QubitRates> rates;
                for (const auto& [wait, bystander, result, before, after, ends, gates] : plain)
                    rates.push_back({wait, bystander, result, before, after, ends, gates});
                new (self) ContractionAnnealer(
                    std::make_unique<ContractionMoves>(placer, rates, wait_shares), non_edge_cost);
            },
            nb::keep_alive<1, 2>());
}

}  // namespace prophunt
