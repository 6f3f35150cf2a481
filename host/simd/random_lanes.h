// The CPU lane type for random numbers: a lane is one block of the stream.
#pragma once

#include "vector.h"

namespace tannery {

struct BundledRandom;

struct VectorRandom {
    using Wide = BundledRandom;
    using Word = Vector<u64>;
    using Real = Vector<double>;
    using Counter = Word;
    static constexpr int width = vector_bytes / 8;

    static TN_FN Word low(const Word &product) { return product; }
    static TN_FN Word high(const Word &product) { return product >> 32; }
    static TN_FN Word widened(const Word &a) { return a & 0xFFFFFFFFull; }
    static TN_FN Word splat(u32 value) { return Word{} + u64(value); }
    static TN_FN u64 lane(const Word &word, int index) { return word[index]; }
    static TN_FN Word to_bits(Real real) { return Word(real); }
    static TN_FN Real from_bits(Word bits) { return Real(bits); }

    static TN_FN Word count_from(u32 first) {
        static constexpr u64 steps[] = {0, 1, 2, 3, 4, 5, 6, 7};
        return load<Word>(steps) + u64(first);
    }

    static TN_FN Real if_zero(Real test, Real a, Real b) { return test == 0 ? a : b; }

    static TN_FN Word truncate(Real real, double most) {
        return Word(__builtin_convertvector(smaller(real, Real{} + most), Vector<i64>));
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
};

// Several vectors that go through each operation together. One alone leaves the processor waiting
// on the long chains of Philox and of the logarithm.
template <class V> struct Bundle {
    static constexpr int size = vector_bytes == 64 ? 4 : 2;
    V parts[size];
};

template <class Make> TN_FN auto bundle(Make make) {
    Bundle<decltype(make(0))> made;
    TN_UNROLL for (int i = 0; i < made.size; ++i) made.parts[i] = make(i);
    return made;
}

#define TN_BUNDLE_OPERATOR(op)                                                                     \
    template <class V> TN_FN Bundle<V> operator op(const Bundle<V> &a, const Bundle<V> &b) {       \
        return bundle([&](int i) { return a.parts[i] op b.parts[i]; });                            \
    }                                                                                              \
    template <class V, class T> TN_FN Bundle<V> operator op(const Bundle<V> &a, T b) {             \
        return bundle([&](int i) { return a.parts[i] op b; });                                     \
    }                                                                                              \
    template <class V> TN_FN Bundle<V> operator op(double a, const Bundle<V> &b) {                 \
        return bundle([&](int i) { return a op b.parts[i]; });                                     \
    }
TN_BUNDLE_OPERATOR(+)
TN_BUNDLE_OPERATOR(-)
TN_BUNDLE_OPERATOR(*)
TN_BUNDLE_OPERATOR(/)
TN_BUNDLE_OPERATOR(&)
TN_BUNDLE_OPERATOR(|)
TN_BUNDLE_OPERATOR(^)
TN_BUNDLE_OPERATOR(<<)
TN_BUNDLE_OPERATOR(>>)
#undef TN_BUNDLE_OPERATOR

struct BundledRandom {
    using One = VectorRandom;
    using Word = Bundle<One::Word>;
    using Real = Bundle<One::Real>;
    static constexpr int width = Word::size * One::width;
    using Counter = Word;

    static TN_FN Word low(const Word &product) { return product; }
    static TN_FN Word high(const Word &product) { return product >> 32; }
    static TN_FN Word widened(const Word &a) { return a & 0xFFFFFFFFull; }

#define TN_EACH(call) bundle([&]([[maybe_unused]] int i) { return One::call; })
    static TN_FN Word splat(u32 value) { return TN_EACH(splat(value)); }
    static TN_FN Word count_from(u32 first) { return TN_EACH(count_from(first + i * One::width)); }
    static TN_FN Word to_bits(const Real &a) { return TN_EACH(to_bits(a.parts[i])); }
    static TN_FN Real from_bits(const Word &a) { return TN_EACH(from_bits(a.parts[i])); }
    static TN_FN Word truncate(const Real &a, double most) {
        return TN_EACH(truncate(a.parts[i], most));
    }
    static TN_FN Word multiply(const Word &a, u32 b) { return TN_EACH(multiply(a.parts[i], b)); }
    static TN_FN Real square_root(const Real &a) { return TN_EACH(square_root(a.parts[i])); }
    static TN_FN Real if_zero(const Real &test, const Real &a, const Real &b) {
        return TN_EACH(if_zero(test.parts[i], a.parts[i], b.parts[i]));
    }
#undef TN_EACH

    static TN_FN u64 lane(const Word &word, size_t index) {
        return load<u64>(reinterpret_cast<const u8 *>(&word) + 8 * index);
    }

    static TN_FN void store_pairs(const Real &first, const Real &second, u32 count, float *out) {
        double firsts[width], seconds[width];
        float pairs[2 * width];
        std::memcpy(firsts, &first, sizeof firsts);
        std::memcpy(seconds, &second, sizeof seconds);
        for (int i = 0; i < width; ++i) {
            pairs[2 * i] = float(firsts[i]);
            pairs[2 * i + 1] = float(seconds[i]);
        }
        std::memcpy(out, pairs, count * sizeof(float));
    }
};

} // namespace tannery
