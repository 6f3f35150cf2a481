// Builds the tables of a field GF(2^m) that tables.h declares. This runs once for each field.
#include "tables.h"

#include <functional>
#include <map>
#include <mutex>

#include "primitives.h"

namespace tannery {

const int target_vector_bytes = vector_bytes;

namespace {

using Product = std::function<u32(u32, u32)>;

// a b modulo `modulus`, as polynomials over GF(2). Adding the modulus makes the shifted value
// smaller exactly when its degree has reached that of the modulus.
TN_APART u32 product(u32 a, u32 b, u32 modulus) {
    u32 sum = 0;
    for (; b; b >>= 1) {
        if (b & 1) sum ^= a;
        a = smaller(a << 1, (a << 1) ^ modulus);
    }
    return sum;
}

TN_COLD ByteMap byte_map(const std::function<u32(u32)> &map) {
    BitImages images;
    TN_ROLLED for (int bit = 0; bit < 8; ++bit) images[bit] = u8(map(1u << bit));
    return ByteMap(images);
}

// Builds the map x -> c x for every constant c. The map is linear in c too, so only those of single
// bits are computed, and the others are sums of earlier ones.
[[maybe_unused]] std::vector<ByteMap> product_maps(u32 polynomial, int bits) {
    const u32 each = bits > 8 ? 4 : 1;
    std::vector<ByteMap> maps(each << bits);
    for (u32 c = 1; c < 1u << bits; ++c) {
        const u32 lowest = c & -c;
        TN_ROLLED for (u32 i = 0; i < each; ++i) {
            const auto part = [=](u32 x) {
                return product(c, x << i % 2 * 8, polynomial) >> i / 2 * 8;
            };
            maps[each * c + i] = c == lowest ? byte_map(part) : maps[each * lowest + i];
            if (c != lowest) maps[each * c + i] ^= maps[each * (c - lowest) + i];
        }
    }
    return maps;
}

// Embeds the field of `polynomial` in a working field, by mapping x to a root of the polynomial
// there. The working field has the product `multiply`, and its elements use only the bits of
// `used`.
TN_COLD void embed(WorkingBasis &basis, u32 polynomial, int bits, u32 used,
                   const Product &multiply) {
    const auto evaluate = [&](u32 coefficients, u32 point) {
        u32 sum = 0;
        TN_ROLLED for (int i = 8; i >= 0; --i) sum = multiply(sum, point) ^ (coefficients >> i & 1);
        return sum;
    };
    u32 root = 1;
    while (root & ~used || evaluate(polynomial, root)) ++root;
    u8 from[256] = {};
    for (u32 x = 0; x < 1u << bits; ++x) {
        from[basis.of[x] = u8(evaluate(x, root))] = u8(x);
        basis.products[x] =
            byte_map([&](u32 other) { return multiply(basis.of[x], other & used); });
    }
    basis.inwards = byte_map([&](u32 x) { return basis.of[x]; });
    basis.outwards = byte_map([&](u32 x) { return from[x]; });
}

// Builds the quadratic extension GF(2^h)[y] / (y^2 + y + twist) and embeds the field in it. For
// even m, h = m / 2. For m = 1 and m = 3, h = m, and the field is the subfield in the low nibble.
[[maybe_unused]] TN_COLD void fill_tower(Tower &tower, u32 polynomial, int bits) {
    const int half = bits % 2 ? bits : bits / 2;
    // The modulus of GF(2^h) is x^h + x + 1, or x + 1 for h = 1.
    const u32 order = 1u << half, modulus = order + 3 - 2 * (half == 1);
    const auto times = [=](u32 a, u32 b) { return product(a, b, modulus); };
    // y^2 + y + twist is irreducible if no y has y^2 + y = twist. Take the least such twist.
    u32 has_root = 0;
    TN_ROLLED for (u32 y = 0; y < order; ++y) has_root |= 1u << (times(y, y) ^ y);
    const u32 twist = __builtin_ctz(~has_root);

    tower.period = u8(order - 1);
    std::memset(tower.logarithms, 255, 16);
    std::memset(tower.inverse_logarithms, 255, 16);
    TN_ROLLED for (u32 i = 0, power = 1; i < tower.period; ++i, power = times(power, 2)) {
        tower.logarithms[power] = u8(i);
        tower.inverse_logarithms[power] = u8((tower.period - i) % tower.period);
        tower.powers[i] = u8(power), tower.raised[i] = u8(power << 4),
        tower.doubled[i] = u8(17 * power);
        tower.twisted[i] = u8(times(power, twist));
        tower.twisted_squares[power] = u8(times(tower.twisted[i], power));
    }
    // Multiplying by 17 copies a nibble into both halves of a byte. The product is Karatsuba's, as
    // in TowerField.
    embed(tower, polynomial, bits, 17 * (order - 1), [=](u32 a, u32 b) {
        const u32 lows = times(a & 15, b & 15), sums = times((a ^ a >> 4) & 15, (b ^ b >> 4) & 15);
        return (lows ^ times(times(a >> 4, b >> 4), twist)) | (sums ^ lows) << 4;
    });
}

} // namespace

FieldTables::FieldTables(u32 polynomial)
    : polynomial(polynomial), bits(31 - __builtin_clz(polynomial)),
      logarithms(1u << bits, (2u << bits) - 2), powers(4u << bits), inverses(1u << bits) {
    const u32 period = (1u << bits) - 1;
    // Search for a primitive element. The first candidate, x, is one if the polynomial is
    // primitive.
    for (u32 generator = 2, count = 0; count < period; ++generator) {
        count = 0;
        for (u32 power = 1; !count || power != 1; power = product(power, generator, polynomial)) {
            logarithms[powers[count] = powers[period + count] = u16(power)] = count;
            ++count;
        }
    }
    for (u32 i = 0; i < period; ++i) inverses[powers[i]] = powers[period - i];
#if defined(TN_HAS_SHUFFLE)
    products = product_maps(polynomial, bits);
    if (has_tower()) fill_tower(tower, polynomial, bits);
#endif
#if defined(TN_HAS_GFNI)
    if (bits == 8)
        embed(gfni, polynomial, 8, 255, [](u32 a, u32 b) { return product(a, b, 0x11B); });
#endif
}

const FieldTables &FieldTables::of(u32 polynomial) {
    static std::mutex mutex;
    static std::map<u32, FieldTables> made;
    const std::lock_guard<std::mutex> lock(mutex);
    return made.try_emplace(polynomial, polynomial).first->second;
}

} // namespace tannery
