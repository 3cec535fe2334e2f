// One iteration of min-sum with memory, for one shot in each vector lane.
//
// Checks are updated one after another, each seeing the last one's result, or all at once as in the
// paper (flooding), which takes about twice the iterations. All arithmetic is exact, so every
// instruction set gives the same answers. `Isa` supplies a vector type and what compilers will not
// vectorize.
#pragma once
#include "decode/relay_lanes.hpp"

namespace prophunt {
namespace {

template <class Isa>
struct Sweep {
    using Vector = typename Isa::Vector;
    using Unsigned = typename Isa::Unsigned;

    static constexpr Belief kNever = 16000;          // These log-odds lie beyond any prior.
    static constexpr std::uint16_t kRedraw = 40503;  // This is 2^16 over the golden ratio.

    static Vector all(Belief value) { return Vector{} + value; }
    static Vector least(Vector a, Vector b) { return a < b ? a : b; }
    static Vector most(Vector a, Vector b) { return a < b ? b : a; }
    static Vector size_of(Vector a) { return a < 0 ? -a : a; }
    static Vector signed_as(Vector size, Vector sign) { return sign < 0 ? -size : size; }
    static Vector load(const Belief* lanes) { return *reinterpret_cast<const Vector*>(lanes); }
    // This gives a * b / 2^kMemoryBits, rounded. `a` must be below 2^14 in size.
    static Vector scaled(Vector a, Vector b) { return Isa::rounded_product(a + a, b); }

    static void run(const RelayGraph& graph, RelayLanes& lanes) {
        if (graph.flooding) {
            remember<true>(graph, lanes);
            update_checks<true>(graph, lanes);
            Belief* const summed = lanes.biases;
            lanes.biases = lanes.marginals, lanes.marginals = summed;
        } else {
            remember<false>(graph, lanes);
            update_checks<false>(graph, lanes);
        }
        decide(graph, lanes);
    }

    // Each fault's bias moves from its prior towards its last marginal, by its memory strength.
    template <bool kFlooding>
    static void remember(const RelayGraph& graph, RelayLanes& lanes) {
        Vector *marginals = reinterpret_cast<Vector*>(lanes.marginals),
               *biases = reinterpret_cast<Vector*>(lanes.biases);
        const Vector same_leg = ~Isa::expand(lanes.new_leg),
                     same_shot = ~Isa::expand(lanes.new_shot);
        const Vector least_memory = load(lanes.least_memory), jitter = load(lanes.jitter);
        const Unsigned span = Unsigned(load(lanes.memory_span)),
                       keys = Unsigned(load(lanes.leg_keys));
        const Belief* priors = graph.priors;
        const std::uint16_t* fault_keys = graph.fault_keys;
        for (int fault = 0, end = graph.num_faults; fault < end; ++fault) {
            const Vector marginal = marginals[fault], evidence = marginal - biases[fault];
            const Unsigned draw = keys * fault_keys[fault];
            const Vector memory = least_memory + Vector(Isa::high_product(draw, span));
            Vector prior = graph.pairs ? tie(graph, lanes, fault, evidence & same_shot, same_shot)
                                       : all(priors[fault]);
            prior += scaled(prior, Isa::rounded_product(Vector(draw * kRedraw), jitter));
            const Vector bias = prior + scaled((marginal - prior) & same_shot, memory);
            marginals[fault] =
                kFlooding ? prior + ((marginal - prior) & same_leg) : bias + (evidence & same_leg);
            biases[fault] = bias;
        }
    }

    // The log-odds against either of two rare events, with the logarithm taken as a straight line.
    static Vector either(Vector a, Vector b, Vector log_two) {
        const Vector smaller = least(a, b), gap = most(a, b) - smaller;
        return most(smaller - most(log_two - (gap >> 2), all(0)), smaller >> 1);
    }

    // A part is present if an odd number of its faults are: itself alone, or one of its pairs. This
    // passes the detectors' evidence on to its partners, and gives its prior in the light of
    // theirs. Many faults have much the same odds here, so they are added where min-sum would not.
    static Vector tie(const RelayGraph& graph, RelayLanes& lanes, int part, Vector evidence,
                      Vector same_shot) {
        Vector* messages = reinterpret_cast<Vector*>(lanes.pair_messages);
        const int *first = graph.pairs + graph.pair_starts[part],
                  *end = graph.pairs + graph.pair_starts[part + 1];
        const Belief* pair_priors = graph.pair_priors;
        const Vector log_two = all(graph.log_two);
        Vector smallest = all(graph.priors[part]), rest = all(kNever), signs = all(0);
        for (const int* pair = first; pair < end; ++pair) {
            __builtin_prefetch(messages + pair[kPrefetchedPairs], 1);
            const Vector incoming = (messages[*pair] & same_shot) + pair_priors[*pair];
            const Vector size = size_of(incoming);
            rest = either(rest, most(smallest, size), log_two);
            smallest = least(smallest, size);
            signs ^= incoming;
            messages[*pair] = incoming;
        }
        const Vector total = either(smallest, rest, log_two), certainty = size_of(evidence);
        const Vector usual = signed_as(least(total, certainty), signs ^ evidence);
        const Vector to_smallest = signed_as(least(rest, certainty), signs ^ evidence);
        for (const int* pair = first; pair < end; ++pair) {
            const Vector incoming = messages[*pair];
            messages[*pair] =
                signed_as(size_of(incoming) == smallest ? to_smallest : usual, incoming);
        }
        return signed_as(total, signs);
    }

    // In flooding, all checks read the old marginals, and the new ones are summed onto the biases.
    template <bool kFlooding>
    static void update_checks(const RelayGraph& graph, RelayLanes& lanes) {
        Vector *marginals = reinterpret_cast<Vector*>(lanes.marginals),
               *biases = reinterpret_cast<Vector*>(lanes.biases),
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
                const Vector outgoing = signed_as(others, incoming);
                messages[edge] = outgoing;
                if (kFlooding)
                    biases[faults[edge]] += outgoing;
                else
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
