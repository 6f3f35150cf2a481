// Soft-input soft-output Chase decoding of one constituent word, called by chase/soft_words.cpp.
//
//   1. Take hard decisions and compute their syndrome (read_signs).
//   2. Find the p least reliable positions (find_least_reliable).
//   3. Decode each of the 2^p test patterns on those positions, and give each candidate
//      codeword the metric sum of |input| over the bits it flips (score_candidates).
//   4. For each bit, compare the best candidate with the best competing codeword, which has
//      the opposite bit there (find_margins).
//   5. Turn those margins into extrinsic values (chase_outputs in algorithms/chase.h).
#include "chase/vertex.h"

#include <algorithm>

namespace tannery {
namespace {

struct SoftLanes {
    using Value = Vector<i16>;
    static constexpr u32 width = vector_bytes / 2;

    static TN_FN Value splat(i32 value) { return Value{} + i16(value); }
    static TN_FN Value signed_as(Value a, Value sign) { return negate_where_negative(a, sign); }
    static TN_FN Value scaled(Value a, i32 weight) {
        const auto half = multiply_high(Vector<u16>(a << 2), Vector<u16>(splat(weight)));
        return Value(half + half);
    }
};

using Shorts = SoftLanes::Value;
// The largest i16. It is the reliability of positions that must never be chosen for testing.
constexpr i16 max_reliability = 32767;

template <int step> struct Partner {
    static constexpr int of(int i) { return i ^ step; }
};

// Reduces all lanes to one value with `combine`, in log2(width) butterfly steps.
template <int step = SoftLanes::width / 2, class Combine>
TN_FN i16 over_lanes(Shorts values, Combine combine) {
    values = combine(values, permuted<Partner<step>>(values, values));
    if constexpr (step > 1) return over_lanes<step / 2>(values, combine);
    return values[0];
}

// Returns a threshold that at least `count` lanes do not exceed: the count-th smallest lane. It is
// capped below max_reliability, so that untestable positions never pass it.
TN_FN i16 lane_of_rank(Shorts values, u32 count) {
    if (count > SoftLanes::width) return max_reliability - 1;
    Shorts below = {};
    i16 lanes[SoftLanes::width];
    store(lanes, values);
    TN_UNROLL for (const i16 lane : lanes) below -= SoftLanes::splat(lane) < values;
    const i16 found = over_lanes(values & (below < SoftLanes::splat(count)),
                                 [](Shorts a, Shorts b) { return larger(a, b); });
    return smaller<i16>(found, max_reliability - 1);
}

// For the test patterns numbered from `first`, one per lane, returns the mask of those that differ
// from pattern `other` in the given bit.
TN_FN Shorts has_bit(u32 first, u32 other, u32 bit) {
    const Shorts mask = SoftLanes::splat(1 << bit);
    return (((lane_numbers<i16>() + i16(first)) ^ i16(other)) & mask) == mask;
}

// Calls run with the decoding radius as a compile-time constant if it is 1, 2 or 3, so that its
// loops can be unrolled. Otherwise the constant is ~0, and the radius is read at run time.
template <class Run> TN_FN auto with_radius(u32 radius, Run run) {
    if (radius == 1) return run(std::integral_constant<u32, 1>());
    if (radius == 2) return run(std::integral_constant<u32, 2>());
    if (radius == 3) return run(std::integral_constant<u32, 3>());
    return run(std::integral_constant<u32, ~0u>());
}

} // namespace

TN_COLD ChaseVertex::ChaseVertex(const BinaryCode &code, const ChaseRule &rule)
    : code(code), is_normalised(rule.is_normalised),
      covered(code.length - (code.extension < code.length)),
      tested(smaller(rule.positions, covered)),
      summed(smaller(code.radius ? most_summed : 1, covered)),
      // One position more than those tested is ranked, to detect more erasures than test positions.
      ranked(smaller(larger(rule.positions + 1, summed), covered)), patterns(1 << tested),
      padded(u32(round_up(code.length, SoftLanes::width))), in_word(padded), untestable(padded),
      reliabilities(padded), margins(padded + 2), costs(padded + 2),
      pattern_pitch(larger(patterns, SoftLanes::width)), odd_patterns(pattern_pitch),
      metric_gaps(pattern_pitch), syndromes(code.parts * pattern_pitch),
      errors((code.radius + 1) * pattern_pitch), scratch(5 * code.radius + 3),
      metrics(pattern_pitch, no_metric) {
    for (u32 i = 0; i < patterns; ++i) odd_patterns[i] = i16(-__builtin_parity(i));
    std::fill_n(in_word.begin(), code.length, -1);
    std::fill(untestable.begin() + covered, untestable.end(), max_reliability);
}

// Computes the syndrome of the hard decisions, which is that of test pattern 0. Returns whether
// their weight is odd, or false if the code has no overall parity bit.
TN_FN bool ChaseVertex::read_signs(const i16 *values) {
    const auto sum_where_negative = [&](const void *row) {
        Shorts sum = {};
        for (u32 i = 0; i < padded; i += SoftLanes::width)
            sum ^= load<Shorts>(values + i) >> 15 & load<Shorts>(static_cast<const i16 *>(row) + i);
        return u16(over_lanes(sum, [](Shorts a, Shorts b) { return a ^ b; }));
    };
    for (u32 part = 0; part < code.parts; ++part)
        syndromes[part * pattern_pitch] = sum_where_negative(code.columns + part * code.pitch);
    return code.extension != code.length && sum_where_negative(in_word.data());
}

TN_APART bool ChaseVertex::is_satisfied(const i16 *values) {
    u32 any = read_signs(values);
    for (u32 part = 0; part < code.parts; ++part) any |= syndromes[part * pattern_pitch];
    return !any;
}

// Puts the `ranked` least reliable positions at the start of `least`, in order, and stores each
// position's reliability in `costs`.
template <u32 kept> TN_FN void ChaseVertex::find_least_reliable(const i16 *inputs) {
    i16 *const magnitudes = reliabilities.data();
    u32 *const wide = costs.data();
    Shorts lowest = SoftLanes::splat(max_reliability);
    for (u32 i = 0; i < padded; i += SoftLanes::width) {
        const Shorts input = load<Shorts>(inputs + i), size = SoftLanes::signed_as(input, input);
        const auto widened =
            __builtin_convertvector(Vector<u16>(size), Vector<u32, 2 * vector_bytes>);
        std::memcpy(wide + i, &widened, sizeof widened);
        const Shorts testable = size | load<Shorts>(&untestable[i]);
        store(magnitudes + i, testable);
        lowest = smaller(lowest, testable);
    }
    // The minima of the lanes give a threshold that at least `ranked` positions meet, and usually
    // few more. Only those go through the insertion sort below.
    const Shorts bound = SoftLanes::splat(lane_of_rank(lowest, ranked));
    u32 ranks[kept];
    TN_UNROLL for (u32 &key : ranks) key = ~0u;
    for (u32 first = 0; first < padded; first += 64) {
        u64 listed = 0;
        for (u32 i = 0; i < 64 && first + i < padded; i += SoftLanes::width)
            listed |= set_lanes(load<Shorts>(magnitudes + first + i) <= bound) << i;
        for (; listed; listed &= listed - 1) {
            const u32 position = first + __builtin_ctzll(listed);
            u32 key = u32(magnitudes[position]) << 16 | position;
            TN_UNROLL for (u32 &other : ranks) {
                const u32 lesser = smaller(key, other);
                key = larger(key, other), other = lesser;
            }
        }
    }
    TN_UNROLL for (u32 rank = 0; rank < kept; ++rank) least[rank] = ranks[rank];
}

// Decodes every test pattern, stores the metric of its candidate codeword, and returns the least. A
// pattern whose decoded errors include a test position is discarded, since another pattern gives
// the same codeword. The stages are separate loops so that the cache misses of the table look-ups
// overlap.
template <u32 fixed_radius> TN_APART u32 ChaseVertex::score_candidates(bool is_odd) {
    BinaryCode local_code = code;
    if (fixed_radius != ~0u) local_code.radius = fixed_radius;
    const u32 count = patterns, pitch = pattern_pitch, none = local_code.length;
    u32 *const cost = costs.data(), *const metric = metrics.data();
    u16 *const located = errors.data(), *const parts = syndromes.data(),
               barred[most_test_positions];
    metric[0] = 0, cost[none] = 0, cost[none + 1] = no_metric;
    // Pattern 2^bit + i is pattern i with one more flip, so its metric is that of i plus the
    // flipped position's reliability.
    for (u32 bit = 0; bit < tested; ++bit) {
        const u32 position = least[bit] & 0xFFFF, size = least[bit] >> 16, half = 1 << bit;
        barred[bit] = local_code.columns[position], cost[position] = no_metric;
        for (u32 i = 0; i < half; ++i) metric[half + i] = metric[i] + size;
    }
    // A pattern's syndrome is that of the hard decisions plus the columns of its flipped bits.
    for (u32 part = 0; part < local_code.parts; ++part) {
        const Shorts start = SoftLanes::splat(parts[part * pitch]);
        for (u32 first = 0; first < count; first += SoftLanes::width) {
            Shorts sum = start;
            for (u32 bit = 0; bit < tested; ++bit) {
                sum ^= has_bit(first, 0, bit) &
                       SoftLanes::splat(
                           local_code.columns[part * local_code.pitch + (least[bit] & 0xFFFF)]);
            }
            store(parts + part * pitch + first, sum);
        }
    }
    const Locator locator(local_code);
    const auto locate_all = [&] {
        for (u32 pattern = 0; pattern < count; ++pattern) {
            locator.locate({parts + pattern, pitch}, {located + pattern, pitch},
                           {scratch.data(), 1}, barred, tested);
        }
    };
    if (local_code.errors && local_code.parts == 1) {
        // The branches are the same on purpose: the compiler specialises this one for the most
        // common case, a syndrome table with one-part syndromes.
        locate_all();
    } else {
        locate_all();
    }
    // A code of radius 0 corrects nothing, so a pattern with a nonzero syndrome gives no candidate.
    // A single parity-check code has no syndrome apart from its parity, so a vector test first
    // checks whether the loop over the patterns is needed.
    bool has_syndromes = false;
    for (u32 i = 0; !local_code.radius && i < local_code.parts * pitch; i += SoftLanes::width)
        has_syndromes |= nonzero_bytes(load<Shorts>(parts + i)) != 0;
    for (u32 pattern = 0; has_syndromes && pattern < count; ++pattern) {
        if (locator.has_uncorrected_error({parts + pattern, pitch})) metric[pattern] = no_metric;
    }
    // The overall parity bit is flipped if the weight is odd after the test pattern and the
    // corrections have been applied.
    for (u32 first = 0; first < count; first += SoftLanes::width) {
        Shorts is_flipped = SoftLanes::splat(-is_odd) ^ load<Shorts>(&odd_patterns[first]);
        for (u32 i = 0; i < local_code.radius; ++i)
            is_flipped ^= load<Shorts>(located + i * pitch + first) != SoftLanes::splat(none);
        store(located + local_code.radius * pitch + first,
              is_flipped ? SoftLanes::splat(local_code.extension) : SoftLanes::splat(none));
    }
    u32 best = no_metric;
    for (size_t pattern = 0; pattern < count; ++pattern) {
        u32 sum = metric[pattern];
        for (size_t i = 0; i <= local_code.radius; ++i) sum += cost[located[i * pitch + pattern]];
        best = smaller(best, metric[pattern] = sum);
    }
    return best;
}

// Computes each position's margin,
//   (best metric among candidates that flip its hard decision) - (best among those that keep it),
// which is +no_competitor or -no_competitor if only one of the two kinds exists. Returns whether
// the best candidate is unique.
template <u32 fixed_radius> TN_APART bool ChaseVertex::find_margins(u32 best) {
    const size_t flips = (fixed_radius == ~0u ? code.radius : fixed_radius) + 1,
                 pitch = pattern_pitch;
    const u16 *const located = errors.data();
    i16 *const margin = margins.data(), *const metric_gap = metric_gaps.data();
    const Shorts far = SoftLanes::splat(no_competitor);
    for (u32 i = 0; i < padded; i += SoftLanes::width) store(margin + i, far);
    for (size_t i = 0; i < pitch; i += Lanes<u32>::width) {
        const auto metric = load<Vector<i32>>(&metrics[i]);
        const auto clipped_gap = metric < i32(no_metric)
                                     ? smaller(metric - i32(best), Vector<i32>{} + most_margin)
                                     : Vector<i32>{} + no_competitor;
        store(metric_gap + i, __builtin_convertvector(clipped_gap, Vector<i16, vector_bytes / 2>));
    }
    u32 winner = 0, ties = 0;
    for (size_t first = 0; first < pitch; first += SoftLanes::width) {
        const u64 are_best = set_lanes(load<Shorts>(metric_gap + first) == 0);
        winner = are_best ? u32(first) + __builtin_ctzll(are_best) : winner;
        ties += __builtin_popcountll(are_best);
    }
    for (size_t first = 0; first < pitch; first += 64) {
        // Where the best candidate keeps the hard decision, the competitors are those that flip it.
        u64 found = 0;
        for (size_t i = 0; i < 64 && first + i < pitch; i += SoftLanes::width)
            found |= set_lanes(load<Shorts>(metric_gap + first + i) < far) << i;
        for (; found; found &= found - 1) {
            const size_t pattern = first + __builtin_ctzll(found);
            const i16 candidate_gap = metric_gap[pattern];
            for (size_t i = 0; i < flips; ++i) {
                i16 &cell = margin[located[i * pitch + pattern]];
                cell = smaller(cell, candidate_gap);
            }
        }
    }
    const auto least_gap_where = [&](auto is_taken) {
        Shorts lowest = far;
        for (u32 first = 0; first < pitch; first += SoftLanes::width)
            lowest = smaller(lowest, load<Shorts>(metric_gap + first) | (far & ~is_taken(first)));
        return over_lanes(lowest, [](Shorts a, Shorts b) { return smaller(a, b); });
    };
    // Where the best candidate corrects an error, the competitors are those that do not.
    for (size_t j = 0; j < flips; ++j) {
        const u16 position = located[j * pitch + winner];
        margin[position] = -least_gap_where([&](u32 first) {
            Shorts keeps = SoftLanes::splat(-1);
            for (size_t i = 0; i < flips; ++i)
                keeps &= load<Shorts>(located + i * pitch + first) != SoftLanes::splat(position);
            return keeps;
        });
    }
    // At a test position, the competitors are the patterns that differ from the best in that bit.
    for (u32 bit = 0; bit < tested; ++bit) {
        const i16 gap = least_gap_where([&](u32 first) { return has_bit(first, winner, bit); });
        margin[least[bit] & 0xFFFF] = i16(gap * (1 - 2 * int(winner >> bit & 1)));
    }
    return ties == 1;
}

TN_APART bool ChaseVertex::decode(const ChaseWeights &weights, const i16 *inputs, i16 *extrinsic,
                                  i16 *beliefs, ExtrinsicSum &with_competitor) {
    const bool is_odd = read_signs(inputs);
    ranked <= 6 ? find_least_reliable<6>(inputs)
                : find_least_reliable<most_test_positions + 1>(inputs);
    const bool has_too_many_erasures = tested < covered && !(least[tested] >> 16);
    const u32 best = has_too_many_erasures ? no_metric : with_radius(code.radius, [&](auto radius) {
        return score_candidates<radius>(is_odd);
    });
    // With no candidate, the inputs pass through and the extrinsic values are 0.
    if (best >= no_metric) {
        std::copy_n(inputs, code.length, beliefs), std::fill_n(extrinsic, code.length, 0);
        return false;
    }
    const bool is_unique =
        with_radius(code.radius, [&](auto radius) { return find_margins<radius>(best); });

    u32 sum = 0;
    for (u32 rank = 0; rank < summed; ++rank) sum += least[rank] >> 16;
    const ChaseLevels levels(weights, is_normalised, sum, best);
    const i16 *const margin = margins.data();
    for (u32 i = 0, end = padded; i < end; i += SoftLanes::width) {
        Shorts passed, belief;
        chase_outputs<SoftLanes>(levels, load<Shorts>(inputs + i), load<Shorts>(margin + i), passed,
                                 belief);
        store(extrinsic + i, passed), store(beliefs + i, belief);
    }
    if (is_normalised) {
        u32 total = 0;
        u16 count = 0;
        for (u32 i = 0; i < code.length; ++i) {
            const i16 size = larger<i16>(extrinsic[i], -extrinsic[i]);
            total += u16(size == no_competitor ? 0 : size), count += size != no_competitor;
        }
        with_competitor.sum += total, with_competitor.count += count;
    }
    return is_unique;
}

} // namespace tannery
