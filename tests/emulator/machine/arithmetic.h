// The instructions that work lane by lane on registers.
#pragma once

#include <cmath>
#include <limits>
#include <utility>

#include "state.h"

template <class Operation, class... Sources, size_t... index>
void apply_by_lane(Warp &warp, const Instruction &in, std::index_sequence<index...>) {
    const Register *const sources[] = {warp.registers + in.operands[1 + index]...};
    write(warp, in.operands[0],
          [&](int lane) { return Operation::of(read<Sources>(sources[index], lane)...); });
}

template <class Operation, class Result, class... Sources> Handler by_lane(Result (*)(Sources...)) {
    return [](Warp &warp, const Instruction &in) {
        apply_by_lane<Operation, Sources...>(warp, in, std::index_sequence_for<Sources...>());
    };
}

// DEFINE("add" + type, (T a, T b), T(a + b))
#define DEFINE(name, sources, ...)                                                                 \
    do {                                                                                           \
        struct Operation {                                                                         \
            static auto of sources { return __VA_ARGS__; }                                         \
        };                                                                                         \
        handlers[name] = by_lane<Operation>(Operation::of);                                        \
    } while (false)

template <class T> void define_bitwise(const std::string &type) {
    constexpr u32 size = 8 * sizeof(T);
    DEFINE("mov" + type, (T a), a);
    DEFINE("not" + type, (T a), T(~a));
    DEFINE("and" + type, (T a, T b), T(a & b));
    DEFINE("or" + type, (T a, T b), T(a | b));
    DEFINE("xor" + type, (T a, T b), T(a ^ b));
    DEFINE("selp" + type, (T a, T b, u32 take_a), take_a ? a : b);
    DEFINE("shl" + type, (T a, u32 n), n < size ? T(a << n) : T(0));
    DEFINE("popc" + type, (T a), u32(__builtin_popcountll(a)));
    DEFINE("clz" + type, (T a), a ? __builtin_clzll(a) - (64 - size) : size);
    DEFINE("bfind" + type, (T a), a ? u32(63 - __builtin_clzll(a)) : ~0u);
    DEFINE("bfind.shiftamt" + type, (T a), a ? __builtin_clzll(a) - (64 - size) : ~0u);
    DEFINE("brev" + type, (T a), [](T bits) {
        for (u32 n = 1; n < size; n *= 2) {
            const T low = T(T(~T(0)) / ((u64(1) << n) + 1));
            bits = T((bits & low) << n | (bits >> n & low));
        }
        return bits;
    }(a));
    DEFINE("bfi" + type, (T field, T a, u8 first, u8 count), [=] {
        if (first >= size) return a;
        const T mask = T((count < size ? (T(1) << count) - 1 : ~T(0)) << first);
        return T((a & ~mask) | (field << first & mask));
    }());
}

template <class T, class Wide> void define_integer(const std::string &type) {
    constexpr u32 size = 8 * sizeof(T);
    using U = std::make_unsigned_t<T>;
    DEFINE("add" + type, (T a, T b), T(a + b));
    DEFINE("sub" + type, (T a, T b), T(a - b));
    DEFINE("neg" + type, (T a), T(-a));
    DEFINE("abs" + type, (T a), T(a < 0 ? -a : a));
    DEFINE("min" + type, (T a, T b), a < b ? a : b);
    DEFINE("max" + type, (T a, T b), a > b ? a : b);
    DEFINE("mul.lo" + type, (T a, T b), T(a * b));
    DEFINE("mad.lo" + type, (T a, T b, T c), T(a * b + c));
    DEFINE("mul.hi" + type, (T a, T b), T(Wide(a) * b >> size));
    DEFINE("div" + type, (T a, T b), !b ? T(-1) : b < 0 && b == T(-1) ? T(-a) : T(a / b));
    DEFINE("rem" + type, (T a, T b), !b ? T(-1) : b < 0 && b == T(-1) ? T(0) : T(a % b));
    DEFINE("shr" + type, (T a, u32 n), n < size ? T(a >> n) : T(-(a < 0)));
    DEFINE("bfe" + type, (T a, u8 first, u8 count), [=] {
        const u32 end = std::min<u32>(first + count, +size);
        const T field = T(T(U(a) << (size - end) % size) >> (size - end + first) % size);
        return !count ? T(0) : first >= size ? T(-(a < 0)) : field;
    }());
    if constexpr (size < 64) {
        DEFINE("mul.wide" + type, (T a, T b), Wide(Wide(a) * b));
        DEFINE("mad.wide" + type, (T a, T b, Wide c), Wide(Wide(a) * b + c));
    }
}

// With `flushes`, subnormal operands and results are zero.
template <class T, bool flushes> inline T normal(T a) {
    if constexpr (!flushes)
        return a;
    else
        return std::fabs(a) < std::numeric_limits<T>::min() ? std::copysign(T(0), a) : a;
}

