// Transposition between words stored as rows and the layout that the SIMD decoders work in, where
// vector i holds symbol i of many words, one word per lane.
#pragma once

#include "vector.h"

namespace tannery {

// Interleaves the lower or upper halves of each 16 bytes of two vectors.
template <class V, int upper> struct Interleaved {
    static constexpr int of(int i) {
        constexpr int group = 16 / sizeof(LaneOf<V>);
        return i / group * group + upper * group / 2 + i % group / 2 + i % 2 * lanes_of<V>;
    }
};

// Transposes each of the square blocks, 16 bytes wide, that lie side by side in `rows`. An n by n
// block takes log2(n) rounds of perfect shuffles.
template <class V> TN_FN void transpose_squares(V *rows) {
    constexpr int side = 16 / sizeof(LaneOf<V>);
    TN_UNROLL for (int round = 1; round < side; round *= 2) {
        V mixed[side];
        TN_UNROLL for (int i = 0; i < side / 2; ++i) {
            mixed[2 * i] = permuted<Interleaved<V, 0>>(rows[i], rows[i + side / 2]);
            mixed[2 * i + 1] = permuted<Interleaved<V, 1>>(rows[i], rows[i + side / 2]);
        }
        TN_UNROLL for (int i = 0; i < side; ++i) rows[i] = mixed[i];
    }
}

// out[column][lane] = rows[lane][column].
template <class T, class V> TN_APART void to_lanes(const T *const *rows, size_t columns, V *out) {
    constexpr size_t side = 16 / sizeof(T);
    if (columns < side) {
        TN_ROLLED for (int lane = 0; lane < lanes_of<V>; ++lane) {
            T *const lane_start = reinterpret_cast<T *>(out) + lane;
            TN_ROLLED for (size_t i = 0; i < columns; ++i) lane_start[i * lanes_of<V>] =
                rows[lane][i];
        }
        return;
    }
    for (size_t next = 0; next < columns; next += side) {
        const size_t column = smaller(next, columns - side); // the last square overlaps
        V square[side];
        TN_UNROLL for (size_t i = 0; i < side; ++i) {
            square[i] = V(Pieces<sizeof(V)>::join(
                [&](int piece) { return rows[piece * side + i] + column; }));
        }
        transpose_squares(square);
        TN_UNROLL for (size_t i = 0; i < side; ++i) out[column + i] = square[i];
    }
}

// rows[lane][column] = in[column][lane].
template <class T, class V> TN_APART void from_lanes(const V *in, size_t columns, T *const *rows) {
    constexpr size_t side = 16 / sizeof(T);
    if (columns < side) {
        TN_ROLLED for (int lane = 0; lane < lanes_of<V>; ++lane) {
            const T *const lane_start = reinterpret_cast<const T *>(in) + lane;
            TN_ROLLED for (size_t i = 0; i < columns; ++i) rows[lane][i] =
                lane_start[i * lanes_of<V>];
        }
        return;
    }
    for (size_t next = 0; next < columns; next += side) {
        const size_t column = smaller(next, columns - side);
        V square[side];
        TN_UNROLL for (size_t i = 0; i < side; ++i) square[i] = in[column + i];
        transpose_squares(square);
        TN_UNROLL for (size_t i = 0; i < side; ++i) {
            Pieces<sizeof(V)>::split(Vector<u8, sizeof(V)>(square[i]),
                                     [&](int piece) { return rows[piece * side + i] + column; });
        }
    }
}

// Pointers to the rows of a matrix, one per lane. Lanes past the last row point to `spare`.
template <class T> struct LaneRows {
    T *rows[vector_bytes / sizeof(T)];

    TN_APART LaneRows(T *first, size_t stride, size_t count, T *spare) {
        for (size_t lane = 0; lane < vector_bytes / sizeof(T); ++lane) {
            rows[lane] = lane < count ? first + lane * stride : spare;
        }
    }
};

} // namespace tannery
