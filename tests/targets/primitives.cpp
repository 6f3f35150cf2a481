// Compares a target's primitives with those of targets/generic.h, on random vectors.
#include <cstdio>
#include <random>

#include "vector.h"

using namespace tannery;

namespace {

std::mt19937_64 generator;
int failures = 0;

// Edge cases are common: a quarter of the bytes each are 0, and one of 0x7F, 0x80 and 0xFF.
template <class T> Vector<T> random_vector() {
    u8 bytes[vector_bytes];
    for (u8 &byte : bytes) {
        const u8 choices[] = {0, 0, 0, 0x7F, 0x80, 0xFF};
        const u64 draw = generator();
        byte = draw % 12 < 6 ? choices[draw % 12] : u8(draw >> 32);
    }
    return load<Vector<T>>(bytes);
}

template <class V> void expect(const char *name, V found, V expected) {
    if (std::memcmp(&found, &expected, sizeof found) && !failures++)
        std::printf("%s differs\n", name);
}

// Naming the template argument passes over the target's overloads.
#define COMPARE(name, T, ...)                                                                      \
    expect(#name " of " #T, name(__VA_ARGS__), name<Vector<T>>(__VA_ARGS__))

template <class T> void compare_saturation() {
    const Vector<T> a = random_vector<T>();
    const Vector<T> b =
        larger(random_vector<T>(), Vector<T>{} + T(std::numeric_limits<T>::min() + 1));
    COMPARE(add_saturated, T, a, b);
    COMPARE(subtract_saturated, T, a, b);
    COMPARE(negate_where_negative, T, b, a);
}

void compare_arithmetic() {
    compare_saturation<u8>(), compare_saturation<i8>(), compare_saturation<u16>(),
        compare_saturation<i16>();
    const auto a = random_vector<u16>(), b = random_vector<u16>();
    COMPARE(multiply_high, u16, a, b);
    COMPARE(multiply_rounded, i16, Vector<i16>(a >> 1), Vector<i16>(b >> 1));
    COMPARE(multiply_low_halves, u64, Vector<u64>(a), Vector<u64>(b));
    const auto small = [](Vector<u16> bits) {
        return __builtin_convertvector(Vector<i32>(bits) & 1023, Vector<float>);
    };
    COMPARE(multiply_add, float, small(a), small(b), small(a + b));
    COMPARE(square_roots, float, small(a));
    COMPARE(square_roots, double, Vector<double>(Vector<u64>(a) >> 2));
}

void compare_moves() {
    u32 table[256];
    for (u32 &entry : table) entry = u32(generator());
    const auto *const byte_table = reinterpret_cast<const u8 *>(table);
    const auto bytes = random_vector<u8>();
    const auto words = Vector<u32>(bytes) & 0xFF;
    COMPARE(nonzero_lanes, u8, bytes);
    COMPARE(nonzero_lanes, u32, words);
    COMPARE(look_up, u8, byte_table, bytes);
    COMPARE(look_up, u32, table, words);

    const u64 lanes = nonzero_lanes(words);
    u32 kept[2][2 * Lanes<u32>::width];
    compress(words, lanes, kept[0]), compress<Vector<u32>>(words, lanes, kept[1]);
    for (int i = 0; i < __builtin_popcountll(lanes); ++i)
        expect("compress", kept[0][i], kept[1][i]);

    u8 listed[128];
    u64 bits = generator() & generator(), rebuilt = 0;
    for (const u8 *end = list_bits(bits, 100, listed); end-- > listed;)
        rebuilt |= 1ull << (*end - 100);
    expect("list_bits", rebuilt, bits);

    const auto joined =
        Pieces<vector_bytes>::join([=](int piece) { return byte_table + 19 * piece; });
    for (int i = 0; i < vector_bytes; ++i)
        expect("join", u8(joined[i]), byte_table[i / 16 * 19 + i % 16]);
#if defined(TN_HAS_SHUFFLE)
    const auto picked = shuffle(Pieces<vector_bytes>::repeated(table), bytes & 0x8F);
    for (int i = 0; i < vector_bytes; ++i)
        expect("shuffle", u8(picked[i]), u8(bytes[i] & 0x80 ? 0 : byte_table[bytes[i] & 15]));
#endif
}

} // namespace

int main() {
    for (int i = 0; i < 3000; ++i) compare_arithmetic(), compare_moves();
    return failures != 0;
}
