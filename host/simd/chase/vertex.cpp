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
constexpr i16 out_of_reach = 32767;

template <int step> struct Partner {
    static constexpr int of(int i) { return i ^ step; }
};

template <int step = SoftLanes::width / 2, class Combine>
TN_FN i16 over_lanes(Shorts values, Combine combine) {
    values = combine(values, permuted<Partner<step>>(values, values));
    if constexpr (step > 1) return over_lanes<step / 2>(values, combine);
    return values[0];
}

// At least `count` lanes are no greater than this.
TN_FN i16 lane_of_rank(Shorts values, u32 count) {
    if (count > SoftLanes::width) return out_of_reach - 1;
    Shorts below = {};
    i16 lanes[SoftLanes::width];
    store(lanes, values);
    TN_UNROLL for (const i16 lane : lanes) below -= SoftLanes::splat(lane) < values;
    const i16 found = over_lanes(values & (below < SoftLanes::splat(count)),
                                 [](Shorts a, Shorts b) { return larger(a, b); });
    return smaller<i16>(found, out_of_reach - 1);
}

// Of a vector of patterns: those that differ from `other` in a bit.
TN_FN Shorts has_bit(u32 first, u32 other, u32 bit) {
    const Shorts mask = SoftLanes::splat(1 << bit);
    return (((lane_numbers<i16>() + i16(first)) ^ i16(other)) & mask) == mask;
}

// Calls run with a radius that is known when compiling, or with ~0.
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
      // One more than are tested, to see whether it is erased too.
      ranked(smaller(larger(rule.positions + 1, summed), covered)), patterns(1 << tested),
      padded(u32(round_up(code.length, SoftLanes::width))), in_word(padded), untestable(padded),
      sizes(padded), margins(padded + 2), costs(padded + 2),
      pattern_pitch(larger(patterns, SoftLanes::width)), odd_patterns(pattern_pitch),
      losses(pattern_pitch), syndromes(code.parts * pattern_pitch),
      errors((code.radius + 1) * pattern_pitch), scratch(5 * code.radius + 3),
      metrics(pattern_pitch, no_metric) {
    for (u32 i = 0; i < patterns; ++i) odd_patterns[i] = i16(-__builtin_parity(i));
    std::fill_n(in_word.begin(), code.length, -1);
    std::fill(untestable.begin() + covered, untestable.end(), out_of_reach);
}

// Makes the syndrome of pattern 0, and returns whether the weight is odd.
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

template <u32 kept> TN_FN void ChaseVertex::rank_least(const i16 *inputs) {
    i16 *const own = sizes.data();
    u32 *const wide = costs.data();
    Shorts lowest = SoftLanes::splat(out_of_reach);
    for (u32 i = 0; i < padded; i += SoftLanes::width) {
        const Shorts input = load<Shorts>(inputs + i), size = SoftLanes::signed_as(input, input);
        const auto widened =
            __builtin_convertvector(Vector<u16>(size), Vector<u32, 2 * vector_bytes>);
        std::memcpy(wide + i, &widened, sizeof widened);
        const Shorts testable = size | load<Shorts>(&untestable[i]);
        store(own + i, testable);
        lowest = smaller(lowest, testable);
    }
    // Only a few positions are as unreliable as the least of several lanes.
    const Shorts bound = SoftLanes::splat(lane_of_rank(lowest, ranked));
    u32 ranks[kept];
    TN_UNROLL for (u32 &key : ranks) key = ~0u;
    for (u32 first = 0; first < padded; first += 64) {
        u64 listed = 0;
        for (u32 i = 0; i < 64 && first + i < padded; i += SoftLanes::width)
            listed |= set_lanes(load<Shorts>(own + first + i) <= bound) << i;
        for (; listed; listed &= listed - 1) {
            const u32 position = first + __builtin_ctzll(listed);
            u32 key = u32(own[position]) << 16 | position;
            TN_UNROLL for (u32 &other : ranks) {
                const u32 lesser = smaller(key, other);
                key = larger(key, other), other = lesser;
            }
        }
    }
    TN_UNROLL for (u32 rank = 0; rank < kept; ++rank) least[rank] = ranks[rank];
}

