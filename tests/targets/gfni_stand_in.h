// The GFNI and VBMI instructions in plain C++, as Intel's manual defines them. With this the
// targets that need them can be tested, slowly, on a processor that lacks them.
#pragma once

#include <cstdint>
#include <cstring>

#include <immintrin.h>

namespace stand_in {

template <class V> struct Bytes {
    uint8_t at[sizeof(V)];
    Bytes(V vector) { std::memcpy(at, &vector, sizeof at); }
};

template <class V, class Byte> __attribute__((noinline)) V by_byte(Byte byte) {
    uint8_t bytes[sizeof(V)];
    for (unsigned i = 0; i < sizeof bytes; ++i) bytes[i] = uint8_t(byte(i));
    V vector;
    std::memcpy(&vector, bytes, sizeof bytes);
    return vector;
}

inline unsigned product(unsigned a, unsigned b) {
    unsigned sum = 0;
    for (; b; b >>= 1, a = a << 1 ^ (a >> 7) * 0x11B) sum ^= (b & 1) * a;
    return sum;
}

inline unsigned inverse(unsigned a) {
    unsigned power = 1;
    for (int i = 1; i < 8; ++i) power = product(power, a = product(a, a));
    return power;
}

template <class V> V multiply(V a, V b) {
    return by_byte<V>(
        [x = Bytes<V>(a), y = Bytes<V>(b)](int i) { return product(x.at[i], y.at[i]); });
}

template <bool inverts, class V> V affine(V a, V matrices, int constant) {
    return by_byte<V>([=, x = Bytes<V>(a), rows = Bytes<V>(matrices)](int i) {
        const unsigned value = inverts ? inverse(x.at[i]) : x.at[i];
        int result = constant;
        for (int bit = 0; bit < 8; ++bit)
            result ^= __builtin_parity(rows.at[i / 8 * 8 + 7 - bit] & value) << bit;
        return result;
    });
}

template <class V> V permute(V low, V indices, V high) {
    return by_byte<V>([a = Bytes<V>(low), b = Bytes<V>(high), picks = Bytes<V>(indices)](int i) {
        return (picks.at[i] & 64 ? b : a).at[picks.at[i] & 63];
    });
}

template <class V> V compress(uint64_t lanes, V a) {
    return by_byte<V>([&, x = Bytes<V>(a)](int) {
        const int byte = lanes ? x.at[__builtin_ctzll(lanes)] : 0;
        return lanes &= lanes - 1, byte;
    });
}

} // namespace stand_in

#undef _mm256_gf2p8affine_epi64_epi8
#undef _mm512_gf2p8affine_epi64_epi8
#undef _mm256_gf2p8affineinv_epi64_epi8
#undef _mm512_gf2p8affineinv_epi64_epi8
#define _mm256_gf2p8affine_epi64_epi8 stand_in::affine<false>
#define _mm512_gf2p8affine_epi64_epi8 stand_in::affine<false>
#define _mm256_gf2p8affineinv_epi64_epi8 stand_in::affine<true>
#define _mm512_gf2p8affineinv_epi64_epi8 stand_in::affine<true>
#define _mm256_gf2p8mul_epi8 stand_in::multiply
#define _mm512_gf2p8mul_epi8 stand_in::multiply
#define _mm512_permutex2var_epi8 stand_in::permute
#define _mm512_maskz_compress_epi8 stand_in::compress
