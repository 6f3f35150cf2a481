// The sliding-window decoder of a binary staircase or other coupled chain, on the schedule of
// algorithms/window.h. A thread block takes a word, and a thread takes a vertex. Only the window is
// held, in ring buffers: its syndromes, in shared memory if TN_SHARED_STATE, and a bit for each
// edge.
//
// With TN_TRIALS the kernel draws noise on the zero word itself, and returns only error counts.
// With TN_GENIE a vertex also counts its wrong edges, and is decoded only if there are at most
// TN_RADIUS, so that it never miscorrects.
#include "../binary_code.cuh"
#include "../noise.cuh"

#include "../../algorithms/window.h"

using namespace tannery;

struct Parameters {
    u64 first_block;
    BinaryCode code;
    ErrorSource source;
    u32 blocks, window, iterations, first_slide, end_slide;
    u32 vertices, degree, ring, state_units;
    const u32 *later_edges, *later_slots;
    u32 *states, *wrong; // by word, and zero at first
    void *cursors;
    u8 *symbols;
    i32 *last_steps;
    Tally *tallies;
};

// A vertex's state is `units` 32-bit units. They hold the 16-bit parts of its syndrome, two to a
// unit, and in the upper half of the last unit the count of its wrong edges. Without a genie only
// the count's parity is kept. The top bit, `is_stale`, says that the syndrome has changed since the
// vertex was last decoded.
constexpr u32 threads = 128, units = TN_PARTS / 2 + 1, one_edge = 1 << 16, is_stale = 1u << 31;

struct Chain {
    const Parameters &p;
    BinaryCode code;
    u64 word;
    u32 *state, *wrong;
    Strided syndrome;
    Cursor cursor;

    TN_FN u32 length() const { return p.vertices * p.degree; }
    TN_FN u32 pitch() const { return (length() + 31) / 32; }
    TN_FN u32 *vertex_at(u32 position, u32 vertex) const {
        return state + position % p.ring * units * p.vertices + vertex;
    }

    // Updates a vertex's syndrome and count for a flip of its bit number `place`.
    TN_FN void update_syndrome(u32 position, u32 vertex, u32 place, bool was_wrong) const {
        u32 *const vertex_state = vertex_at(position, vertex);
        const auto column = [&](u32 part) -> u32 {
            return part < TN_PARTS ? __ldg(code.columns + part * code.pitch + place) : 0;
        };
        TN_UNROLL for (u32 unit = 0; unit < units; ++unit) {
            const u32 parity = !TN_GENIE && unit + 1 == units ? one_edge : 0;
            atomicXor(vertex_state + unit * p.vertices,
                      column(2 * unit) | column(2 * unit + 1) << 16 | parity);
        }
        u32 *const last = vertex_state + (units - 1) * p.vertices;
        if (TN_GENIE) atomicAdd(last, was_wrong ? 0 - one_edge : one_edge);
        atomicOr(last, is_stale);
    }

    // Flips an edge, and updates the syndromes at its earlier end, at its later end, or at both.
    // Noise updates both. A correction updates only the far end, since the vertex that made it
    // clears its own syndrome.
    TN_FN void flip(u32 block, u32 edge, bool to_earlier, bool to_later) const {
        atomicXor(wrong + block % p.ring * pitch() + edge / 32, 1u << edge % 32);
        const bool was_wrong = to_earlier != to_later; // a genie only corrects
        if (to_earlier)
            update_syndrome(block, edge / p.degree, p.degree + edge % p.degree, was_wrong);
        if (!to_later) return;
        const u32 slot = __ldg(p.later_slots + edge);
        update_syndrome(block + 1, slot / p.degree, slot % p.degree, was_wrong);
    }

    // Draws the errors of one block of the chain. One warp calls it. The round of draws that passes
    // the block's end is drawn again for the next block.
    TN_FN void draw(u32 block) {
        const Stream stream = {p.source.key, p.source.first_frame + word, for_errors};
        const u64 first = u64(block) * length(), end = first + length();
        TN_ROLLED for (Cursor next = cursor; next.passed < smaller(end, p.source.errors.trials);) {
            draw_successes(
                Team{32}, stream, p.source.errors, next, 1, [](u32) {},
                [&](bool is_active, u32, u64 edge) {
                    if (is_active && edge >= first && edge < end)
                        flip(block, u32(edge - first), true, true);
                });
            if (next.passed <= end && next.passed < p.source.errors.trials) cursor = next;
        }
    }

    TN_FN u8 *symbols_of(u32 block) const {
        return p.symbols + (word * p.blocks + block) * length();
    }

    TN_FN void enter(u32 block) {
        if (block == p.blocks) return;
        if constexpr (TN_TRIALS) {
            if (!warp()) draw(block);
        } else {
            TN_ROLLED for (u32 edge = threadIdx.x; edge < length(); edge += threads) {
                if (symbols_of(block)[edge]) flip(block, edge, true, true);
            }
        }
        __syncthreads();
    }

