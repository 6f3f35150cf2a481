// The part of a decoding step (half-iteration) that does not depend on the constituent code, shared
// by sweep_table.cu and sweep_algebraic.cu. A block takes one vertex in a slab, which is a run of
// consecutive words. It lists the words in which that vertex needs decoding, so that they can be
// dispatched to full warps, and it applies the corrections.
#pragma once

#include "state.cuh"

namespace tannery {

constexpr u32 sweep_threads = 128, largest_slab = 1024;

struct Sweep {
    State state;
    Group group;
    Side other;
    Table links; // of all vertices, of which a block loads its own
    u32 first_vertex, length, slab;
    i32 step;
    i32 *last_steps;  // by word
    i32 *last_change; // of any word
};

// One block's vertex, in all words of its slab.
class Vertex {
  public:
    TN_FN Vertex(const Sweep &sweep, u64 block) : sweep(sweep) {
        const u32 slabs = u32((sweep.state.words + sweep.slab - 1) / sweep.slab);
        number = sweep.first_vertex + u32(block / slabs);
        first_word = block % slabs * sweep.slab;
    }

    // Lists the words in which the vertex has changed since it was last tried, and has a nonzero
    // syndrome or an erasure. Returns their number. The whole block calls it.
    TN_FN u32 list_work() {
        // If a whole step changed nothing, then no later one will. Testing that here saves the host
        // from asking after every step.
        if (sweep.step > 2 && *sweep.last_change < sweep.step - 1) return 0;
        __shared__ u32 count;
        __shared__ u16 listed[largest_slab];
        work = listed;
        if (!threadIdx.x) count = 0;
        __syncthreads();
        const u32 words = u32(smaller<u64>(sweep.slab, sweep.state.words - first_word));
        u8 *const is_settled = sweep.state.is_settled + number * sweep.state.pitch + first_word;
        TN_ROLLED for (u32 i = threadIdx.x; i - lane() < words; i += sweep_threads) {
            bool has_work = i < words && !is_settled[i];
            if (has_work) is_settled[i] = 1, has_work = is_unsatisfied(first_word + i);
            const u32 busy = lanes_where(has_work);
            if (!busy) continue;
            const u32 first = from_lane(0, lane() ? 0 : atomicAdd(&count, __popc(busy)));
            if (has_work) listed[first + __popc(busy & lanes_below())] = u16(i);
        }
        __syncthreads();
        return count;
    }

    // The whole block calls it, and then needs a barrier.
    TN_FN void load_links(SharedMemory &shared) {
        const Link *const vertex_links =
            links_of(sweep.links.data, number - sweep.first_vertex, sweep.length);
        links = shared.load<Link>({vertex_links, sweep.links.shared_pieces});
    }

    TN_FN u64 word(u32 listed) const { return first_word + work[listed]; }
    TN_FN u32 *syndrome(u64 word) const {
        return syndrome_of(sweep.state, sweep.group, number, word);
    }

    // Returns the number of erased positions, and lists the first `room` of them.
    template <class Position> TN_FN u32 list_erased(u64 word, Position *positions, u32 room) const {
        u32 count = 0;
        TN_ROLLED for (u32 i = 0; TN_ERASURES && i < sweep.group.masks; ++i) {
            TN_ROLLED for (u32 rest = mask(word)[i]; rest && count <= room; rest &= rest - 1) {
                if (count++ < room) positions[count - 1] = Position(32 * i + __ffs(rest) - 1);
            }
        }
        return count;
    }

    // Records that a word was decoded in this step, and clears its erasure mask. The caller clears
    // its syndrome.
    TN_FN void note_success(u64 word) const {
        TN_ROLLED for (u32 i = 0; TN_ERASURES && i < sweep.group.masks; ++i) mask(word)[i] = 0;
        sweep.last_steps[word] = *sweep.last_change = sweep.step;
    }

    // Adds `value` to the symbol at `position`, and fills it if it was erased. The vertex at the
    // edge's other end has its syndrome updated, and will be tried again. The whole warp calls it.
    TN_FN void correct(const SyndromeUpdater &other, bool is_active, u64 word, u32 position,
                       u32 value) const {
        const State &state = sweep.state;
        Link link = {nowhere, 0};
        if (is_active) link = links[position];
        const u64 index = word * state.length + link.edge;
        const bool fills = TN_ERASURES && is_active && state.erased[index];
        if (fills) state.erased[index] = 0;
        if (is_active && value) add_to_symbol(state.symbols, index, value);
        if constexpr (TN_SIDES == 2) {
            if (link.end != nowhere && (value || fills)) {
                state.is_settled[vertex_of(link.end) * state.pitch + word] = 0;
            }
            other.toggle_erasure(fills, word, link.end);
            other.add(is_active, word, link.end, value);
        }
    }

  private:
    TN_FN u32 *mask(u64 word) const { return mask_of(sweep.state, sweep.group, number, word); }

    TN_FN bool is_unsatisfied(u64 word) const {
        const u32 *const syndrome_units = syndrome(word), units = sweep.group.units;
        u32 any = 0;
        if (units % 4 == 0) {
            TN_ROLLED for (u32 i = 0; !any && i < units / 4; ++i) {
                const uint4 piece = reinterpret_cast<const uint4 *>(syndrome_units)[i];
                any = piece.x | piece.y | piece.z | piece.w;
            }
        } else {
            TN_ROLLED for (u32 i = 0; !any && i < units; ++i) any = syndrome_units[i];
        }
        TN_ROLLED for (u32 i = 0; TN_ERASURES && !any && i < sweep.group.masks; ++i) any =
            mask(word)[i];
        return any;
    }

    const Sweep &sweep;
    u32 number;
    u64 first_word;
    const u16 *work;
    const Link *links;
};

} // namespace tannery
