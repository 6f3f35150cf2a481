// Draws the channel LLRs of the all-zero codeword on the binary-input AWGN channel,
//   LLR = mean + deviation Z,  Z standard normal,
// with two variates from each Philox block by the Box-Muller transform.
//
// draw_llrs() computes them in float64. draw_rounded_llrs(), for the fixed-point decoders, computes
// float32 estimates with an error bound (algorithms/estimates.h), and falls back on float64 only
// where the bound leaves the rounding uncertain. Both give the same quantised LLRs.
#include "blocks.h"
#include "estimates.h"
#include "noise/noise.h"

namespace tannery {
namespace {

constexpr u32 exact_step = BundledRandom::width;

// Computes the LLRs of `exact_step` blocks in float64, two from each block.
TN_APART void exact_llrs(const GaussianNoise &noise, const Blocks &blocks, u32 first, float *llrs) {
    Draw<BundledRandom> draw;
    TN_UNROLL for (int word = 0; word < 4; ++word) {
        draw.word[word] = bundle<BundledRandom::parts>(
            [&](int i) { return blocks.draw(first + i * VectorRandom::width).word[word]; });
    }
    BundledRandom::Real pair[2];
    normal_pair<BundledRandom>(draw, pair[0], pair[1]);
    double halves[2][exact_step];
    for (int half = 0; half < 2; ++half)
        store(halves[half], pair[half] * noise.deviation + noise.mean);
    for (u32 i = 0; i < exact_step; ++i)
        llrs[2 * i] = float(halves[0][i]), llrs[2 * i + 1] = float(halves[1][i]);
}

// Calls take(blocks, first bit, bits) for each piece of a frame.
template <class Take> TN_FN void for_each_piece(const GaussianNoise &noise, u64 frame, Take take) {
    Blocks blocks;
    for (u32 first = 0; first < noise.bits; first += 2 * Blocks::most) {
        const u32 bits = smaller(2 * Blocks::most, noise.bits - first);
        blocks.make({noise.key, frame, for_gaussians}, first / 2,
                    u32(round_up((bits + 1) / 2, exact_step)));
        take(blocks, first, bits);
    }
}

} // namespace

void draw_llrs(const GaussianNoise &noise, u64 frame, float *llrs) {
    for_each_piece(noise, frame, [&](const Blocks &blocks, u32 first, u32 bits) {
        float piece[2 * Blocks::most];
        for (u32 i = 0; i < bits; i += 2 * exact_step) exact_llrs(noise, blocks, i / 2, piece + i);
        std::memcpy(llrs + first, piece, bits * sizeof(float));
    });
}

TN_APART void draw_rounded_llrs(const GaussianNoise &noise, u64 frame, float gain, float most,
                                i16 *llrs) {
    using E = VectorEstimates;
    const RoughGaussian approximation = {float(noise.mean * gain), float(noise.deviation * gain)};
    for_each_piece(noise, frame, [&](const Blocks &blocks, u32 first, u32 bits) {
        // The stages are separate loops, so that the processor can overlap the iterations of each.
        constexpr u32 step = 2 * E::width;
        E::Real exponentials[Blocks::most / E::width], pairs[Blocks::most / E::width][2];
        for (u32 i = 0; i * step < bits; ++i) {
            const E::Word high = every_second<0>(blocks.highs + i * step);
            // A uniform variate too near 0 or 1 is turned into NaN, which marks both LLRs as
            // uncertain.
            exponentials[i] =
                E::from_bits(E::to_bits(estimate_exponential<E>(high)) | is_extreme<E>(high));
        }
        for (u32 i = 0; i * step < bits; ++i) {
            estimate_directions<E>(every_second<1>(blocks.highs + i * step),
                                   every_second<1>(blocks.lows + i * step), pairs[i]);
        }
        // One bit for each run of `exact_step` blocks that has to be recomputed.
        u32 needs_exact = 0;
        for (u32 i = 0; i * step < bits; ++i) {
            E::Real pair[] = {pairs[i][0], pairs[i][1]};
            const E::Real error_bound = estimate_llrs<E>(approximation, exponentials[i], pair);
            const Estimate<E> even = round_estimate<E>(pair[0], error_bound, most),
                              odd = round_estimate<E>(pair[1], error_bound, most);
            store(llrs + first + i * step, (E::Word(even.value) & 0xFFFF) | E::Word(odd.value)
                                                                                << 16);
            if (__builtin_expect(nonzero_lanes(E::Word(even.is_doubtful | odd.is_doubtful)), 0)) {
                needs_exact |= 1u << i * step / (2 * exact_step);
            }
        }
        for (; needs_exact; needs_exact &= needs_exact - 1) {
            const u32 start = __builtin_ctz(needs_exact) * 2 * exact_step;
            float exact[2 * exact_step];
            exact_llrs(noise, blocks, start / 2, exact);
            for (u32 i = 0; i < 2 * exact_step && start + i < bits; i += E::width) {
                const E::Whole whole =
                    round_estimate<E>(load<E::Real>(exact + i) * gain, E::Real{}, most).value;
                store(llrs + first + start + i,
                      __builtin_convertvector(whole, Vector<i16, vector_bytes / 2>));
            }
        }
    });
}

} // namespace tannery
