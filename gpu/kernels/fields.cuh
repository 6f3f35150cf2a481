// The arithmetic of GF(2^m) for kernels, in two forms. ThreadField multiplies single elements by
// tables of logarithms. Slice is bit-sliced: it holds 32 elements as m planes of bits.
#pragma once

#include "warp.cuh"

namespace tannery {

struct FieldTables {
    const u32 *logarithms;
    const void *powers;
};

// The lane type F of algorithms/algebraic.h for one thread. A product is powers[log a + log b]. The
// logarithm of 0 is stored as a number so large that any such sum reads a 0, which avoids a branch.
template <int bits> struct ThreadField {
    using Value = Unsigned<bits>;
    static constexpr u32 order = 1u << bits;

    const u32 *logarithms;
    const Value *powers;

    // Copies the tables to shared memory. The whole block calls it, and then needs a barrier. The
    // tables of fields with more than 8 bits stay in global memory.
    static TN_FN ThreadField load(const FieldTables &tables) {
        if constexpr (bits > 8) {
            return {tables.logarithms, static_cast<const Value *>(tables.powers)};
        } else {
            __shared__ u32 logarithms[order], powers[order];
            TN_ROLLED for (u32 i = threadIdx.x; i < order; i += blockDim.x) {
                logarithms[i] = tables.logarithms[i];
                powers[i] = static_cast<const u32 *>(tables.powers)[i];
            }
            return {logarithms, reinterpret_cast<const Value *>(powers)};
        }
    }

    static TN_FN Value splat(u32 value) { return Value(value); }
    using Left = u32;
    using Right = u32;
    TN_FN Left left(u32 a) const { return logarithms[a]; }
    TN_FN void prepare(Right &right, u32 a) const { right = logarithms[a]; }
    TN_FN Value product(Left a, Right b) const { return powers[a + b]; }
    TN_FN Value multiply(u32 a, u32 b) const { return powers[logarithms[a] + logarithms[b]]; }
    TN_FN Value inverse(u32 a) const { return a ? powers[order - 1 - logarithms[a]] : 0; }
};

// 32 field elements, called cells. Plane b holds bit b of each. Multiplying all cells by one scalar
// takes m^2 logic instructions. It reads no table, so it has no bank conflicts, and it works the
// same way for every m.
template <int bits, u32 polynomial> struct Slice {
    // In memory the planes are padded, so that they move 8 or 16 bytes at a time.
    static constexpr int stored = bits == 1 ? 1 : (bits + 1) / 2 * 2;
    using Piece = Either<stored % 4 == 0, uint4, Either<stored % 2 == 0, uint2, u32>>;
    static constexpr int pieces = 4 * stored / sizeof(Piece);

    u32 planes[stored];

    static TN_FN Slice load(const u32 *from) {
        Slice slice;
        TN_UNROLL for (int i = 0; i < pieces; ++i) {
            const Piece piece = reinterpret_cast<const Piece *>(from)[i];
            memcpy(slice.planes + i * stored / pieces, &piece, sizeof piece);
        }
        return slice;
    }

    TN_FN void store(u32 *to) const {
        TN_UNROLL for (int i = 0; i < pieces; ++i) {
            Piece piece;
            memcpy(&piece, planes + i * stored / pieces, sizeof piece);
            reinterpret_cast<Piece *>(to)[i] = piece;
        }
    }

    // Plane b of the result is plane(b).
    template <class Plane> static TN_FN Slice of(Plane plane) {
        Slice slice = {};
        TN_UNROLL for (int b = 0; b < bits; ++b) slice.planes[b] = plane(b);
        return slice;
    }

    TN_FN Slice operator^(const Slice &other) const {
        return of([&](int b) { return planes[b] ^ other.planes[b]; });
    }

    TN_FN u32 cell(u32 index) const {
        u32 value = 0;
        TN_UNROLL for (int b = 0; b < bits; ++b) {
            asm("bfi.b32 %0, %1, %2, %3, 1;"
                : "=r"(value)
                : "r"(planes[b] >> index), "r"(value), "r"(b));
        }
        return value;
    }

    TN_FN void add_to_cell(u32 index, u32 value) {
        TN_UNROLL for (int b = 0; b < bits; ++b) planes[b] ^= (value >> b & 1) << index;
    }

    // A bit for each cell that is 0.
    TN_FN u32 zero_cells() const {
        u32 any = 0;
        TN_UNROLL for (int b = 0; b < bits; ++b) any |= planes[b];
        return ~any;
    }

    // The sum over the lanes whose numbers differ only in the bits from `least` to `most`.
    TN_FN Slice sum_of_lanes(u32 least, u32 most) const {
        Slice sum = *this;
        TN_ROLLED for (u32 step = least; step < most; step *= 2) {
            sum = sum ^ of([&](int b) { return __shfl_xor_sync(all_lanes, sum.planes[b], step); });
        }
        return sum;
    }

    // A sum of products, kept as polynomials of degree up to 2 m - 2, so that it is reduced modulo
    // the field polynomial only once.
    struct Sum {
        u32 planes[2 * bits - 1] = {};

        TN_FN explicit Sum(const Slice &start = {}) {
            TN_UNROLL for (int b = 0; b < bits; ++b) planes[b] = start.planes[b];
        }

        TN_FN Sum &add(const Slice &slice, u32 scalar) {
            TN_UNROLL for (int s = 0; s < bits; ++s) {
                const u32 mask = spread_bit(scalar, s);
                TN_UNROLL for (int b = 0; b < bits; ++b) {
                    planes[s + b] = xor_where(planes[s + b], slice.planes[b], mask);
                }
            }
            return *this;
        }

        TN_FN Slice reduced() {
            TN_UNROLL for (int top = 2 * bits - 2; top >= bits; --top) {
                TN_UNROLL for (int b = 0; b < bits; ++b) {
                    if (polynomial >> b & 1) planes[top - bits + b] ^= planes[top];
                }
            }
            return of([&](int b) { return planes[b]; });
        }
    };

    TN_FN Slice times(u32 scalar) const { return Sum().add(*this, scalar).reduced(); }
};

} // namespace tannery
