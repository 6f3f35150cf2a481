// Draws the bit LLRs of a modulated frame, with or without fading, one channel symbol per SIMD
// lane. Each batch of symbols goes through three stages: draw the noise and the fading gains, demap
// each axis to LLRs (algorithms/modulation.h), and interleave the LLRs into transmission order.
#include "blocks.h"
#include "modulation.h"
#include "noise/noise.h"

namespace tannery {
namespace {

struct VectorSymbols {
    using Word = Vector<u32>;
    using Real = Vector<float>;
    static TN_FN Real splat(float value) { return value - Real{}; }
    static TN_FN Real to_real(Word below_2_31) {
        return __builtin_convertvector(Vector<i32>(below_2_31), Real);
    }
    static TN_FN Word to_bits(Real a) { return Word(a); }
    static TN_FN Real from_bits(Word a) { return Real(a); }
    static TN_FN Real square_root(Real a) { return square_roots(a); }
    static TN_FN Real if_zero(Real test, Real a, Real b) { return test == 0 ? a : b; }
    static TN_FN Real if_negative(Real test, Real a, Real b) { return test < 0 ? a : b; }
};

template <int count> struct BundledSymbols {
    using One = VectorSymbols;
    static constexpr int parts = count, width = parts * vector_bytes / 4;
    using Word = Bundle<One::Word, parts>;
    using Real = Bundle<One::Real, parts>;
    TN_BY_PART(splat)
    TN_BY_PART(to_real)
    TN_BY_PART(to_bits)
    TN_BY_PART(from_bits)
    TN_BY_PART(square_root)
    TN_BY_PART(if_zero)
    TN_BY_PART(if_negative)
};

using WidestSymbols = BundledSymbols<4>;

// The random variates of a batch of symbols. `spacings` is the spacing of the constellation,
// multiplied by the fading gain if there is one.
struct alignas(vector_bytes) Symbols {
    float spacings[Blocks::most], normals[2][Blocks::most];
    u32 angles[Blocks::most];
};

// LLRs as [bit of a symbol][symbol]. A symbol has at most 8 bits: 4 on each of two axes.
using BitPlanes = float[8][Blocks::most];

template <class All, class T> TN_FN All load_parts(const T *from) {
    return bundle<All::size>([&](int i) { return load<Vector<T>>(from + i * vector_bytes / 4); });
}

template <class All, class T> TN_FN void store_parts(T *to, const All &all) {
    TN_UNROLL for (int i = 0; i < All::size; ++i) store(to + i * vector_bytes / 4, all.parts[i]);
}

TN_APART void draw_symbols(const ModulatedNoise &noise, const Blocks &blocks, u32 count,
                           Symbols &symbols) {
    using L = WidestSymbols;
    for (u32 i = 0; i < count; i += L::width) {
        const auto word = [&](const u32 *pairs, auto second) {
            return bundle<L::parts>([&](int part_index) {
                return every_second<second>(pairs + 2 * i + part_index * vector_bytes / 2);
            });
        };
        const L::Word angle = word(blocks.highs, std::true_type());
        L::Real normals[2], spacing = L::splat(noise.spacing);
        Modulation<L>::draw_normals(word(blocks.highs, std::false_type()),
                                    word(blocks.lows, std::false_type()), angle, normals);
        store_parts(symbols.normals[0] + i, normals[0]),
            store_parts(symbols.normals[1] + i, normals[1]);
        if (noise.fades)
            spacing = spacing * Modulation<L>::gain(word(blocks.lows, std::true_type()));
        store_parts(symbols.spacings + i, spacing), store_parts(symbols.angles + i, angle);
    }
}

template <int bits, bool is_exact>
TN_APART void demap_symbols(u32 axes, const Symbols &symbols, u32 count, BitPlanes &planes) {
    using L = BundledSymbols < is_exact &&bits<4 ? 2 : 1>;
    using Real = typename L::Real;
    for (u32 axis = 0; axis < axes; ++axis) {
        for (u32 i = 0; i < count; i += L::width) {
            Modulation<L>::template demap<bits, is_exact>(
                load_parts<Real>(symbols.spacings + i), load_parts<Real>(symbols.normals[axis] + i),
                load_parts<typename L::Word>(symbols.angles + i), axis,
                [&](u32 bit, Real llrs) { store_parts(planes[bit * axes + axis] + i, llrs); });
        }
    }
}

template <u32 size> TN_APART void interleave_bits(const BitPlanes &planes, float *__restrict llrs) {
    for (u32 i = 0; i < Blocks::most; ++i) {
        TN_UNROLL for (u32 bit = 0; bit < size; ++bit) llrs[i * size + bit] = planes[bit][i];
    }
}

} // namespace

void draw_llrs(const ModulatedNoise &noise, u64 frame, float *llrs) {
    // Indexed by the bits per axis: four approximate demappers, and then three exact ones.
    static constexpr decltype(&demap_symbols<1, false>) demappers[] = {
        demap_symbols<1, false>, demap_symbols<2, false>, demap_symbols<3, false>,
        demap_symbols<4, false>, demap_symbols<2, true>,  demap_symbols<3, true>,
        demap_symbols<4, true>};
    static constexpr decltype(&interleave_bits<1>) interleavers[] = {
        interleave_bits<1>, interleave_bits<2>, interleave_bits<4>, interleave_bits<6>,
        interleave_bits<8>};
    const u32 size = noise.axes * noise.bits_per_axis, piece_bits = size * Blocks::most;
    Blocks blocks;
    Symbols symbols;
    BitPlanes planes = {};
    float last[8 * Blocks::most];
    for (u64 first = 0; first < noise.bits; first += piece_bits) {
        const u32 bits = u32(smaller<u64>(piece_bits, noise.bits - first));
        const u32 count = u32(round_up((bits + size - 1) / size, WidestSymbols::width));
        blocks.make({noise.key, frame, for_symbols}, u32(first / size), count);
        draw_symbols(noise, blocks, count, symbols);
        demappers[noise.bits_per_axis - 1 + 3 * noise.is_exact](noise.axes, symbols, count, planes);
        interleavers[size / 2](planes, bits == piece_bits ? llrs + first : last);
        if (bits < piece_bits) std::memcpy(llrs + first, last, bits * sizeof(float));
    }
}

} // namespace tannery
