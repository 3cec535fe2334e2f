#include <immintrin.h>

#include "decode/relay_sweep.hpp"

namespace prophunt {
namespace {

struct Avx512 {
    using Vector = Belief __attribute__((vector_size(64)));
    using Unsigned = std::uint16_t __attribute__((vector_size(64)));

    static Vector expand(LaneMask mask) { return Vector(_mm512_movm_epi16(mask)); }
    static LaneMask signs(Vector a) { return _mm512_movepi16_mask(__m512i(a)); }
    static Vector rounded_product(Vector a, Vector b) {
        return Vector(_mm512_mulhrs_epi16(__m512i(a), __m512i(b)));
    }
    static Unsigned high_product(Unsigned a, Unsigned b) {
        return Unsigned(_mm512_mulhi_epu16(__m512i(a), __m512i(b)));
    }
};

}  // namespace

const RelayKernel kAvx512Kernel{"avx512", 32, Sweep<Avx512>::run};

}  // namespace prophunt
