// Loads, stores and atomics. The address is operand 0.
#pragma once

#include "addresses.h"

template <class T> void load(Warp &warp, const Instruction &in) {
    u8 *pointers[32];
    locate(warp, in, sizeof(T) * in.elements, loading, pointers);
    for (u32 element = 0; element < in.elements; ++element) {
        write(warp, in.operands[1 + element],
              [&](int lane) { return reinterpret_cast<const T *>(pointers[lane])[element]; });
    }
}

template <class T> void store(Warp &warp, const Instruction &in) {
    u8 *pointers[32];
    locate(warp, in, sizeof(T) * in.elements, storing, pointers);
    for (u32 element = 0; element < in.elements; ++element) {
        EACH_IN (warp.active) {
            const T value = read<T>(warp.registers + in.operands[1 + element], lane);
            std::memcpy(pointers[lane] + element * sizeof(T), &value, sizeof(T));
        }
    }
}

template <class T, class Update> void update(Warp &warp, const Instruction &in, Update next) {
    u8 *pointers[32];
    locate(warp, in, sizeof(T), atomic, pointers);
    T before[32];
    EACH_IN (warp.active) {
        T &value = *reinterpret_cast<T *>(pointers[lane]);
        before[lane] = value;
        value = next(value, read<T>(warp.registers + in.operands[2], lane),
                     read<T>(warp.registers + in.operands[3], lane));
    }
    write(warp, in.operands[1], [&](int lane) { return before[lane]; });
}

#define DEFINE_ATOMIC(name, ...)                                                                   \
    handlers[name + type] = [](Warp &warp, const Instruction &in) {                                \
        update<T>(warp, in, [](T a, T b, [[maybe_unused]] T c) { return T(__VA_ARGS__); });        \
    }

template <class T> void define_accesses(const std::string &type) {
    handlers["ld" + type] = load<T>;
    handlers["st" + type] = store<T>;
    if constexpr (sizeof(T) >= 4) DEFINE_ATOMIC("atom.add", a + b);
    if constexpr (sizeof(T) >= 4 && std::is_integral_v<T>) {
        DEFINE_ATOMIC("atom.min", std::min(a, b));
        DEFINE_ATOMIC("atom.max", std::max(a, b));
        DEFINE_ATOMIC("atom.and", a & b);
        DEFINE_ATOMIC("atom.or", a | b);
        DEFINE_ATOMIC("atom.xor", a ^ b);
        DEFINE_ATOMIC("atom.exch", (void(a), b));
        DEFINE_ATOMIC("atom.cas", a == b ? c : a);
    }
}
