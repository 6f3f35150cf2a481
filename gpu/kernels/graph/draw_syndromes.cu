// Draws the noise on zero words straight into their syndromes, so that no word is ever read.
#include "../noise.cuh"
#include "state.cuh"

using namespace tannery;

struct Parameters {
    u64 first_block;
    ErrorSource source;
    State state;
    Side first, second;
};

struct Nodes : DenseRow<Symbol, TN_ERASURES> {
    const State &state;
    const Receiver &first, &second;
    u64 word;

    TN_FN Ends ends(bool is_there, u32 edge) const {
        return is_there ? ends_of(state, edge) : Ends{{nowhere, nowhere}};
    }

    TN_FN void add(bool is_there, u32 edge, u32 value) const {
        if (!any_lane(is_there)) return;
        const Ends own = ends(is_there, edge);
        DenseRow::add(is_there, edge, value);
        first.add(is_there, word, own.places[0], value);
        if constexpr (TN_SIDES == 2) second.add(is_there, word, own.places[1], value);
    }

    TN_FN void erase(bool is_there, u32 edge) const {
        const Ends own = ends(is_there, edge);
        DenseRow::erase(is_there, edge);
        first.toggle_erasure(is_there, word, own.places[0]);
        if constexpr (TN_SIDES == 2) second.toggle_erasure(is_there, word, own.places[1]);
    }
};

TN_KERNEL(128) draw_syndromes(const Parameters p) {
    SharedMemory shared;
    const Receiver first(p.state, p.first, shared), second(p.state, p.second, shared);
    __syncthreads();
    FrameNoise<TN_KIND, TN_BITS, false, TN_ERASURES, 4> noise(p.source, thread_index(p));
    Nodes nodes = {{p.state.symbols, p.state.erased, noise.row * p.state.length, 1},
                   p.state,
                   first,
                   second,
                   noise.row};
    noise.draw(nodes);
}
