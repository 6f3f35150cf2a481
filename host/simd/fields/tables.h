// The look-up tables of one GF(2^m), made on first use and kept.
#pragma once

#include "byte_map.h"

namespace tannery {

// A field of at most 256 elements, as part of one in which products are quick.
struct WorkingBasis {
    ByteMap inwards, outwards;
    u8 of[256] = {};
    ByteMap products[256]; // by factor, which is in the polynomial basis
};

// The halves of a byte as a + b y, in GF(2^h)[y] / (y^2 + y + twist) with h at most 4.
struct Tower : WorkingBasis {
    u8 period = 0; // of GF(2^h)
    // The logarithm of 0 is 255.
    alignas(16) u8 logarithms[16], inverse_logarithms[16];
    // By logarithm: the power, in both halves, times the twist, and in the high half.
    u8 powers[16] = {}, doubled[16] = {}, twisted[16] = {}, raised[16] = {};
    u8 twisted_squares[16] = {};
};

struct FieldTables {
    u32 polynomial;
    int bits;
    // The logarithm of 0 is so large that any sum with it reads a 0 from `powers`.
    std::vector<u32> logarithms;
    std::vector<u16> powers, inverses;
    // By factor. For m > 8 there are four maps: from the low and the high byte to the low byte of
    // the product, and then to its high byte.
    std::vector<ByteMap> products;
    Tower tower;       // if has_tower()
    WorkingBasis gfni; // for m = 8: the field of 0x11B

    // The polynomial must be irreducible.
    static const FieldTables &of(u32 polynomial);

    explicit FieldTables(u32 polynomial);
    bool has_tower() const { return bits <= 8 && bits != 5 && bits != 7; }
    TN_FN u32 multiply(u32 a, u32 b) const { return powers[logarithms[a] + logarithms[b]]; }
    TN_FN u32 divide(u32 a, u32 b) const {
        return powers[logarithms[a] + (1u << bits) - 1 - logarithms[b]];
    }
};

} // namespace tannery
