#include <immintrin.h>

#include "decode/relay_sweep.hpp"

namespace prophunt {
namespace {

struct Avx2 {
    using Vector = Belief __attribute__((vector_size(32)));
    using Unsigned = std::uint16_t __attribute__((vector_size(32)));

    static Vector expand(LaneMask mask) {
        const Unsigned bits = {1,   2,   4,    8,    16,   32,   64,    128,
                               256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
        return (bits & std::uint16_t(mask)) != 0;
    }
    static LaneMask signs(Vector a) {
        const __m128i low = _mm256_castsi256_si128(__m256i(a));
        const __m128i high = _mm256_extracti128_si256(__m256i(a), 1);
        return _mm_movemask_epi8(_mm_packs_epi16(low, high));
    }
    static Vector rounded_product(Vector a, Vector b) {
        return Vector(_mm256_mulhrs_epi16(__m256i(a), __m256i(b)));
    }
    static Unsigned high_product(Unsigned a, Unsigned b) {
        return Unsigned(_mm256_mulhi_epu16(__m256i(a), __m256i(b)));
    }
};

}  // namespace

const RelayKernel kAvx2Kernel{"avx2", 16, Sweep<Avx2>::run};

}  // namespace prophunt
