// Pairs of half-precision numbers. They are computed in doubles, and rounded once.
#pragma once

#include "arithmetic.h"

inline double from_half(u32 bits) {
    const u64 size = bits & 0x7FFF, sign = u64(bits & 0x8000) << 48;
    const double normal = same_bits<double>((size << 42) + (u64(1023 - 15) << 52));
    const double special = same_bits<double>(size << 42 | 0x7FF0000000000000);
    const double value = size < 0x400 ? s32(size) * 0x1p-24 : size < 0x7C00 ? normal : special;
    return same_bits<double>(same_bits<u64>(value) | sign);
}

inline u32 to_half(double value) {
    const double size = std::fabs(value);
    const u64 exponent = std::max<u64>(same_bits<u64>(size) >> 52, 1023 - 14);
    // A double of this size has the same last place as the half.
    const double carrier = same_bits<double>((exponent + 42) << 52);
    const u32 bits = u32(same_bits<u64>(size + carrier)) + (u32(exponent - (1023 - 14)) << 10);
    const u32 sign = u32(same_bits<u64>(value) >> 48) & 0x8000;
    return value != value ? 0x7FFF : sign | (size < 65520 ? bits : 0x7C00);
}

#define DEFINE_PAIRED(name, ...)                                                                   \
    DEFINE(name, (u32 first, u32 second), [=] {                                                    \
        const auto of = [](double a, double b) -> u32 { return __VA_ARGS__; };                     \
        return of(from_half(first), from_half(second)) |                                           \
               of(from_half(first >> 16), from_half(second >> 16)) << 16;                          \
    }())

inline void define_halves() {
    DEFINE_PAIRED("add.f16x2", to_half(a + b));
    DEFINE_PAIRED("sub.f16x2", to_half(a - b));
    DEFINE_PAIRED("min.f16x2", to_half(a != a || b < a ? b : a));
    DEFINE_PAIRED("max.f16x2", to_half(a != a || b > a ? b : a));
    DEFINE_PAIRED("set.eq.u32.f16x2", a == b ? 0xFFFF : 0);
    DEFINE_PAIRED("set.lt.u32.f16x2", a < b ? 0xFFFF : 0);
    DEFINE("abs.f16x2", (u32 a), a & 0x7FFF7FFF);
    DEFINE("cvt.f32.f16", (u16 a), float(from_half(a)));
    DEFINE("cvt.f16.f32", (float a), to_half(a));
}
