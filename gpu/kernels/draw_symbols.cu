// Draws the channel LLRs of modulated frames, as [frame][bit], with a thread for each modulation
// symbol. A symbol has TN_AXES axes of TN_BITS_PER_AXIS bits, and its bits alternate between the
// axes. TN_EXACT selects the exact demapper instead of max-log. algorithms/modulation.h has the
// arithmetic.
#include "variates.cuh"

#include "../algorithms/modulation.h"

using namespace tannery;

struct Parameters {
    u64 first_block, frames, first_frame, key;
    u32 bits, fades;
    float spacing;
    float *llrs;
};

// The lane type of algorithms/modulation.h for one thread.
struct ThreadSymbol {
    using Word = u32;
    using Real = float;
    static TN_FN Real splat(float value) { return value; }
    static TN_FN Real to_real(Word below_2_31) { return float(below_2_31); }
    static TN_FN Word to_bits(Real a) { return u32(__float_as_int(a)); }
    static TN_FN Real from_bits(Word a) { return __int_as_float(i32(a)); }
    static TN_FN Real square_root(Real a) { return __fsqrt_rn(a); }
    static TN_FN Real if_zero(Real test, Real a, Real b) { return test == 0 ? a : b; }
    static TN_FN Real if_negative(Real test, Real a, Real b) { return test < 0 ? a : b; }
};

TN_KERNEL(128) draw_symbols(const Parameters p) {
    constexpr u32 size = TN_AXES * TN_BITS_PER_AXIS;
    const u32 symbols = u32((u64(p.bits) + size - 1) / size);
    const u32 symbol = u32(thread_index(p) % symbols);
    const u64 row = thread_index(p) / symbols;
    if (row >= p.frames) return;
    const auto words = philox<ThreadRandom>({p.key, p.first_frame + row, for_symbols}, symbol);
    using M = Modulation<ThreadSymbol>;
    const u32 angle = u32(words.word[2]);
    const float spacing = p.fades ? p.spacing * M::gain(u32(words.word[3])) : p.spacing;
    float normals[2];
    M::draw_normals(u32(words.word[0]), u32(words.word[1]), angle, normals);
    TN_ROLLED for (u32 axis = 0; axis < TN_AXES; ++axis) {
        const float normal = axis ? normals[1] : normals[0];
        M::demap<TN_BITS_PER_AXIS, TN_EXACT>(spacing, normal, angle, axis, [&](u32 bit, float llr) {
            const u64 place = u64(symbol) * size + bit * TN_AXES + axis;
            if (place < p.bits) p.llrs[row * p.bits + place] = llr;
        });
    }
}
