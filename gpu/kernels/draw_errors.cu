// Draws the errors and erasures of a discrete channel into [frame][position] arrays, which must
// start out zero. noise.cuh does the drawing. graph/draw_syndromes.cu is the variant that also
// updates the syndromes of a graph code.
#include "noise.cuh"

using namespace tannery;
using Symbol = Unsigned<TN_BITS>;

struct Parameters {
    u64 first_block;
    ErrorSource source;
    Symbol *errors;
    u8 *erased;
};

TN_KERNEL(128) draw_errors(const Parameters p) {
    // The last argument is the number of warps in a block of 128 threads.
    FrameNoise<TN_KIND, TN_BITS, TN_WIDE, TN_ERASURES, 4> noise(p.source, thread_index(p));
    DenseRow<Symbol, TN_ERASURES> row = {p.errors, p.erased, noise.row * p.source.symbols,
                                         TN_WIDE ? p.source.width : 1};
    noise.draw(row);
}
