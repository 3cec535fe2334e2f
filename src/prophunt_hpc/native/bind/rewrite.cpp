#include "anneal/annealer.hpp"
#include "bind/bindings.hpp"
#include "bind/primitives.hpp"
#include "rewrite/rewrite_hunt.hpp"

namespace prophunt {
namespace {

using Pairs = std::vector<std::pair<int, int>>;
using PlainPrimitives = std::vector<PlainPrimitive>;
using PlainInterlude = std::tuple<PlainPrimitives, PlainPrimitives, int>;
using PlainWire = std::tuple<int, std::vector<PlainInterlude>, PlainPrimitive, int, bool>;
using PlainGate = std::tuple<int, Pairs, PlainPrimitives>;
using PlainRound =
    std::tuple<int, std::vector<PlainWire>, std::vector<PlainGate>, PlainPrimitives, bool>;
using PlainNeighbours = std::tuple<Ints, int, int>;
using PlainState = std::tuple<Ints, Pairs, int, int, Word>;

ScoredRounds::Entry entry_of(PlainRound& plain) {
    auto& [kind, wires, gates, parities, scored] = plain;
    Round round{kind, {}, {}};
    for (auto& [qubit, interludes, wait, waits_beyond, in_lockstep] : wires) {
        round.wires.push_back({qubit, {}, from_plain({wait})[0], waits_beyond, in_lockstep});
        for (auto& [early, late, steps] : interludes)
            round.wires.back().interludes.push_back({from_plain(early), from_plain(late), steps});
    }
    for (auto& [variable, ends, primitives] : gates)
        round.gates.push_back({variable, ends, from_plain(primitives)});
    return {std::move(round), from_plain(parities), scored};
}

RewriteState state_of(const PlainState& plain) {
    const auto& [steps, timings, kind, first_variable, labels] = plain;
    RewriteState state{steps, {}, kind, first_variable, labels};
    for (auto [depth, period] : timings) state.timings.push_back({depth, period});
    return state;
}

struct RewriteAnnealer : Annealer {
    using Annealer::Annealer;
};

void bind_rules(nb::module_& module) {
    nb::class_<OrderRules>(module, "OrderRules")
        .def("__init__",
             [](OrderRules* self, const std::vector<std::vector<PlainNeighbours>>& neighbours,
                const std::vector<Pairs>& orders, int depth) {
                 std::vector<Parity> parities;
                 for (const Pairs& pairs : orders)
                     parities.push_back({0, 0, pairs, pairs.size() % 2 == 1});
                 new (self) OrderRules{{int(neighbours.size()), parities}, {}, depth};
                 for (const auto& own : neighbours) {
                     self->neighbours.emplace_back();
                     for (const auto& [gates, least, most] : own)
                         self->neighbours.back().push_back({gates, {least, most}});
                 }
             })
        .def("settle",
             [](const OrderRules& rules, Ints steps, Word tries, Word seed) -> std::optional<Ints> {
                 Work work = beating_work();
                 Random random(seed);
                 LayerRepair repair(rules.constraints, rules.neighbours, steps, rules.depth);
                 if (!repair.settle(tries, random, work)) return std::nullopt;
                 return repair.layers();
             });
}

void bind_rewrite_hunt(nb::module_& module) {
    nb::class_<RewriteHunt>(module, "RewriteHunt")
        .def(
            "__init__",
            [](RewriteHunt* self, ScoredRounds& rounds, const OrderRules& rules,
               const PlainState& state) {
                Work work = beating_work();
                new (self) RewriteHunt(rounds, rules, state_of(state), work);
            },
            nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
        .def_prop_ro("grower", &RewriteHunt::grower)
        .def_prop_ro("steps", &RewriteHunt::steps)
        .def("faults",
             [](const RewriteHunt& hunt) {
                 std::vector<std::pair<Ints, Word>> faults;
                 for (const Effect& each : hunt.effects())
                     faults.push_back({each.detectors, each.label});
                 return faults;
             })
        .def("gates_behind", &RewriteHunt::gates_behind)
        .def("remove", [](RewriteHunt& hunt, Ints detectors, const Ints& gates, int tries,
                          bool keep, Word seed) {
            Work work = beating_work();
            Random random(seed);
            return hunt.remove(std::move(detectors), gates, tries, keep, random, work);
        });
}

}  // namespace

void bind_rewrite(nb::module_& module) {
    nb::class_<ScoredRounds>(module, "ScoredRounds")
        .def(nb::init<int>())
        .def("add_circuit",
             [](ScoredRounds& rounds, std::vector<PlainRound> plain, int qubits, int results,
                const Ints& steps) {
                 std::vector<ScoredRounds::Entry> entries;
                 for (PlainRound& each : plain) entries.push_back(entry_of(each));
                 Work work = beating_work();
                 rounds.add_circuit(std::move(entries), qubits, results, steps, work);
             })
        .def("labels_apart_from", &ScoredRounds::labels_apart_from);
    bind_rules(module);
    nb::class_<RewriteAnnealer, Annealer>(module, "RewriteAnnealer")
        .def(
            "__init__",
            [](RewriteAnnealer* self, ScoredRounds& rounds, const OrderRules& rules,
               const PlainState& state, double non_edge_cost) {
                new (self) RewriteAnnealer(
                    std::make_unique<RewriteMoves>(rounds, rules, state_of(state)), non_edge_cost);
            },
            nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>());
    bind_rewrite_hunt(module);
}

}  // namespace prophunt
