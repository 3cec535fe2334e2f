// One round of a given circuit, whose gates may be in any steps that keep what it does.
#pragma once

#include "faults/frame_tracker.hpp"

namespace prophunt {

using Primitives = std::vector<Primitive>;

// These one-qubit operations lie between two blocks of a qubit's gates, or at a round's end.
struct Interlude {
    Primitives early, late;  // The qubit waits between these.
    int steps;
};

struct Wire {
    int qubit;
    std::vector<Interlude> interludes;  // There is one more of these than of blocks.
    Primitive wait;                     // This is the noise of one idle step.
    int waits_beyond;                   // It gets so many more of those in every round.
    bool in_lockstep;                   // It waits for the round's first and last step.
};

struct RoundGate {
    int variable;  // This is its place among the steps of all kinds of round.
    std::vector<std::pair<int, int>> ends;  // Each has a wire, and its block there.
    Primitives primitives;
};

struct Timing {
    int depth, period;
};

struct Round {
    int kind;
    std::vector<Wire> wires;
    std::vector<RoundGate> gates;

    // Goes back through the round. Calls visit(primitive, times, variable) on each primitive, with
    // the variable of a gate that is next to it.
    template <class Visit>
    void each_backwards(const Ints& steps, Timing timing, Visit visit) const {
        const auto undo_all = [&](const Primitives& primitives, int variable) {
            for (auto at = primitives.rbegin(); at != primitives.rend(); ++at)
                visit(*at, 1, variable);
        };
        const auto wait = [&](const Wire& wire, int times, int variable) {
            if (times > 0) visit(wire.wait, times, variable);
        };
        struct Cursor {
            int interlude, first, last = -1, variable = -1;
        };
        std::vector<Cursor> cursors;
        for (const Wire& wire : wires) cursors.push_back({int(wire.interludes.size()) - 1, 0});
        std::vector<const RoundGate*> order;
        for (const RoundGate& gate : gates) order.push_back(&gate);
        const auto step_of = [&](const RoundGate* gate) { return steps.at(gate->variable); };
        std::stable_sort(order.begin(), order.end(),
                         [&](auto* a, auto* b) { return step_of(a) > step_of(b); });
        for (const RoundGate* gate : order)
            for (auto [wire, block] : gate->ends) cursors.at(wire).first = step_of(gate);

        for (const RoundGate* gate : order) {
            const int step = step_of(gate), variable = gate->variable;
            for (auto [index, block] : gate->ends) {
                const Wire& wire = wires[index];
                Cursor& cursor = cursors[index];
                const Interlude* between =
                    cursor.interlude > block ? &wire.interludes.at(cursor.interlude--) : nullptr;
                int idle = cursor.last - step - 1 - (between ? between->steps : 0);
                if (cursor.variable < 0) {
                    const int span = wire.in_lockstep ? timing.depth : step + 1 - cursor.first;
                    wait(wire, rest_of(wire, timing.period - span), variable);
                    idle = wire.in_lockstep ? timing.depth - 1 - step : 0;
                }
                if (between) undo_all(between->late, variable);
                wait(wire, idle, variable);
                if (between) undo_all(between->early, variable);
                cursor.last = step, cursor.variable = variable;
            }
            undo_all(gate->primitives, variable);
        }
        for (std::size_t index = 0; index < wires.size(); ++index) {
            const Wire& wire = wires[index];
            const Cursor& cursor = cursors[index];
            const Interlude& leading = wire.interludes.at(0);
            if (cursor.variable < 0) wait(wire, timing.period - leading.steps, -1);
            undo_all(leading.late, cursor.variable);
            if (wire.in_lockstep) wait(wire, cursor.first, cursor.variable);
            undo_all(leading.early, cursor.variable);
        }
    }

  private:
    static int rest_of(const Wire& wire, int steps_without_gates) {
        return steps_without_gates - wire.interludes.front().steps - wire.interludes.back().steps +
               wire.waits_beyond;
    }
};

}  // namespace prophunt
