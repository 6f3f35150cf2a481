// The look-up tables of one field GF(2^m), from which fields.h and working_fields.h build their
// vector arithmetic. They are computed on first use and then cached.
#pragma once

#include "byte_map.h"

namespace tannery {

// An embedding of a field of at most 256 elements in a representation with fast multiplication.
// `inwards` and the table `of` map from the polynomial basis, and `outwards` maps back.
struct WorkingBasis {
    ByteMap inwards, outwards;
    u8 of[256] = {};
    ByteMap products[256]; // by factor, which is in the polynomial basis
};

// A tower (composite) field. The low and high nibbles of a byte are a and b in the element a + b y
// of GF(2^h)[y] / (y^2 + y + twist), with h at most 4.
struct Tower : WorkingBasis {
    u8 period = 0; // of GF(2^h)
    // The logarithm of 0 is 255.
    alignas(16) u8 logarithms[16], inverse_logarithms[16];
    // Antilogarithm tables of GF(2^h). The power is in the low nibble (`powers`), in both nibbles
    // (`doubled`), multiplied by the twist (`twisted`), or in the high nibble (`raised`).
    u8 powers[16] = {}, doubled[16] = {}, twisted[16] = {}, raised[16] = {};
    u8 twisted_squares[16] = {};
};

struct FieldTables {
    u32 polynomial;
    int bits;
    // The logarithm of 0 is so large that any sum with it reads a 0 from `powers`.
    std::vector<u32> logarithms;
    std::vector<u16> powers, inverses;
    // The maps x -> c x, indexed by c. For m > 8 each c has four: from the low and the high byte of
    // x to the low byte of the product, and then to its high byte.
    std::vector<ByteMap> products;
    Tower tower;       // if has_tower()
    WorkingBasis gfni; // for m = 8: the field of 0x11B

    // The polynomial must be irreducible.
    static const FieldTables &of(u32 polynomial);

    explicit FieldTables(u32 polynomial);
    // GF(32) and GF(128) are not subfields of any GF(2^(2 h)) with h <= 4.
    bool has_tower() const { return bits <= 8 && bits != 5 && bits != 7; }
    TN_FN u32 multiply(u32 a, u32 b) const { return powers[logarithms[a] + logarithms[b]]; }
    TN_FN u32 divide(u32 a, u32 b) const {
        return powers[logarithms[a] + (1u << bits) - 1 - logarithms[b]];
    }
};

} // namespace tannery