// Returns the best metric. A pattern whose errors include a test position has none, since another
// pattern gives the same codeword. The loops are apart so that the table's misses overlap.
template <u32 fixed_radius> TN_APART u32 ChaseVertex::weigh_candidates(bool is_odd) {
    BinaryCode own = code;
    if (fixed_radius != ~0u) own.radius = fixed_radius;
    const u32 count = patterns, pitch = pattern_pitch, none = own.length;
    u32 *const cost = costs.data(), *const metric = metrics.data();
    u16 *const located = errors.data(), *const parts = syndromes.data(),
               barred[most_test_positions];
    metric[0] = 0, cost[none] = 0, cost[none + 1] = no_metric;
    for (u32 bit = 0; bit < tested; ++bit) {
        const u32 position = least[bit] & 0xFFFF, size = least[bit] >> 16, half = 1 << bit;
        barred[bit] = own.columns[position], cost[position] = no_metric;
        for (u32 i = 0; i < half; ++i) metric[half + i] = metric[i] + size;
    }
    for (u32 part = 0; part < own.parts; ++part) {
        const Shorts start = SoftLanes::splat(parts[part * pitch]);
        for (u32 first = 0; first < count; first += SoftLanes::width) {
            Shorts sum = start;
            for (u32 bit = 0; bit < tested; ++bit) {
                sum ^= has_bit(first, 0, bit) &
                       SoftLanes::splat(own.columns[part * own.pitch + (least[bit] & 0xFFFF)]);
            }
            store(parts + part * pitch + first, sum);
        }
    }
    const Locator locator(own);
    const auto locate_all = [&] {
        for (u32 pattern = 0; pattern < count; ++pattern) {
            locator.locate({parts + pattern, pitch}, {located + pattern, pitch},
                           {scratch.data(), 1}, barred, tested);
        }
    };
    if (own.errors && own.parts == 1) {
        locate_all(); // the commonest kind gets a loop of its own
    } else {
        locate_all();
    }
    // A single parity check has no syndrome beside its parity, so a vector at a time rules it out.
    bool has_syndromes = false;
    for (u32 i = 0; !own.radius && i < own.parts * pitch; i += SoftLanes::width)
        has_syndromes |= nonzero_bytes(load<Shorts>(parts + i)) != 0;
    for (u32 pattern = 0; has_syndromes && pattern < count; ++pattern) {
        if (locator.has_uncorrected_error({parts + pattern, pitch})) metric[pattern] = no_metric;
    }
    for (u32 first = 0; first < count; first += SoftLanes::width) {
        Shorts is_flipped = SoftLanes::splat(-is_odd) ^ load<Shorts>(&odd_patterns[first]);
        for (u32 i = 0; i < own.radius; ++i)
            is_flipped ^= load<Shorts>(located + i * pitch + first) != SoftLanes::splat(none);
        store(located + own.radius * pitch + first,
              is_flipped ? SoftLanes::splat(own.extension) : SoftLanes::splat(none));
    }
    u32 best = no_metric;
    for (size_t pattern = 0; pattern < count; ++pattern) {
        u32 sum = metric[pattern];
        for (size_t i = 0; i <= own.radius; ++i) sum += cost[located[i * pitch + pattern]];
        best = smaller(best, metric[pattern] = sum);
    }
    return best;
}

// Returns whether the best candidate is the only one that good.
template <u32 fixed_radius> TN_APART bool ChaseVertex::find_margins(u32 best) {
    const size_t flips = (fixed_radius == ~0u ? code.radius : fixed_radius) + 1,
                 pitch = pattern_pitch;
    const u16 *const located = errors.data();
    i16 *const margin = margins.data(), *const loss = losses.data();
    const Shorts far = SoftLanes::splat(no_competitor);
    for (u32 i = 0; i < padded; i += SoftLanes::width) store(margin + i, far);
    for (size_t i = 0; i < pitch; i += Lanes<u32>::width) {
        const auto metric = load<Vector<i32>>(&metrics[i]);
        const auto own = metric < i32(no_metric)
                             ? smaller(metric - i32(best), Vector<i32>{} + most_margin)
                             : Vector<i32>{} + no_competitor;
        store(loss + i, __builtin_convertvector(own, Vector<i16, vector_bytes / 2>));
    }
    u32 winner = 0, ties = 0;
    for (size_t first = 0; first < pitch; first += SoftLanes::width) {
        const u64 are_best = set_lanes(load<Shorts>(loss + first) == 0);
        winner = are_best ? u32(first) + __builtin_ctzll(are_best) : winner;
        ties += __builtin_popcountll(are_best);
    }
    for (size_t first = 0; first < pitch; first += 64) {
        u64 found = 0;
        for (size_t i = 0; i < 64 && first + i < pitch; i += SoftLanes::width)
            found |= set_lanes(load<Shorts>(loss + first + i) < far) << i;
        for (; found; found &= found - 1) {
            const size_t pattern = first + __builtin_ctzll(found);
            const i16 own = loss[pattern];
            for (size_t i = 0; i < flips; ++i) {
                i16 &cell = margin[located[i * pitch + pattern]];
                cell = smaller(cell, own);
            }
        }
    }
    const auto least_loss_where = [&](auto is_taken) {
        Shorts lowest = far;
        for (u32 first = 0; first < pitch; first += SoftLanes::width)
            lowest = smaller(lowest, load<Shorts>(loss + first) | (far & ~is_taken(first)));
        return over_lanes(lowest, [](Shorts a, Shorts b) { return smaller(a, b); });
    };
    for (size_t j = 0; j < flips; ++j) {
        const u16 position = located[j * pitch + winner];
        margin[position] = -least_loss_where([&](u32 first) {
            Shorts keeps = SoftLanes::splat(-1);
            for (size_t i = 0; i < flips; ++i)
                keeps &= load<Shorts>(located + i * pitch + first) != SoftLanes::splat(position);
            return keeps;
        });
    }
    for (u32 bit = 0; bit < tested; ++bit) {
        const i16 gap = least_loss_where([&](u32 first) { return has_bit(first, winner, bit); });
        margin[least[bit] & 0xFFFF] = i16(gap * (1 - 2 * int(winner >> bit & 1)));
    }
    return ties == 1;
}

TN_APART bool ChaseVertex::decode(const ChaseWeights &weights, const i16 *inputs, i16 *extrinsic,
                                  i16 *beliefs, Contested &contested) {
    const bool is_odd = read_signs(inputs);
    ranked <= 6 ? rank_least<6>(inputs) : rank_least<most_test_positions + 1>(inputs);
    const bool has_too_many_erasures = tested < covered && !(least[tested] >> 16);
    const u32 best = has_too_many_erasures ? no_metric : with_radius(code.radius, [&](auto radius) {
        return weigh_candidates<radius>(is_odd);
    });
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
        contested.sum += total, contested.count += count;
    }
    return is_unique;
}

} // namespace tannery
