// The instructions by which the lanes of a warp talk. warps.h has checked their masks.
#pragma once

#include "state.h"

enum class Shuffle { up, down, butterfly, indexed };

// Operands: the result, whether its source was in range, the value, the lane, and the limits.
template <Shuffle mode> void shuffle(Warp &warp, const Instruction &in) {
    const Register *const r = warp.registers;
    Register values, is_in_range;
    EACH_IN (warp.active) {
        const int b = r[in.operands[3]].lanes[lane] & 31, c = r[in.operands[4]].lanes[lane];
        const int segment = c >> 8 & 31, own = int(lane);
        const int limit = (own & segment) | (c & 31 & ~segment);
        const int wanted = mode == Shuffle::up          ? own - b
                           : mode == Shuffle::down      ? own + b
                           : mode == Shuffle::butterfly ? own ^ b
                                                        : (own & segment) | (b & ~segment);
        const bool is_valid = mode == Shuffle::up ? wanted >= limit : wanted <= limit;
        const int source = is_valid ? wanted : own;
        if (!((r[in.members].lanes[lane] & warp.active) >> source & 1)) {
            throw Fault{"a shuffle reads a lane that is not in its mask"};
        }
        values.lanes[lane] = r[in.operands[2]].lanes[source];
        is_in_range.lanes[lane] = is_valid;
    }
    write(warp, in.operands[0], [&](int lane) { return values.lanes[lane]; });
    write(warp, in.operands[1], [&](int lane) { return is_in_range.lanes[lane]; });
}

// Sets the result to outcome(the lanes in favour, the lanes that vote).
template <class Outcome> void vote(Warp &warp, const Instruction &in, Outcome outcome) {
    const u32 ayes = warp.lanes_with(in.operands[1]), active = warp.active;
    const u32 *const members = warp.registers[in.members].lanes;
    write(warp, in.operands[0], [&](int lane) {
        return u32(outcome(ayes & members[lane] & active, members[lane] & active));
    });
}

template <class T> void match(Warp &warp, const Instruction &in) {
    const Register *const values = warp.registers + in.operands[1];
    write(warp, in.operands[0], [&](int own) {
        u32 equal = 0;
        EACH_LANE equal |= u32(read<T>(values, lane) == read<T>(values, own)) << lane;
        return equal & warp.active & warp.registers[in.members].lanes[own];
    });
}

inline void define_collectives() {
    handlers["shfl.up.u32"] = shuffle<Shuffle::up>;
    handlers["shfl.down.u32"] = shuffle<Shuffle::down>;
    handlers["shfl.bfly.u32"] = shuffle<Shuffle::butterfly>;
    handlers["shfl.idx.u32"] = shuffle<Shuffle::indexed>;
    handlers["match.any.u32"] = match<u32>;
    handlers["match.any.u64"] = match<u64>;
    handlers["vote.ballot.u32"] = [](Warp &warp, const Instruction &in) {
        vote(warp, in, [](u32 ayes, u32) { return ayes; });
    };
    handlers["vote.any.pred"] = [](Warp &warp, const Instruction &in) {
        vote(warp, in, [](u32 ayes, u32) { return ayes != 0; });
    };
    handlers["vote.all.pred"] = [](Warp &warp, const Instruction &in) {
        vote(warp, in, [](u32 ayes, u32 voters) { return ayes == voters; });
    };
    handlers["activemask.u32"] = [](Warp &warp, const Instruction &in) {
        write(warp, in.operands[0], [&](int) { return warp.active; });
    };
    handlers["bar.warp"] = [](Warp &warp, const Instruction &) {
        warp.last_sync = ++warp.block->clock;
    };
}
