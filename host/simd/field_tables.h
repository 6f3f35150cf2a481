// The look-up tables of one GF(2^m), made on first use and kept.
#pragma once

#include <map>
#include <mutex>

#include "vector.h"

namespace tannery {

struct FieldTables {
    u32 polynomial;
    int bits;
    std::vector<u16> inverses;
    // For m > 8, by factor: the matrices from the low and the high byte to the low byte of the
    // product, and then to its high byte.
    std::vector<u64> wide_matrices;
    // The rest is for m <= 8.
    u8 nibble_products[256][2][16] = {};
    u64 product_matrices[256] = {};
    // Every GF(256) is isomorphic to the field of 0x11B, in which GFNI multiplies.
    u8 to_gfni[256] = {};
    u64 to_gfni_matrix = 0, from_gfni_matrix = 0;

    // x must generate the field.
    explicit FieldTables(u32 polynomial)
        : polynomial(polynomial), bits(31 - __builtin_clz(polynomial)), inverses(1u << bits) {
        const u32 order = 1u << bits;
        std::vector<u32> powers(order, 1);
        for (u32 i = 1; i < order; ++i) powers[i] = product(powers[i - 1], 2, polynomial);
        for (u32 i = 0; i < order; ++i) inverses[powers[i]] = u16(powers[order - 1 - i]);
        if (bits <= 8) fill_products();
        if (bits > 8 && vector_bytes == 64) fill_wide_matrices();
        if (bits == 8) fill_isomorphism();
    }

    static const FieldTables &of(u32 polynomial) {
        static std::mutex mutex;
        static std::map<u32, FieldTables> made;
        const std::lock_guard<std::mutex> lock(mutex);
        return made.try_emplace(polynomial, polynomial).first->second;
    }

  private:
    static u32 product(u32 a, u32 b, u32 modulus) {
        u32 sum = 0;
        for (; b; b >>= 1) {
            if (b & 1) sum ^= a;
            a = smaller(a << 1, (a << 1) ^ modulus);
        }
        return sum;
    }

    // A linear map of bytes in the form that gf2p8affine takes.
    template <class Map> static u64 bit_matrix(Map map) {
        u64 matrix = 0;
        for (int from = 0; from < 8; ++from) {
            const u32 image = map(1u << from);
            for (int to = 0; to < 8; ++to) matrix |= u64(image >> to & 1) << (8 * (7 - to) + from);
        }
        return matrix;
    }

    void fill_products() {
        for (u32 c = 0; c < 1u << bits; ++c) {
            const auto times_c = [&](u32 x) { return product(c, x, polynomial); };
            product_matrices[c] = bit_matrix(times_c);
            for (u32 x = 0; x < 16; ++x) {
                nibble_products[c][0][x] = u8(times_c(x));
                nibble_products[c][1][x] = u8(times_c(x << 4));
            }
        }
    }

    // A product is linear in its factor too.
    void fill_wide_matrices() {
        wide_matrices.resize(4u << bits);
        for (u32 c = 1; c < 1u << bits; ++c) {
            const u32 lowest = c & -c;
            for (u32 i = 0; i < 4; ++i) {
                const auto part = [&](u32 x) {
                    return product(c, x << i % 2 * 8, polynomial) >> i / 2 * 8;
                };
                wide_matrices[4 * c + i] = c == lowest ? bit_matrix(part)
                                                       : wide_matrices[4 * lowest + i] ^
                                                             wide_matrices[4 * (c - lowest) + i];
            }
        }
    }

    void fill_isomorphism() {
        const auto evaluate = [](u32 coefficients, u32 point) {
            u32 sum = 0;
            for (int i = 8; i >= 0; --i) sum = product(sum, point, 0x11B) ^ (coefficients >> i & 1);
            return sum;
        };
        u32 root = 2;
        while (evaluate(polynomial, root)) ++root;
        u8 from_gfni[256];
        for (u32 x = 0; x < 256; ++x) from_gfni[to_gfni[x] = u8(evaluate(x, root))] = u8(x);
        to_gfni_matrix = bit_matrix([&](u32 x) { return to_gfni[x]; });
        from_gfni_matrix = bit_matrix([&](u32 x) { return from_gfni[x]; });
    }
};

} // namespace tannery