    // Bounded-distance decoding of one vertex. Returns whether it flipped any edge.
    TN_FN bool correct(u32 position, u32 vertex) const {
        u32 *const vertex_state = vertex_at(position, vertex),
                   &last = vertex_state[(units - 1) * p.vertices];
        if (!(last & is_stale)) return false;
        const u32 count = (last &= ~is_stale) >> 16;
        if (TN_GENIE && count > TN_RADIUS) return false;
        u32 any = code.extension != code.length && count % 2;
        const u32 is_odd = any;
        TN_UNROLL for (u32 part = 0; part < TN_PARTS; ++part) any |= syndrome[part] =
            u16(vertex_state[part / 2 * p.vertices] >> part % 2 * 16);
        if (!any) return false;

        const Strided errors = syndrome + TN_PARTS;
        Locator(code).locate(syndrome, errors, errors + (TN_RADIUS + 1), nullptr, 0);
        // The first and last positions of the chain each lack a block. An error located in the
        // missing block is a decoding failure.
        const u32 low = position ? 0 : p.degree,
                  high = position < p.blocks ? code.length : p.degree;
        u32 found = 0;
        TN_ROLLED for (u32 i = 0; i <= TN_RADIUS; ++i) {
            if (i == TN_RADIUS)
                errors[i] = u16((found + is_odd) % 2 ? code.extension : code.length);
            if (errors[i] == code.length) continue;
            if (errors[i] < low || errors[i] >= high || ++found > TN_RADIUS) return false;
        }
        TN_ROLLED for (u32 i = 0; i <= TN_RADIUS; ++i) {
            const u32 place = errors[i];
            if (place == code.length) continue;
            const bool is_earlier = place < p.degree;
            const u32 slot = vertex * p.degree + place - (is_earlier ? 0 : p.degree);
            flip(position - is_earlier, is_earlier ? __ldg(p.later_edges + slot) : slot, is_earlier,
                 !is_earlier);
        }
        TN_UNROLL for (u32 unit = 0; unit < units; ++unit) vertex_state[unit * p.vertices] = 0;
        return true;
    }

    TN_FN bool sweep(u32 position, u32 iteration) const {
        bool has_changed = false;
        TN_ROLLED for (u32 vertex = threadIdx.x; vertex < p.vertices; vertex += threads) {
            has_changed |= correct(position, vertex);
        }
        if (!TN_TRIALS && has_changed) atomicMax(p.last_steps + word, i32(iteration));
        return __syncthreads_or(has_changed);
    }

    // Clears the state of a position that leaves the window, for reuse. Returns whether any of this
    // thread's share of its syndromes was nonzero.
    TN_FN bool close(u32 position) const {
        const u32 kept = TN_GENIE || code.extension != code.length ? ~is_stale : one_edge - 1;
        u32 any = 0;
        TN_ROLLED for (u32 i = threadIdx.x; i < units * p.vertices; i += threads) {
            u32 &unit = *vertex_at(position, i);
            any |= unit & (i >= (units - 1) * p.vertices ? kept : ~0u), unit = 0;
        }
        return any;
    }

    TN_FN void leave(u32 block) const {
        Tally &tally = p.tallies[word];
        if (close(block) | (block + 1 == p.blocks && close(p.blocks))) tally.has_failed = 1;
        u32 *const bits = wrong + block % p.ring * pitch(), count = 0;
        if constexpr (!TN_TRIALS) {
            TN_ROLLED for (u32 edge = threadIdx.x; edge < length(); edge += threads) {
                symbols_of(block)[edge] = __ldcg(bits + edge / 32) >> edge % 32 & 1;
            }
            __syncthreads();
        }
        TN_ROLLED for (u32 i = threadIdx.x; i < pitch(); i += threads) {
            if (const u32 unit = __ldcg(bits + i)) count += __popc(unit), bits[i] = 0;
        }
        if (TN_TRIALS) add_to_tally(tally, count, count);
        __syncthreads();
    }
};

TN_KERNEL(threads) slide_chain(const Parameters p) {
    const u64 word = block_index(p);
    SharedMemory shared;
    u16 *const numbers = shared.take<u16>(threads * (TN_PARTS + TN_RADIUS + 1 + scratch_size));
    u32 *const state =
        TN_SHARED_STATE ? shared.take<u32>(p.state_units) : p.states + word * p.state_units;
    TN_ROLLED for (u32 i = threadIdx.x; TN_SHARED_STATE && i < p.state_units; i += threads)
        state[i] = 0;
    Cursor *const saved = static_cast<Cursor *>(p.cursors) + word;
    Chain chain = {
        p, as_compiled(p.code), word, state, nullptr, {numbers + threadIdx.x, threads}, *saved};
    chain.wrong = p.wrong + word * p.ring * chain.pitch();
    __syncthreads();
    slide_window({p.blocks, p.window, p.iterations}, p.first_slide, p.end_slide, chain);
    if (!threadIdx.x) *saved = chain.cursor;
}
