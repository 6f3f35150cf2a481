// Simulates whole frames of a small binary graph code whose constituents have syndrome tables. One
// kernel draws the noise on the zero word, decodes the two sides in turn, and counts the errors. A
// block takes a frame, whose syndromes and wrong bits never leave shared memory.
#include "../noise.cuh"
#include "state.cuh"

using namespace tannery;

struct FrameSide {
    u32 first_vertex, vertices, length;
    Table columns;
    const void *links;
    const u32 *leaders;
};

struct Parameters {
    u64 first_block;
    ErrorSource source;
    FrameSide first, second;
    const void *ends;
    i32 steps;
    Tally *tallies;
};

constexpr u32 threads = 64;

struct Frame {
    const Parameters &p;
    u32 vertices, units;
    u32 *syndromes, *tried; // by vertex; a syndrome without a leader is looked up only once
    u32 *wrong;             // a bit an edge
    const u32 *first_columns, *second_columns;

    TN_FN void flip(u32 edge) const { atomicXor(wrong + edge / 32, 1u << edge % 32); }

    // Adds the column of a flipped edge to the syndrome at one of its ends.
    TN_FN void update_syndrome(Place place, const u32 *columns) const {
        if (place != nowhere) atomicXor(syndromes + vertex_of(place), columns[position_of(place)]);
    }

    // Draws the errors, and adds them to the syndromes. One warp calls it.
    TN_FN void draw(u64 frame) const {
        const Stream stream = {p.source.key, p.source.first_frame + frame, for_errors};
        Cursor cursor = {};
        draw_successes(
            Team{32}, stream, p.source.errors, cursor, ~0u, [](u32) {},
            [&](bool is_active, u32, u64 edge) {
                if (!is_active) return;
                const Ends ends = static_cast<const Ends *>(p.ends)[edge];
                flip(u32(edge));
                update_syndrome(ends.places[0], first_columns);
                update_syndrome(ends.places[1], second_columns);
            });
    }

    // Decodes each vertex of side `index` by flipping the bits of its coset leader. Returns whether
    // this thread changed anything.
    template <int index> TN_FN bool sweep() const {
        const FrameSide &side = index ? p.second : p.first;
        bool has_changed = false;
        TN_ROLLED for (u32 vertex = threadIdx.x; vertex < side.vertices; vertex += threads) {
            const u32 node = side.first_vertex + vertex;
            u32 syndrome = syndromes[node];
            if (syndrome == tried[node]) continue;
            TN_ROLLED for (u32 leader; syndrome && (leader = side.leaders[syndrome]);) {
                const Link link = links_of(side.links, vertex, side.length)[leader >> 16];
                syndrome ^= (index ? second_columns : first_columns)[leader >> 16];
                flip(link.edge);
                update_syndrome(link.end, index ? first_columns : second_columns);
                has_changed = true;
            }
            syndromes[node] = tried[node] = syndrome;
        }
        return has_changed;
    }

    TN_FN void count(Tally &tally) const {
        u32 errors = 0, unsatisfied = 0;
        TN_ROLLED for (u32 i = threadIdx.x; i < units / 4; i += threads) {
            const uint4 piece = reinterpret_cast<const uint4 *>(wrong)[i];
            errors += __popc(piece.x) + __popc(piece.y) + __popc(piece.z) + __popc(piece.w);
        }
        TN_ROLLED for (u32 i = threadIdx.x; i < vertices; i += threads) unsatisfied |= syndromes[i];
        errors = Team{32}.sum(errors);
        if (!lane()) add_to_tally(tally, errors, errors);
        if (unsatisfied) tally.has_failed = 1;
    }
};

TN_KERNEL(threads) run_frames(const Parameters p) {
    SharedMemory shared;
    const u32 vertices = (p.first.vertices + p.second.vertices + 3) / 4 * 4;
    const u32 units = (p.source.symbols + 127) / 128 * 4, pieces = (2 * vertices + units) / 4;
    uint4 *const all = shared.take<uint4>(pieces);
    u32 *const syndromes = reinterpret_cast<u32 *>(all);
    const Frame frame = {p,
                         vertices,
                         units,
                         syndromes,
                         syndromes + vertices,
                         syndromes + 2 * vertices,
                         shared.load<u32>(p.first.columns),
                         shared.load<u32>(p.second.columns)};
    TN_ROLLED for (u32 i = threadIdx.x; i < pieces; i += threads) all[i] = uint4{};
    __syncthreads();
    if (!warp()) frame.draw(block_index(p));
    __syncthreads();
    TN_ROLLED for (int step = 1; step <= p.steps; ++step) {
        const bool has_changed = step % 2 ? frame.sweep<0>() : frame.sweep<1>();
        if (!__syncthreads_or(has_changed) && step > 1) break;
    }
    frame.count(p.tallies[block_index(p)]);
}
