// What an instruction works on: the 32 lanes of one warp, in a block of a launch.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <string>
#include <type_traits>
#include <unordered_map>
#include <vector>

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using s8 = int8_t;
using s16 = int16_t;
using s32 = int32_t;
using s64 = int64_t;

#define EACH_LANE for (int lane = 0; lane < 32; ++lane)
#define EACH_IN(mask)                                                                              \
    for (u32 rest = mask, lane; rest && (lane = __builtin_ctz(rest), true); rest &= rest - 1)

struct Fault {
    std::string cause;
};

// A 64-bit register is two of these, the low halves first.
struct alignas(64) Register {
    u32 lanes[32];
};

struct Warp;
struct Instruction;
using Handler = void (*)(Warp &, const Instruction &);

// The Python side has the same names for these and for the fields of the structures.
enum Kind : u32 { plain, collective, branch, barrier, leave };
enum Space : u32 { generic, global, shared, local, parameter, constant };

struct Instruction {
    Handler run;
    s64 offset; // of an address, or where a branch goes
    u32 operands[6];
    u32 guard, is_guard_negated; // register 0 is no guard
    u32 kind, members;           // the register with the lanes that a collective names
    u32 space, elements;
    u32 weight; // 0 for what the assembler adds
};

struct Allocation {
    u64 start, size;
};

struct Counts {
    u64 warp_instructions, thread_instructions, longest_warp;
    u64 global_sectors, global_atomics, local_accesses;
    u64 shared_requests, bank_conflicts, shared_atomics, barriers;
};

struct Launch {
    const Instruction *code;
    const Register *constants;
    const u8 *parameters;
    const Allocation *allocations; // those of the device, by address
    u64 *runs;                     // by instruction
    u64 constant_count, register_count, parameter_bytes, allocation_count;
    u64 shared_bytes, local_bytes;
    u64 seed; // 0 runs blocks and warps in order
    u64 is_counting, finds_races;
    u32 grid[3], block[3];
    Counts counts;
    u64 faulty_instruction;
    char fault[256];
};

// The last accesses to a byte of shared memory.
struct Touch {
    u64 time;
    u16 thread;
    bool by_several_threads, by_several_warps;
};
struct History {
    Touch write, read, atomic;
};

struct Block {
    Launch &launch;
    std::vector<u8> shared;
    std::vector<History> history;
    u64 clock = 1, last_barrier = 0;
    Allocation recent = {};
};

// Lanes that are at one instruction.
struct Path {
    u32 next, lanes;
    bool is_waiting;
};

struct Warp {
    Register selected; // all ones in the active lanes
    u32 active, existing, first_thread;
    u64 instructions, last_sync;
    Block *block;
    Register *registers;
    std::vector<u8> local;
    std::vector<Path> paths;

    void activate(u32 lanes) {
        if (lanes == active) return;
        active = lanes;
        EACH_LANE selected.lanes[lane] = 0u - (lanes >> lane & 1);
    }

    u32 lanes_with(u32 predicate) const {
        u32 lanes = 0;
        EACH_LANE lanes |= (registers[predicate].lanes[lane] & 1) << lane;
        return lanes;
    }
};

template <class To, class From> inline To same_bits(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

template <class T> inline T read(const Register *from, int lane) {
    if constexpr (sizeof(T) == 8) {
        return same_bits<T>(u64(from[1].lanes[lane]) << 32 | from[0].lanes[lane]);
    } else if constexpr (std::is_floating_point_v<T>) {
        return same_bits<T>(from->lanes[lane]);
    } else {
        return T(from->lanes[lane]);
    }
}

// Sets the active lanes of a register to value(lane). Narrow integers are extended.
template <class Value>
__attribute__((always_inline)) inline void write(Warp &warp, u32 target, Value value) {
    using T = decltype(value(0));
    constexpr int parts = sizeof(T) == 8 ? 2 : 1;
    Register result[parts];
    EACH_LANE {
        if constexpr (parts == 2) {
            const u64 bits = same_bits<u64>(value(lane));
            result[0].lanes[lane] = u32(bits), result[1].lanes[lane] = u32(bits >> 32);
        } else if constexpr (std::is_floating_point_v<T>) {
            result[0].lanes[lane] = same_bits<u32>(value(lane));
        } else {
            result[0].lanes[lane] = u32(value(lane));
        }
    }
    for (int part = 0; part < parts; ++part) {
        u32 *__restrict const out = warp.registers[target + part].lanes;
        EACH_LANE out[lane] ^= (out[lane] ^ result[part].lanes[lane]) & warp.selected.lanes[lane];
    }
}

// By opcode, as the assembler spells it.
inline std::unordered_map<std::string, Handler> handlers;
