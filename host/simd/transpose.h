// Between rows in memory, one a lane, and vectors that hold one column of all the rows.
#pragma once

#include "vector.h"

namespace tannery {

// Interleaves the lower or upper halves of each 16 bytes of a and b.
template <class T, int upper, size_t... i>
TN_FN Vector<T> interleave(Vector<T> a, Vector<T> b, std::index_sequence<i...>) {
    constexpr size_t group = 16 / sizeof(T), width = sizeof...(i);
#define TN_SOURCE(i) (i / group * group + upper * group / 2 + i % group / 2 + i % 2 * width)
#if defined(__clang__)
    return __builtin_shufflevector(a, b, TN_SOURCE(i)...);
#else
    return __builtin_shuffle(a, b, decltype(a == b){TN_SOURCE(i)...});
#endif
#undef TN_SOURCE
}

// Transposes each of the 16-byte squares that lie side by side in `rows`.
template <class T> TN_FN void transpose_squares(Vector<T> *rows) {
    constexpr int side = 16 / sizeof(T);
    constexpr auto lanes = std::make_index_sequence<Lanes<T>::width>();
    TN_UNROLL for (int round = 1; round < side; round *= 2) {
        Vector<T> mixed[side];
        TN_UNROLL for (int i = 0; i < side / 2; ++i) {
            mixed[2 * i] = interleave<T, 0>(rows[i], rows[i + side / 2], lanes);
            mixed[2 * i + 1] = interleave<T, 1>(rows[i], rows[i + side / 2], lanes);
        }
        TN_UNROLL for (int i = 0; i < side; ++i) rows[i] = mixed[i];
    }
}

// 16 bytes from each of rows[0], rows[side], ...
template <class T> TN_FN Vector<T> load_pieces(const T *const *rows, size_t column) {
    [[maybe_unused]] constexpr int side = 16 / sizeof(T);
#if defined(TN_TARGET_avx512)
    __m512i pieces = _mm512_zextsi128_si512(load<__m128i>(rows[0] + column));
    pieces = _mm512_inserti32x4(pieces, load<__m128i>(rows[side] + column), 1);
    pieces = _mm512_inserti32x4(pieces, load<__m128i>(rows[2 * side] + column), 2);
    return Vector<T>(_mm512_inserti32x4(pieces, load<__m128i>(rows[3 * side] + column), 3));
#elif defined(TN_TARGET_avx2)
    return Vector<T>(
        _mm256_set_m128i(load<__m128i>(rows[side] + column), load<__m128i>(rows[0] + column)));
#else
    return load<Vector<T>>(rows[0] + column);
#endif
}

template <class T> void to_lanes(const T *const *rows, size_t columns, Vector<T> *out) {
    constexpr size_t side = 16 / sizeof(T);
    if (columns < side) {
        for (int lane = 0; lane < Lanes<T>::width; ++lane) {
            for (size_t column = 0; column < columns; ++column)
                out[column][lane] = rows[lane][column];
        }
        return;
    }
    for (size_t next = 0; next < columns; next += side) {
        const size_t column = smaller(next, columns - side); // the last square overlaps
        Vector<T> square[side];
        TN_UNROLL for (size_t i = 0; i < side; ++i) square[i] = load_pieces(rows + i, column);
        transpose_squares<T>(square);
        TN_UNROLL for (size_t i = 0; i < side; ++i) out[column + i] = square[i];
    }
}

template <class T> void from_lanes(const Vector<T> *in, size_t columns, T *const *rows) {
    constexpr size_t side = 16 / sizeof(T);
    if (columns < side) {
        for (int lane = 0; lane < Lanes<T>::width; ++lane) {
            for (size_t column = 0; column < columns; ++column)
                rows[lane][column] = in[column][lane];
        }
        return;
    }
    for (size_t next = 0; next < columns; next += side) {
        const size_t column = smaller(next, columns - side);
        Vector<T> square[side];
        TN_UNROLL for (size_t i = 0; i < side; ++i) square[i] = in[column + i];
        transpose_squares<T>(square);
        TN_UNROLL for (size_t i = 0; i < side; ++i) {
            TN_UNROLL for (size_t piece = 0; piece < vector_bytes / 16; ++piece) {
                std::memcpy(rows[piece * side + i] + column,
                            reinterpret_cast<const u8 *>(square + i) + 16 * piece, 16);
            }
        }
    }
}

// The rows of a matrix, one a lane. Lanes past the last row get `spare`.
template <class T> struct LaneRows {
    T *rows[vector_bytes / sizeof(T)];

    LaneRows(T *first, size_t stride, size_t count, T *spare) {
        for (size_t lane = 0; lane < vector_bytes / sizeof(T); ++lane) {
            rows[lane] = lane < count ? first + lane * stride : spare;
        }
    }
};

} // namespace tannery
