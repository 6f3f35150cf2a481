// Draws the errors and erasures of algorithms/noise.h, with a team of lanes for each frame. The
// results go to a sink, which writes them to arrays (DenseRow) or also to syndromes
// (graph/draw_syndromes.cu).
//
// The noise is defined sequentially, as gaps from one error to the next. To draw it in parallel,
// each lane computes one Philox block in each round, and prefix sums over the team turn the gaps
// into positions.
#pragma once

#include "variates.cuh"

namespace tannery {

struct ErrorSource {
    u64 key, first_frame, frames;
    Gaps errors, erasures;
    u32 symbols, width;
    u32 weight, erased_weight; // of weight_noise: both together, and the erasures alone
    u32 team_size;
    // The noise of a very long frame takes several launches, each of at most `rounds` rounds.
    // Between them the state is kept in `saved`, which starts out zero, and is null if one launch
    // does it all.
    u32 rounds;
    void *saved;
    u32 *is_unfinished;
};

// The progress through a stream. `passed` counts the trials passed, or for noise of a fixed weight
// the symbols chosen. `next` numbers the next draw.
struct Cursor {
    u64 passed;
    u32 next;
};

// Draws the successes of Bernoulli trials, until `cursor` is at the end or for `rounds` rounds. In
// each round a lane draws two gaps. The whole warp then calls announce(the team's number of
// successes), followed by hit(is_active, rank among those successes, position).
template <class Announce, class Hit>
TN_FN void draw_successes(Team team, const Stream &stream, const Gaps &gaps, Cursor &cursor,
                          u32 rounds, Announce announce, Hit hit) {
    TN_ROLLED for (; rounds && any_lane(cursor.passed < gaps.trials); --rounds) {
        const ThreadDraw draw = philox<ThreadRandom>(stream, cursor.next + team.rank());
        const u64 first = draw_stride(gaps, u32(draw.word[0]), u32(draw.word[1]));
        const u64 second = draw_stride(gaps, u32(draw.word[2]), u32(draw.word[3]));
        const u64 end = cursor.passed + team.running_sum(first + second);
        cursor = {smaller(team.from_rank(team.size - 1, end), gaps.trials),
                  cursor.next + team.size};
        const u32 team_lanes = team.lanes();
        announce(__popc(lanes_where(end - second <= gaps.trials) & team_lanes) +
                 __popc(lanes_where(end <= gaps.trials) & team_lanes));
        TN_ROLLED for (u32 half = 0; half < 2; ++half) {
            // Neighbouring lanes take neighbouring successes, which share sectors of memory.
            const u32 rank = half * team.size + team.rank();
            const u64 earlier = team.from_rank(rank / 2, end - second),
                      later = team.from_rank(rank / 2, end);
            const u64 position = (rank % 2 ? later : earlier) - 1;
            hit(position < gaps.trials, rank, position);
        }
    }
}

// The values of a frame's symbol errors. They must be uniform and nonzero, so they are drawn by
// rejection: the nonzero symbols of the stream are queued in a ring buffer. For symbols of several
// field elements (`is_wide`), the ring holds their numbers in the stream, plus 1.
template <int bits, bool is_wide> struct ErrorValues {
    // A refill adds up to four values per lane, to a queue that has fewer than two per lane. The
    // next power of 2 lets `at` wrap around with a mask.
    static constexpr u32 entries_per_lane = 8;

    Team team;
    Stream stream;
    u32 width;
    u32 *ring;
    u32 next_block, taken, queued;

    // Calls visit(element, value) for one symbol of the stream, until that returns true.
    template <class Visit> TN_FN bool find_in_symbol(u32 symbol, Visit visit) const {
        const u64 first = u64(symbol) * width;
        TN_ROLLED for (u64 block = first / 4; 4 * block < first + width; ++block) {
            const ThreadDraw draw = philox<ThreadRandom>(stream, u32(block));
            TN_UNROLL for (u32 i = 0; i < 4; ++i) {
                const u32 element = u32(4 * block + i - first);
                if (element < width && visit(element, below(u32(draw.word[i]), 1u << bits)))
                    return true;
            }
        }
        return false;
    }

    // Reserves `count` values, at most two per lane. Returns the number of the first, for `at`.
    TN_FN u32 take(u32 count) {
        __syncwarp();
        while (any_lane(queued - taken < count)) refill(queued - taken < count);
        __syncwarp();
        return (taken += count) - count;
    }

    TN_FN u32 &at(u32 number) const { return ring[number & (entries_per_lane * team.size - 1)]; }

    TN_FN void refill(bool is_short) {
        const u32 block = next_block + team.rank();
        u32 entries[4] = {}, count = 0;
        if constexpr (is_wide) {
            if (find_in_symbol(block, [](u32, u32 value) { return value; })) entries[0] = block + 1;
        } else {
            const ThreadDraw draw = philox<ThreadRandom>(stream, block);
            TN_UNROLL for (int i = 0; i < 4; ++i) entries[i] = below(u32(draw.word[i]), 1u << bits);
        }
        TN_UNROLL for (const u32 entry : entries) count += is_short && entry;
        const u32 end = queued + team.running_sum(count);
        u32 place = end - count;
        TN_UNROLL for (const u32 entry : entries) {
            if (is_short && entry) at(place++) = entry;
        }
        queued = team.from_rank(team.size - 1, end);
        next_block += is_short ? team.size : 0;
    }
};

// Draws one frame's noise into a sink. The whole warp calls the sink's add(is_active, element,
// value) and erase(is_active, symbol). Its is_hit(symbol) says whether a symbol is already wrong or
// erased. Blocks have `warps` warps.
template <int kind, int bits, bool is_wide, bool has_erasures, int warps> class FrameNoise {
    using Values = ErrorValues<bits, is_wide>;
    static constexpr bool has_values = kind != bit_noise && (bits > 1 || is_wide);

    // One lane's state between launches. SAVED_BYTES in backends/cuda/noise.py must equal its size.
    struct Saved {
        Cursor errors, erasures;
        u32 next_block, taken, queued, ring[Values::entries_per_lane];
    };
    static_assert(sizeof(Saved) == 80, "see above");

  public:
    TN_FN FrameNoise(const ErrorSource &source, u64 thread)
        : row(thread >> (__ffs(source.team_size) - 1)), source(source), team{source.team_size},
          saved(source.saved ? static_cast<Saved *>(source.saved) + thread : nullptr) {
        __shared__ u32 rings[32 * warps * Values::entries_per_lane];
        u32 *const ring = rings + (threadIdx.x - team.rank()) * Values::entries_per_lane;
        values = {team, stream(for_values), source.width, ring, 0, 0, 0};
    }

    const u64 row;

    template <class Sink> TN_FN void draw(Sink &sink) {
        // Teams past the last frame must take part in the shuffles, so they start beyond the last
        // trial.
        const u64 done = row < source.frames ? 0 : u64(1) << 62;
        Cursor errors = {done, 0}, erasures = errors;
        if (saved && !done) restore(errors, erasures);
        bool is_unfinished;
        if constexpr (kind == weight_noise) {
            place_fixed_weight(sink, errors);
            is_unfinished = errors.passed < source.weight;
        } else {
            place_errors(sink, errors);
            if constexpr (has_erasures) {
                draw_successes(
                    team, stream(for_erasures), source.erasures, erasures, source.rounds,
                    [](u32) {},
                    [&](bool is_active, u32, u64 symbol) { sink.erase(is_active, u32(symbol)); });
            }
            is_unfinished =
                errors.passed < source.errors.trials || erasures.passed < source.erasures.trials;
        }
        __syncwarp();
        if (saved && !done) save(errors, erasures);
        if (saved && is_unfinished) *source.is_unfinished = 1;
    }

  private:
    TN_FN Stream stream(Purpose purpose) const {
        return {source.key, source.first_frame + row, purpose};
    }

    template <class Sink> TN_FN void corrupt(Sink &sink, bool is_active, u32 symbol, u32 number) {
        const u32 value = has_values && is_active ? values.at(number) : 1;
        if constexpr (!is_wide) {
            sink.add(is_active, symbol, value);
        } else if (is_active) { // only the dense sink takes these, and it needs no whole warp
            values.find_in_symbol(value - 1, [&](u32 element, u32 part) {
                return sink.add(part, symbol * source.width + element, part), false;
            });
        }
    }

    template <class Sink> TN_FN void place_errors(Sink &sink, Cursor &cursor) {
        u32 first_value = 0;
        draw_successes(
            team, stream(for_errors), source.errors, cursor, source.rounds,
            [&](u32 count) { first_value = has_values ? values.take(count) : 0; },
            [&](bool is_active, u32 rank, u64 place) {
                if constexpr (kind == bit_noise) {
                    sink.add(is_active, u32(place / bits), 1u << (bits - 1) >> u32(place % bits));
                } else {
                    corrupt(sink, is_active, u32(place), first_value + rank);
                }
            });
    }

    // Noise of a fixed weight, by rejection sampling. Each lane proposes a symbol, which is
    // rejected if it was already hit or a lower lane proposes it too. The first `erased_weight`
    // symbols that are accepted become erasures, and the rest errors.
    template <class Sink> TN_FN void place_fixed_weight(Sink &sink, Cursor &cursor) {
        TN_ROLLED for (u32 left = source.rounds; left && any_lane(cursor.passed < source.weight);
                       --left) {
            const u32 number = cursor.next + team.rank(), team_lanes = team.lanes();
            const ThreadDraw draw = philox<ThreadRandom>(stream(for_errors), number / 2);
            const u32 symbol = below(u32(number & 1 ? draw.word[2] : draw.word[0]),
                                     u32(number & 1 ? draw.word[3] : draw.word[1]), source.symbols);
            const bool is_first =
                !(__match_any_sync(all_lanes, symbol) & team_lanes & lanes_below());
            const bool is_new = cursor.passed < source.weight && is_first && !sink.is_hit(symbol);
            const u32 accepted = lanes_where(is_new) & team_lanes;
            const u64 order = cursor.passed + __popc(accepted & lanes_below());
            const bool erases = is_new && order < source.erased_weight;
            const bool corrupts = is_new && !erases && order < source.weight;
            const u32 wrong = lanes_where(corrupts) & team_lanes;
            const u32 first_value = has_values ? values.take(__popc(wrong)) : 0;
            cursor = {cursor.passed + __popc(accepted), cursor.next + team.size};
            __syncwarp();
            if constexpr (has_erasures) sink.erase(erases, symbol);
            corrupt(sink, corrupts, symbol, first_value + __popc(wrong & lanes_below()));
            __syncwarp();
        }
    }

    TN_FN void restore(Cursor &errors, Cursor &erasures) {
        errors = saved->errors, erasures = saved->erasures;
        values.next_block = saved->next_block, values.taken = saved->taken,
        values.queued = saved->queued;
        TN_ROLLED for (u32 i = 0; i < Values::entries_per_lane; ++i) lane_entry(i) = saved->ring[i];
    }

    TN_FN void save(const Cursor &errors, const Cursor &erasures) {
        saved->errors = errors, saved->erasures = erasures;
        saved->next_block = values.next_block, saved->taken = values.taken,
        saved->queued = values.queued;
        TN_ROLLED for (u32 i = 0; i < Values::entries_per_lane; ++i) saved->ring[i] = lane_entry(i);
    }

    TN_FN u32 &lane_entry(u32 i) const { return values.at(i * team.size + team.rank()); }

    const ErrorSource &source;
    const Team team;
    Saved *const saved;
    Values values;
};

// One row of the dense error and erasure arrays, which start out zero.
template <class Symbol, bool has_erasures> struct DenseRow {
    Symbol *errors;
    u8 *erased;
    u64 first_symbol;
    u32 width;

    TN_FN void add(bool is_active, u32 element, u32 value) const {
        if (is_active) add_to_symbol(errors, first_symbol * width + element, value);
    }
    TN_FN void erase(bool is_active, u32 symbol) const {
        if (is_active) erased[first_symbol + symbol] = 1;
    }
    // Atomics act on the L2 cache, so these loads bypass L1, which could hold an old value.
    TN_FN bool is_hit(u32 symbol) const {
        const u64 index = first_symbol + symbol;
        bool hit = has_erasures && __ldcg(erased + index);
        TN_ROLLED for (u32 i = 0; i < width; ++i) hit |= __ldcg(errors + index * width + i) != 0;
        return hit;
    }
};

} // namespace tannery
