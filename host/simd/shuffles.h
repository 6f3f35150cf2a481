// Moves data between lanes: one instruction with AVX-512, and a loop elsewhere.
#pragma once

#include "vector.h"

namespace tannery {

template <class T, size_t... i> TN_FN Vector<T> lane_numbers(std::index_sequence<i...>) {
    return Vector<T>{T(i)...};
}

template <class T> TN_FN Vector<T> lane_numbers() {
    return lane_numbers<T>(std::make_index_sequence<Lanes<T>::width>());
}

// Bit i is set where lane i is not zero.
TN_FN u64 nonzero_lanes(Vector<u32> words) {
#if defined(TN_TARGET_avx512)
    return _mm512_test_epi32_mask(__m512i(words), __m512i(words));
#elif defined(TN_TARGET_avx2)
    return _mm256_movemask_ps(__m256(words != 0));
#else
    return (words[0] != 0) | (words[1] != 0) << 1 | (words[2] != 0) << 2 | (words[3] != 0) << 3;
#endif
}

// table[indices] in the given lanes, and 0 in the others.
TN_FN Vector<u32> gather(const u32 *table, Vector<u32> indices, u64 lanes) {
#if defined(TN_TARGET_avx512)
    return Vector<u32>(
        _mm512_mask_i32gather_epi32(__m512i{}, u16(lanes), __m512i(indices), table, 4));
#else
    const auto wanted = Vector<u32>(((Vector<u32>{} + 1) << lane_numbers<u32>() & u32(lanes)) != 0);
    indices &= wanted;
    TN_UNROLL for (int lane = 0; lane < Lanes<u32>::width; ++lane) indices[lane] =
        table[indices[lane]];
    return indices & wanted;
#endif
}

// Stores the given lanes side by side, and may write up to a whole vector.
TN_FN void compress(Vector<u32> words, u64 lanes, u32 *out) {
#if defined(TN_TARGET_avx512)
    store(out, _mm512_maskz_compress_epi32(u16(lanes), __m512i(words)));
#else
    TN_UNROLL for (int lane = 0; lane < Lanes<u32>::width; ++lane) {
        *out = words[lane];
        out += lanes >> lane & 1;
    }
#endif
}

// Appends first + i for each set bit i, and may write a vector past the new end.
template <class T> TN_FN T *list_bits(u64 bits, u32 first, T *out) {
#if defined(TN_TARGET_avx512)
    if constexpr (sizeof(T) == 1) {
        store(out, _mm512_maskz_compress_epi8(bits, __m512i(lane_numbers<u8>() + u8(first))));
        return out + __builtin_popcountll(bits);
    }
#endif
    for (; bits; bits &= bits - 1) *out++ = T(first + __builtin_ctzll(bits));
    return out;
}

// A table of up to 2^(bits of T) entries that each lane can look up.
template <class T> class LaneTable {
  public:
    LaneTable(const u16 *first, size_t count) : entries(size_t(1) << 8) {
        entries.resize(larger(count, entries.size()));
        for (size_t i = 0; i < count; ++i) entries[i] = T(first[i]);
    }

    TN_FN Vector<T> operator()(Vector<T> indices) const {
#if defined(TN_TARGET_avx512)
        if constexpr (sizeof(T) == 1) {
            const auto half = [&](const T *first) {
                return Vector<T>(_mm512_permutex2var_epi8(load<__m512i>(first), __m512i(indices),
                                                          load<__m512i>(first + 64)));
            };
            return indices < 128 ? half(entries.data()) : half(entries.data() + 128);
        }
#endif
        T lanes[vector_bytes / sizeof(T)];
        store(lanes, indices);
        for (T &lane : lanes) lane = entries[lane];
        return load<Vector<T>>(lanes);
    }

  private:
    std::vector<T> entries;
};

} // namespace tannery
