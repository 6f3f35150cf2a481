// The CPU lane type for random numbers: a lane is one block of the stream.
#pragma once

#include "vector.h"

namespace tannery {

struct VectorRandom {
    using Word = Vector<u64>;
    using Real = Vector<double>;
    static constexpr int width = vector_bytes / 8;

    static TN_FN Word splat(u32 value) { return Word{} + u64(value); }
    static TN_FN u64 lane(const Word &word, int index) { return word[index]; }
    static TN_FN Word to_bits(Real real) { return Word(real); }
    static TN_FN Real from_bits(Word bits) { return Real(bits); }

    static TN_FN Word count_from(u32 first) {
        static constexpr u64 steps[] = {0, 1, 2, 3, 4, 5, 6, 7};
        return load<Word>(steps) + u64(first);
    }

    static TN_FN Word truncate(Real real) {
        return Word(__builtin_convertvector(real, Vector<i64>));
    }

    static TN_FN Word multiply(Word a, u32 b) {
#if defined(TN_TARGET_avx512)
        return Word(_mm512_maskz_mul_epu32(0xFF, __m512i(a), __m512i(splat(b))));
#elif defined(TN_TARGET_avx2)
        return Word(_mm256_mul_epu32(__m256i(a), __m256i(splat(b))));
#elif defined(__SSE2__)
        return Word(_mm_mul_epu32(__m128i(a), __m128i(splat(b))));
#else
        return (a & 0xFFFFFFFFull) * u64(b);
#endif
    }

    static TN_FN Real square_root(Real real) {
#if defined(TN_TARGET_avx512)
        return _mm512_maskz_sqrt_pd(0xFF, real);
#elif defined(TN_TARGET_avx2)
        return _mm256_sqrt_pd(real);
#else
        return Real{__builtin_sqrt(real[0]), __builtin_sqrt(real[1])};
#endif
    }

    static TN_FN void store_pairs(Real first, Real second, u32 count, float *out) {
        float pairs[2 * width];
        for (int i = 0; i < width; ++i) {
            pairs[2 * i] = float(first[i]);
            pairs[2 * i + 1] = float(second[i]);
        }
        if (count == 2 * width) {
            std::memcpy(out, pairs, sizeof pairs);
        } else {
            std::memcpy(out, pairs, count * sizeof(float));
        }
    }
};

} // namespace tannery
