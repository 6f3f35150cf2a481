/* Nothing but 64-byte field multiplications, in independent chains. Returns how many it did. */
#if defined(__GFNI__) && defined(__AVX512BW__)
#include <immintrin.h>

long multiply(long rounds) {
    __m512i chains[10], factor = _mm512_set1_epi8(3);
    for (int i = 0; i < 10; ++i) chains[i] = _mm512_set1_epi8(i + 1);
    for (long round = 0; round < rounds; ++round) {
        for (int i = 0; i < 10; ++i) {
            chains[i] = _mm512_gf2p8mul_epi8(chains[i], factor);
            __asm__ volatile("" : "+v"(chains[i]));
        }
    }
    return 10 * rounds;
}
#else
long multiply(long rounds) { return 0; }
#endif
