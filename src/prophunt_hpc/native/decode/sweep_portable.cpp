// No intrinsics: the compiler makes SSE2, NEON or plain code of it.
#include "decode/relay_sweep.hpp"

namespace prophunt {
namespace {

struct Portable {
    using Vector = Belief __attribute__((vector_size(16)));
    using Unsigned = std::uint16_t __attribute__((vector_size(16)));
    static constexpr int kLanes = 8;
    static constexpr Unsigned kBits = {1, 2, 4, 8, 16, 32, 64, 128};

    static Vector expand(LaneMask mask) { return (kBits & std::uint16_t(mask)) != 0; }
    static LaneMask signs(Vector a) {
        using Halves = std::uint64_t __attribute__((vector_size(16)));
        const Halves halves = Halves(Unsigned(a >> 15) & kBits);
        // The product adds a word's four lanes into its top one.
        return LaneMask((halves[0] | halves[1]) * 0x0001000100010001ULL >> 48);
    }
    static Vector rounded_product(Vector a, Vector b) {
        using Wide = std::int32_t __attribute__((vector_size(32)));
        const Wide product = __builtin_convertvector(a, Wide) * __builtin_convertvector(b, Wide);
        return __builtin_convertvector((product + (1 << 14)) >> 15, Vector);
    }
    static Unsigned high_product(Unsigned a, Unsigned b) {
        using Wide = std::uint32_t __attribute__((vector_size(32)));
        const Wide product = __builtin_convertvector(a, Wide) * __builtin_convertvector(b, Wide);
        return __builtin_convertvector(product >> 16, Unsigned);
    }
};

}  // namespace

const RelayKernel kPortableKernel{"portable", Portable::kLanes, Sweep<Portable>::run};

}  // namespace prophunt
