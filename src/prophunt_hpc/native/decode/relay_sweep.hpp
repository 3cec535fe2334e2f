// One iteration of min-sum with memory, for one shot in each vector lane.
//
// Checks are updated one after another, each seeing the last one's result, which converges in about
// half the iterations of the paper's flooding. All arithmetic is exact, so every instruction set
// gives the same answers. `Isa` supplies a vector type and what compilers will not vectorize.
#pragma once
#include "decode/relay_lanes.hpp"

namespace prophunt {
namespace {

template <class Isa>
struct Sweep {
    using Vector = typename Isa::Vector;
    using Unsigned = typename Isa::Unsigned;

    static Vector all(Belief value) { return Vector{} + value; }
    static Vector least(Vector a, Vector b) { return a < b ? a : b; }
    static Vector most(Vector a, Vector b) { return a < b ? b : a; }
    static Vector size_of(Vector a) { return a < 0 ? -a : a; }
    static Vector load(const Belief* lanes) { return *reinterpret_cast<const Vector*>(lanes); }
    // a * b / 2^kMemoryBits, rounded. `a` must be below 2^14 in size.
    static Vector scaled(Vector a, Vector b) { return Isa::rounded_product(a + a, b); }

    static void run(const RelayGraph& graph, RelayLanes& lanes) {
        remember(graph, lanes);
        update_checks(graph, lanes);
        decide(graph, lanes);
    }

    // Each fault's bias moves from its prior towards its last marginal, by its memory strength.
    static void remember(const RelayGraph& graph, RelayLanes& lanes) {
        Vector *marginals = reinterpret_cast<Vector*>(lanes.marginals),
               *biases = reinterpret_cast<Vector*>(lanes.biases);
        const Vector same_leg = ~Isa::expand(lanes.new_leg),
                     same_shot = ~Isa::expand(lanes.new_shot);
        const Vector least_memory = load(lanes.least_memory);
        const Unsigned span = Unsigned(load(lanes.memory_span)),
                       keys = Unsigned(load(lanes.leg_keys));
        const Belief* priors = graph.priors;
        const std::uint16_t* fault_keys = graph.fault_keys;
        for (int fault = 0, end = graph.num_faults; fault < end; ++fault) {
            const Vector prior = all(priors[fault]), marginal = marginals[fault];
            const Vector memory =
                least_memory + Vector(Isa::high_product(keys * fault_keys[fault], span));
            const Vector bias = prior + scaled((marginal - prior) & same_shot, memory);
            marginals[fault] = bias + ((marginal - biases[fault]) & same_leg);
            biases[fault] = bias;
        }
    }

    static void update_checks(const RelayGraph& graph, RelayLanes& lanes) {
        Vector *marginals = reinterpret_cast<Vector*>(lanes.marginals),
               *messages = reinterpret_cast<Vector*>(lanes.messages);
        const Vector same_leg = ~Isa::expand(lanes.new_leg), scaling = all(graph.scaling);
        const Vector most_message = all(graph.most_message);
        const int* faults = graph.faults;
        for (int check = 0; check < graph.num_checks; ++check) {
            const int first = graph.starts[check], end = graph.starts[check + 1];
            Vector smallest = most_message, second = most_message;
            Vector signs = Isa::expand(lanes.syndrome[check]);
            for (int edge = first; edge < end; ++edge) {
                const Vector incoming = marginals[faults[edge]] - (messages[edge] & same_leg);
                const Vector size = size_of(incoming);
                second = least(second, most(smallest, size));
                smallest = least(smallest, size);
                signs ^= incoming;
                messages[edge] = incoming;
            }
            const Vector negative = signs >> 15;
            const Vector usual = (scaled(smallest, scaling) ^ negative) - negative;
            const Vector to_smallest = (scaled(second, scaling) ^ negative) - negative;
            for (int edge = first; edge < end; ++edge) {
                const Vector incoming = messages[edge];
                const Vector others = size_of(incoming) == smallest ? to_smallest : usual;
                const Vector outgoing = incoming < 0 ? -others : others;
                messages[edge] = outgoing;
                marginals[faults[edge]] = incoming + outgoing;
            }
        }
    }

    static void decide(const RelayGraph& graph, RelayLanes& lanes) {
        const Vector* marginals = reinterpret_cast<const Vector*>(lanes.marginals);
        int *believed = lanes.believed, count = 0;
        LaneMask* believers = lanes.believers;
        for (int fault = 0, end = graph.num_faults; fault < end; ++fault) {
            const LaneMask negative = Isa::signs(marginals[fault]);
            believed[count] = fault;
            believers[count] = negative;
            count += negative != 0;
        }
        lanes.num_believed = count;
    }
};

}  // namespace
}  // namespace prophunt