template <class T, bool flushes = false> void define_comparisons(const std::string &type) {
    static constexpr auto z = normal<T, flushes>;
    DEFINE("setp.eq" + type, (T a, T b), u32(z(a) == z(b)));
    DEFINE("setp.ne" + type, (T a, T b), u32(z(a) < z(b) || z(a) > z(b)));
    DEFINE("setp.lt" + type, (T a, T b), u32(z(a) < z(b)));
    DEFINE("setp.le" + type, (T a, T b), u32(z(a) <= z(b)));
    DEFINE("setp.gt" + type, (T a, T b), u32(z(a) > z(b)));
    DEFINE("setp.ge" + type, (T a, T b), u32(z(a) >= z(b)));
    if constexpr (std::is_floating_point_v<T>) {
        DEFINE("setp.equ" + type, (T a, T b), u32(!(z(a) < z(b) || z(a) > z(b))));
        DEFINE("setp.neu" + type, (T a, T b), u32(z(a) != z(b)));
        DEFINE("setp.ltu" + type, (T a, T b), u32(!(z(a) >= z(b))));
        DEFINE("setp.leu" + type, (T a, T b), u32(!(z(a) > z(b))));
        DEFINE("setp.gtu" + type, (T a, T b), u32(!(z(a) <= z(b))));
        DEFINE("setp.geu" + type, (T a, T b), u32(!(z(a) < z(b))));
        DEFINE("setp.nan" + type, (T a, T b), u32(a != a || b != b));
        DEFINE("setp.num" + type, (T a, T b), u32(a == a && b == b));
    }
}

// Approximate instructions are run exactly.
template <class T, bool flushes> void define_float(const std::string &type) {
    static constexpr auto z = normal<T, flushes>;
    define_comparisons<T, flushes>(type);
    DEFINE("add" + type, (T a, T b), z(z(a) + z(b)));
    DEFINE("sub" + type, (T a, T b), z(z(a) - z(b)));
    DEFINE("mul" + type, (T a, T b), z(z(a) * z(b)));
    DEFINE("div" + type, (T a, T b), z(z(a) / z(b)));
    DEFINE("fma" + type, (T a, T b, T c), z(std::fma(z(a), z(b), z(c))));
    DEFINE("rcp" + type, (T a), z(1 / z(a)));
    DEFINE("sqrt" + type, (T a), std::sqrt(z(a)));
    DEFINE("neg" + type, (T a), -z(a));
    DEFINE("abs" + type, (T a), std::fabs(z(a)));
    DEFINE("copysign" + type, (T a, T b), std::copysign(b, a));
    DEFINE("min" + type, (T a, T b), z(a != a || b < a || (a == b && std::signbit(b)) ? b : a));
    DEFINE("max" + type, (T a, T b), z(a != a || b > a || (a == b && std::signbit(a)) ? b : a));
    DEFINE("round.rni" + type, (T a), std::nearbyint(z(a)));
    DEFINE("round.rzi" + type, (T a), std::trunc(z(a)));
    DEFINE("round.rmi" + type, (T a), std::floor(z(a)));
    DEFINE("round.rpi" + type, (T a), std::ceil(z(a)));
}

// Floats are whole by now. They saturate, and NaN gives 0.
template <class To, class From> inline To converted(From a) {
    if constexpr (std::is_floating_point_v<From> && std::is_integral_v<To>) {
        constexpr To least = std::numeric_limits<To>::min(), most = std::numeric_limits<To>::max();
        return a != a ? 0 : a <= From(least) ? least : a >= From(most) ? most : To(a);
    }
    return To(a);
}

template <class Visit> void for_each_number(Visit visit) {
    visit(u8(), ".u8"), visit(u16(), ".u16"), visit(u32(), ".u32"), visit(u64(), ".u64");
    visit(s8(), ".s8"), visit(s16(), ".s16"), visit(s32(), ".s32"), visit(s64(), ".s64");
    visit(float(), ".f32"), visit(double(), ".f64");
}

inline u32 permute_bytes(u32 a, u32 b, u32 selectors) {
    u32 result = 0;
    for (int i = 0; i < 4; ++i, selectors >>= 4) {
        const u32 byte = (selectors & 4 ? b : a) >> 8 * (selectors & 3) & 255;
        result |= (selectors & 8 ? (0u - (byte >> 7)) & 255 : byte) << 8 * i;
    }
    return result;
}

inline u32 look_up_bits(u32 a, u32 b, u32 c, u32 table) {
    u32 result = 0;
    for (int row = 0; row < 8; ++row) {
        result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c) &
                  (0u - (table >> row & 1));
    }
    return result;
}

inline void define_arithmetic() {
    define_bitwise<u16>(".u16"), define_bitwise<u32>(".u32"), define_bitwise<u64>(".u64");
    define_integer<u16, u32>(".u16"), define_comparisons<u16>(".u16");
    define_integer<s16, s32>(".s16"), define_comparisons<s16>(".s16");
    define_integer<u32, u64>(".u32"), define_comparisons<u32>(".u32");
    define_integer<s32, s64>(".s32"), define_comparisons<s32>(".s32");
    define_integer<u64, unsigned __int128>(".u64"), define_comparisons<u64>(".u64");
    define_integer<s64, __int128>(".s64"), define_comparisons<s64>(".s64");
    define_float<float, false>(".f32"), define_float<float, true>(".ftz.f32");
    define_float<double, false>(".f64");
    for_each_number([](auto to, std::string to_name) {
        for_each_number([&](auto from, const char *from_name) {
            using To = decltype(to);
            using From = decltype(from);
            DEFINE("cvt" + to_name + from_name, (From a), converted<To>(a));
        });
    });
    DEFINE("flush.f32", (float a), normal<float, true>(a));
    DEFINE("not.pred", (u32 a), a ^ 1);
    DEFINE("prmt.u32", (u32 a, u32 b, u32 selectors), permute_bytes(a, b, selectors));
    DEFINE("lop3.u32", (u32 a, u32 b, u32 c, u32 table), look_up_bits(a, b, c, table));
    DEFINE("shf.l.wrap.u32", (u32 a, u32 b, u32 n), u32((u64(b) << 32 | a) << (n & 31) >> 32));
    DEFINE("shf.r.wrap.u32", (u32 a, u32 b, u32 n), u32((u64(b) << 32 | a) >> (n & 31)));
}
