// Starts a simulation of a graph code on the zero word. It draws the noise, and adds each error to
// the syndromes of the vertices at its edge's ends as it goes. So the work depends on the number of
// errors, and no word is ever read. For given words, read_syndromes.cu takes its place.
#include "../noise.cuh"
#include "state.cuh"

using namespace tannery;

struct Parameters {
    u64 first_block;
    ErrorSource source;
    State state;
    Side first, second;
};

// A sink for FrameNoise that writes the word, and updates the syndromes and erasure masks.
struct SyndromeSink : DenseRow<Symbol, TN_ERASURES> {
    const State &state;
    const SyndromeUpdater &first, &second;
    u64 word;

    TN_FN Ends ends(bool is_active, u32 edge) const {
        return is_active ? ends_of(state, edge) : Ends{{nowhere, nowhere}};
    }

    TN_FN void add(bool is_active, u32 edge, u32 value) const {
        if (!any_lane(is_active)) return;
        const Ends edge_ends = ends(is_active, edge);
        DenseRow::add(is_active, edge, value);
        first.add(is_active, word, edge_ends.places[0], value);
        if constexpr (TN_SIDES == 2) second.add(is_active, word, edge_ends.places[1], value);
    }

    TN_FN void erase(bool is_active, u32 edge) const {
        const Ends edge_ends = ends(is_active, edge);
        DenseRow::erase(is_active, edge);
        first.toggle_erasure(is_active, word, edge_ends.places[0]);
        if constexpr (TN_SIDES == 2) second.toggle_erasure(is_active, word, edge_ends.places[1]);
    }
};

TN_KERNEL(128) draw_syndromes(const Parameters p) {
    SharedMemory shared;
    const SyndromeUpdater first(p.state, p.first, shared), second(p.state, p.second, shared);
    __syncthreads();
    FrameNoise<TN_KIND, TN_BITS, false, TN_ERASURES, 4> noise(p.source, thread_index(p));
    SyndromeSink sink = {{p.state.symbols, p.state.erased, noise.row * p.state.length, 1},
                         p.state,
                         first,
                         second,
                         noise.row};
    noise.draw(sink);
}
