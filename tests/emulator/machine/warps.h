// Runs the warps of a block. The assembler has ordered the code so that always running the lanes
// that are furthest behind brings divergent lanes together as early as can be.
#pragma once

#include <random>

#include "state.h"

// Whether the lanes that a collective names have all arrived, and agree on its mask.
inline bool have_met(const Warp &warp, const Instruction &in) {
    const u32 *const members = warp.registers[in.members].lanes;
    u32 named = 0, differences = 0;
    const u32 first = members[__builtin_ctz(warp.active)];
    EACH_LANE named |= members[lane] & warp.selected.lanes[lane];
    EACH_LANE differences |= (members[lane] ^ first) & warp.selected.lanes[lane];
    if (named & warp.existing & ~warp.active) return false;
    if (!differences && !(warp.active & ~first)) return true;
    EACH_IN (warp.active) {
        const u32 own = members[lane];
        bool agree = own >> lane & 1;
        EACH_IN (own &warp.existing) agree &= members[lane] == own;
        if (!agree) throw Fault{"wrong mask: a lane is not in its own, or others name another"};
    }
    return true;
}

inline void add_path(Warp &warp, u32 next, u32 lanes, bool is_waiting = false) {
    if (!lanes) return;
    const auto place = std::find_if(warp.paths.begin(), warp.paths.end(),
                                    [=](const Path &path) { return path.next >= next; });
    if (place != warp.paths.end() && place->next == next) {
        *place = {next, place->lanes | lanes, false};
    } else {
        warp.paths.insert(place, {next, lanes, is_waiting});
    }
}

// Runs some lanes until they branch, wait, meet others, or have used up `budget`.
inline void run_path(Warp &warp, Path path, u32 meeting, s64 &budget) {
    Launch &launch = warp.block->launch;
    u64 &at = launch.faulty_instruction;
    u32 leaving = 0, target = 0;
    for (at = path.next; at != meeting && budget-- > 0;) {
        const Instruction &in = launch.code[at];
        const u32 flipped = in.is_guard_negated ? ~0u : 0;
        const u32 lanes = path.lanes & (in.guard ? warp.lanes_with(in.guard) ^ flipped : ~0u);
        if (in.kind <= collective) warp.activate(lanes);
        if (in.kind == barrier || (in.kind == collective && lanes && !have_met(warp, in))) {
            path.is_waiting = true;
            break;
        }
        warp.instructions += in.weight;
        ++launch.runs[at++];
        if (!lanes) continue;
        if (in.kind <= collective) {
            --at, in.run(warp, in), ++at;
        } else if (in.kind == branch && lanes == path.lanes && warp.paths.empty()) {
            at = in.offset;
        } else {
            path.lanes &= ~lanes;
            if (in.kind == branch) leaving = lanes, target = u32(in.offset);
            break;
        }
    }
    add_path(warp, u32(at), path.lanes, path.is_waiting);
    add_path(warp, target, leaving);
}

// Returns whether it ran at all.
inline bool run_warp(Warp &warp, s64 budget) {
    for (bool has_run = false;; has_run = true) {
        const auto first = std::find_if(warp.paths.begin(), warp.paths.end(),
                                        [](const Path &path) { return !path.is_waiting; });
        if (first == warp.paths.end() || budget <= 0) return has_run;
        const Path path = *first;
        const auto later = warp.paths.erase(first);
        const u64 before = warp.instructions;
        run_path(warp, path, later == warp.paths.end() ? ~0u : later->next, budget);
        warp.block->launch.counts.thread_instructions +=
            (warp.instructions - before) * __builtin_popcount(path.lanes);
    }
}

// With every warp stopped: returns false if all have ended, or else lets them past their barrier.
inline bool pass_barrier(Block &block, std::vector<Warp> &warps) {
    Launch &launch = block.launch;
    const Path *waiting = nullptr;
    for (const Warp &warp : warps) {
        for (const Path &path : warp.paths) {
            waiting = &path;
            if (launch.code[launch.faulty_instruction = path.next].kind == collective) {
                throw Fault{"wrong mask: it names a lane that never arrives"};
            }
        }
    }
    if (!waiting) return false;
    const u32 at = waiting->next;
    const Instruction &in = launch.code[at];
    u32 ayes = 0;
    for (const Warp &warp : warps) {
        if (warp.paths.size() != 1 || warp.paths[0].next != at ||
            warp.paths[0].lanes != warp.existing) {
            throw Fault{"a barrier that not all threads reach"};
        }
        ayes += __builtin_popcount(warp.lanes_with(in.operands[1]) & warp.existing);
    }
    for (Warp &warp : warps) {
        warp.activate(warp.existing);
        write(warp, in.operands[0], [=](int) { return ayes; });
        warp.paths[0] = {at + 1, warp.existing, false};
        ++warp.instructions, ++launch.runs[at], ++launch.counts.barriers;
        launch.counts.thread_instructions += __builtin_popcount(warp.existing);
    }
    block.last_barrier = ++block.clock;
    return true;
}

// With a seed, warps take turns in a random order, for a random number of instructions each.
inline void run_block(Block &block, std::vector<Warp> &warps, std::mt19937_64 &random) {
    std::vector<Warp *> ready;
    do {
        for (Warp &warp : warps) ready.push_back(&warp);
        std::reverse(ready.begin(), ready.end());
        while (!ready.empty()) {
            s64 budget = INT64_MAX;
            if (block.launch.seed) {
                std::swap(ready[random() % ready.size()], ready.back());
                budget = 1 + random() % (s64(4) << random() % 10);
            }
            if (!run_warp(*ready.back(), budget)) ready.pop_back();
        }
    } while (pass_barrier(block, warps));
}
