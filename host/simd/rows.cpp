// What decoders do between the other primitives, on rows too short for NumPy to be quick.
#include "primitives.h"
#include "vector.h"

namespace tannery {
namespace {

// A bit for each of `vector_bytes` symbols.
TN_FN u64 differences(const u8 *a, const u8 *b) {
    return nonzero_lanes(load<Vector<u8>>(a) ^ load<Vector<u8>>(b));
}

TN_FN u64 differences(const u16 *a, const u16 *b) {
    const auto half = [=](int first) {
        return set_lanes(load<Vector<u16>>(a + first) != load<Vector<u16>>(b + first)) << first;
    };
    return half(0) | half(vector_bytes / 2);
}

template <bool has_erasures, class Symbol>
void measure(Shape shape, const Symbol *a, const Symbol *b, const u8 *erased, i64 *out) {
    const auto of_vector = [=](size_t at, u64 inside) {
        const u64 unknown =
            has_erasures ? nonzero_lanes(load<Vector<u8>>(erased + at)) & inside : 0;
        return 2 * __builtin_popcountll(differences(a + at, b + at) & inside & ~unknown) +
               __builtin_popcountll(unknown);
    };
    const size_t rest = shape.length % vector_bytes, size = shape.rows * shape.length;
    for (size_t row = 0, at = 0; row < shape.rows; ++row, at += rest) {
        i64 sum = 0;
        TN_ROLLED for (const size_t end = at + shape.length - rest; at < end; at += vector_bytes)
            sum += of_vector(at, ~0ull);
        // The rest is read with what follows it, if enough does.
        if (at + vector_bytes <= size) {
            sum += of_vector(at, (1ull << rest) - 1);
        } else {
            TN_ROLLED for (size_t i = at; i < at + rest; ++i) sum +=
                has_erasures && erased[i] ? 1 : 2 * (a[i] != b[i]);
        }
        out[row] = sum;
    }
}

} // namespace

template <class Symbol>
void measure_separations(Shape shape, const Symbol *a, const Symbol *b, const u8 *erased,
                         i64 *out) {
    (erased ? measure<true, Symbol> : measure<false, Symbol>)(shape, a, b, erased, out);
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
