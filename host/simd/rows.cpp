// What decoders do between the other primitives, on rows too short for NumPy to be quick.
#include "primitives.h"
#include "vector.h"

namespace tannery {
namespace {

// Of the first `count` bytes of a vector.
template <bool has_erasures>
TN_FN int separation_of(const u8 *a, const u8 *b, const u8 *erased, size_t at, size_t count) {
    const u64 inside = ~0ull >> (64 - count);
    const u64 unknown = has_erasures ? nonzero_lanes(load<Vector<u8>>(erased + at)) & inside : 0;
    const u64 differs = nonzero_lanes(load<Vector<u8>>(a + at) ^ load<Vector<u8>>(b + at)) & inside;
    return 2 * __builtin_popcountll(differs & ~unknown) + __builtin_popcountll(unknown);
}

// It reads up to a vector past the last row.
template <bool has_erasures>
void measure_by_vectors(Shape shape, const u8 *a, const u8 *b, const u8 *erased, i64 *out) {
    const size_t rest = (shape.length - 1) % vector_bytes + 1, whole = shape.length - rest;
    for (size_t row = 0, at = 0; row < shape.rows; ++row, at += shape.length) {
        i64 sum = separation_of<has_erasures>(a, b, erased, at + whole, rest);
        TN_ROLLED for (size_t i = 0; i < whole; i += vector_bytes) sum +=
            separation_of<has_erasures>(a, b, erased, at + i, vector_bytes);
        out[row] = sum;
    }
}

} // namespace

template <class Symbol>
void measure_separations(Shape shape, const Symbol *a, const Symbol *b, const u8 *erased,
                         i64 *out) {
    const auto [rows, length] = shape;
    size_t done = 0;
    if constexpr (sizeof(Symbol) == 1) {
        done = length ? rows - smaller(rows, (vector_bytes + length - 1) / length) : 0;
        const auto measure = erased ? measure_by_vectors<true> : measure_by_vectors<false>;
        measure({done, length}, a, b, erased, out);
    }
    for (size_t row = done; row < rows; ++row) {
        i64 sum = 0;
        for (size_t i = row * length, end = i + length; i < end; ++i)
            sum += erased && erased[i] ? 1 : 2 * (a[i] != b[i]);
        out[row] = sum;
    }
}

template void measure_separations(Shape, const u8 *, const u8 *, const u8 *, i64 *);
template void measure_separations(Shape, const u16 *, const u16 *, const u8 *, i64 *);

template <class Symbol>
void join_bits(Shape shape, const u8 *bits, Shape places, const u32 *positions, Symbol *out) {
    bool are_bytes = places.length == 8;
    for (size_t i = 0; are_bytes && i < 8 * places.rows; ++i)
        are_bytes = positions[i] == positions[i - i % 8] + i % 8;
    for (size_t row = 0; row < shape.rows; ++row, bits += shape.length) {
        const u32 *own = positions;
        for (size_t symbol = 0; symbol < places.rows; ++symbol, own += places.length) {
            u32 value = are_bytes ? u32(load<u64>(bits + *own) * 0x8040201008040201 >> 56) : 0;
            TN_ROLLED for (size_t i = 0; !are_bytes && i < places.length; ++i) value =
                2 * value + bits[own[i]];
            *out++ = Symbol(value);
        }
    }
}

template void join_bits(Shape, const u8 *, Shape, const u32 *, u8 *);
template void join_bits(Shape, const u8 *, Shape, const u32 *, u16 *);

template <class Symbol>
void look_up_rows(Shape shape, const u8 *table, size_t count, const Symbol *indices, u8 *out) {
    // A short row is copied with what follows it, which the next row overwrites.
    constexpr size_t piece = 32;
    const size_t length = shape.length, spare = length ? (piece + length - 1) / length : count;
    const size_t whole_rows = length <= piece ? shape.rows - smaller(spare, shape.rows) : 0;
    for (size_t i = 0; i < count; ++i, out += length) {
        const u8 *const row = table + indices[i] * length;
        if (indices[i] < whole_rows && i + spare < count)
            std::memcpy(out, row, piece);
        else
            std::memcpy(out, row, length);
    }
}

template void look_up_rows(Shape, const u8 *, size_t, const u8 *, u8 *);
template void look_up_rows(Shape, const u8 *, size_t, const u16 *, u8 *);

} // namespace tannery
