// Starts the decoding of given words of a graph code: computes the syndrome and the erasure mask of
// each vertex of one group, in each word (see state.cuh).
//
//     syndrome = coset + sum_i symbol[edges[i]] * column_i
//
// A team of lanes takes each Slice (32 checks) of a syndrome, and divides the positions among its
// lanes. TN_CODE_BITS is the degree of the syndromes' field, and 1 for a code with a syndrome
// table.
#include "state.cuh"

using namespace tannery;
using Cells = Slice<TN_CODE_BITS, TN_CODE_POLYNOMIAL>;

struct Parameters {
    u64 first_block;
    State state;
    Group group;
    Table columns; // of the group's side
    const u32 *edges;
    const Symbol *cosets; // [word][vertex][check], or null
    u32 first_vertex, vertices, length, checks;
    u32 team_size, turns;
};

// Adds a symbol times its column. The cases are: symbols in the syndromes' field, bits of a binary
// subcode, and a syndrome table, which has a packed column for each bit of a symbol.
TN_FN void add_symbol(Cells::Sum &sum, const u32 *columns, u32 index, u32 symbol) {
    if constexpr (TN_CODE_BITS == TN_BITS) {
        sum.add(Cells::load(columns + index), symbol);
    } else if constexpr (TN_BITS == 1) {
        const Cells column = Cells::load(columns + index);
        TN_UNROLL for (int b = 0; b < TN_CODE_BITS; ++b) {
            sum.planes[b] = xor_where(sum.planes[b], column.planes[b], 0u - symbol);
        }
    } else {
        TN_UNROLL for (int b = 0; b < TN_BITS; ++b) {
            sum.planes[0] =
                xor_where(sum.planes[0], columns[index * TN_BITS + b], spread_bit(symbol, b));
        }
    }
}

// This lane's partial sum of a Slice. The lanes of the first Slice also record the erasures.
TN_FN Cells read_share(const Parameters &p, const u32 *columns, u64 word, u32 vertex, u32 slice) {
    const Team team = {p.team_size};
    const u32 *const edges = p.edges + u64(vertex) * p.length;
    const Symbol *const symbols = p.state.symbols + word * p.state.length;
    Cells::Sum sum;
    TN_ROLLED for (u32 i = team.rank(); i < p.length; i += team.size) {
        const u32 edge = edges[i];
        add_symbol(sum, columns, i * p.group.units + slice * Cells::stored, symbols[edge]);
        if (TN_ERASURES && !slice && p.state.erased[word * p.state.length + edge]) {
            atomicOr(mask_of(p.state, p.group, p.first_vertex + vertex, word) + i / 32,
                     1u << i % 32);
        }
    }
    Cells share = sum.reduced();
    TN_ROLLED for (u32 i = team.rank(); p.cosets && i < 32 && 32 * slice + i < p.checks;
                   i += team.size) {
        share.add_to_cell(i, p.cosets[(word * p.vertices + vertex) * p.checks + 32 * slice + i]);
    }
    return share;
}

// Blocks go through the batch word by word, so that scattered edges are found in the cache.
TN_KERNEL(128) read_syndromes(const Parameters p) {
    SharedMemory shared;
    const u32 *const columns = shared.load<u32>(p.columns) + p.group.first_column;
    __syncthreads();
    const u32 slices = p.group.units / Cells::stored, teams = blockDim.x / p.team_size;
    u64 task = block_index(p) * p.turns * teams + threadIdx.x / p.team_size;
    TN_ROLLED for (u32 turn = 0; turn < p.turns; ++turn, task += teams) {
        const u64 word = task / slices / p.vertices;
        const u32 vertex = u32(task / slices % p.vertices), slice = u32(task % slices);
        const bool is_active = word < p.state.words;
        if (!any_lane(is_active)) return;
        const Cells share = is_active ? read_share(p, columns, word, vertex, slice) : Cells{};
        const Cells sum = share.sum_of_lanes(1, p.team_size);
        if (is_active && !Team{p.team_size}.rank()) {
            sum.store(syndrome_of(p.state, p.group, p.first_vertex + vertex, word) +
                      slice * Cells::stored);
        }
    }
}
