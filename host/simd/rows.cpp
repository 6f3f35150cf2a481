// Element-wise steps that Python's decoders need between the larger primitives: distances, bit
// packing and table look-ups. They are here because NumPy is slow on short rows.
#include "primitives.h"
#include "vector.h"

namespace tannery {
namespace {

// Compares `vector_bytes` symbols, and returns a bit mask of those that differ.
TN_FN u64 differences(const u8 *a, const u8 *b) {
    return nonzero_lanes(load<Vector<u8>>(a) ^ load<Vector<u8>>(b));
}

TN_FN u64 differences(const u16 *a, const u16 *b) {
    const auto half = [=](int first) {
        return set_lanes(load<Vector<u16>>(a + first) != load<Vector<u16>>(b + first)) << first;
    };
    return half(0) | half(vector_bytes / 2);
}

// The errors-and-erasures distance of each row:
//   2 (unerased positions where a and b differ) + (erased positions).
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
        // The tail of a row is read as a whole vector and masked, unless that would overrun the
        // array.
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
void errata_distances(Shape shape, const Symbol *a, const Symbol *b, const u8 *erased, i64 *out) {
    (erased ? measure<true, Symbol> : measure<false, Symbol>)(shape, a, b, erased, out);
}

template void errata_distances(Shape, const u8 *, const u8 *, const u8 *, i64 *);
template void errata_distances(Shape, const u16 *, const u16 *, const u8 *, i64 *);

template <class Symbol>
void join_bits(Shape shape, const u8 *bits, Shape places, const u32 *positions, Symbol *out) {
    // If every symbol is 8 consecutive bits, one multiplication by 0x8040201008040201 gathers their
    // 8 bytes into its top byte, the first as the highest bit.
    bool are_bytes = places.length == 8;
    for (size_t i = 0; are_bytes && i < 8 * places.rows; ++i)
        are_bytes = positions[i] == positions[i - i % 8] + i % 8;
    for (size_t row = 0; row < shape.rows; ++row, bits += shape.length) {
        const u32 *bit_positions = positions;
        for (size_t symbol = 0; symbol < places.rows; ++symbol, bit_positions += places.length) {
            u32 value =
                are_bytes ? u32(load<u64>(bits + *bit_positions) * 0x8040201008040201 >> 56) : 0;
            TN_ROLLED for (size_t i = 0; !are_bytes && i < places.length; ++i) value =
                2 * value + bits[bit_positions[i]];
            *out++ = Symbol(value);
        }
    }
}

template void join_bits(Shape, const u8 *, Shape, const u32 *, u8 *);
template void join_bits(Shape, const u8 *, Shape, const u32 *, u16 *);

template <class Symbol>
void look_up_rows(Shape shape, const u8 *table, size_t count, const Symbol *indices, u8 *out) {
    // A copy of constant size is cheaper than one of variable size, so a short row is copied as 32
    // bytes and the next row overwrites the surplus. The last `spare` rows of the table and of the
    // output are copied exactly, to stay within the arrays.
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
