// What Relay-BP's control shares with its vector kernels. Plain data only: the kernels are built
// for other instruction sets, so they must not instantiate anything that other code might link to.
#pragma once
#include <cstdint>

namespace prophunt {

using Belief = std::int16_t;     // This is a log-likelihood ratio in fixed point.
using LaneMask = std::uint32_t;  // Each lane has a bit.
constexpr int kMostLanes = 32;
constexpr int kPrefetchedPairs = 24;  // Their messages outgrow the cache. So many pad the list.
constexpr int kMemoryBits = 14;       // A memory strength of 1 is 1 << kMemoryBits.

struct RelayGraph {
    int num_checks, num_faults;
    const int *starts, *faults;  // These list each check's faults.
    const Belief* priors;
    const std::uint16_t* fault_keys;
    Belief most_message;  // This keeps every sum within 16 bits.
    Belief scaling;       // This scales min-sum, in the units of a memory strength.
    bool flooding;        // Only where the faults are whole.
    // Where the faults are parts (fault_parts.hpp), the pairs that each is in. Else null.
    const int *pair_starts, *pairs;
    const Belief* pair_priors;
    Belief log_two;  // What two equal odds gain by being added.
};

// Arrays hold one vector an edge, fault or pair.
struct RelayLanes {
    Belief *messages, *marginals, *biases;
    Belief* pair_messages;  // Each is from whichever of a pair's two parts spoke last.
    const LaneMask* syndrome;
    // A fault's memory strength is least + span * (fault key * leg key mod 2^16) / 2^16.
    alignas(64) Belief least_memory[kMostLanes], memory_span[kMostLanes], leg_keys[kMostLanes];
    // A prior is scaled by up to this much either way, by another such draw.
    alignas(64) Belief jitter[kMostLanes];
    LaneMask new_leg, new_shot;
    // The result: the faults that some lane believes in, and which lanes do.
    int num_believed;
    int* believed;
    LaneMask* believers;
};

struct RelayKernel {
    const char* name;
    int lanes;
    void (*sweep)(const RelayGraph&, RelayLanes&);
};

extern const RelayKernel kPortableKernel, kAvx2Kernel, kAvx512Kernel;

}  // namespace prophunt
