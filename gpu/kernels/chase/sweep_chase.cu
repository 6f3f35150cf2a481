// One step (half-iteration) of Chase-Pyndiah decoding: soft-in soft-out decoding of the constituent
// codes of one side. A block takes one vertex in a slab of words, with a warp for each word, which
//
//   1. finds the least reliable positions, with a lane for each position;
//   2. decodes every test pattern on them, with a lane for each pattern;
//   3. finds the best candidate codeword, and for each position its competitor: the best
//      candidate that has the opposite bit there;
//   4. computes the soft outputs (algorithms/chase.h), with a lane for each position.
//
// It ranks the TN_RANKED least reliable positions. TN_NORMALISED selects Pyndiah's rule.
#include "../binary_code.cuh"
#include "signs.cuh"

using namespace tannery;

struct Parameters {
    u64 first_block;
    Cells cells;
    BinaryCode code;
    const u32 *edges;
    u32 vertices, positions, pitch;
    i32 step;
    ChaseWeights weights, earlier_weights;
    u64 *contested, *earlier_contested; // [word]: the sum and count for Normaliser
};

// The lane type of chase_outputs for one thread.
struct SoftLane {
    using Value = i32;
    static TN_FN i32 splat(i32 value) { return value; }
    static TN_FN i32 signed_as(i32 a, i32 sign) { return sign < 0 ? -a : a; }
    static TN_FN i32 scaled(i32 a, i32 weight) { return a * weight >> weight_bits & ~1; }
};

// Decoding a test pattern flips up to TN_RADIUS positions, and the extension bit.
constexpr u32 flips = TN_RADIUS + 1;
// A lane's 16-bit working memory: a syndrome, the errors of its current and of its best pattern,
// and the Locator's scratch. It must match `lane_numbers` in backends/cuda/chase.py.
constexpr u32 numbers_per_lane = TN_PARTS + 2 * flips + scratch_size;

// The Chase decoder of one constituent word. The whole warp calls each method.
class Vertex {
  public:
    TN_FN Vertex(const Parameters &p, u32 *cells, u32 *competitors, u16 *numbers, u32 *least,
                 u16 *test_locators)
        : p(p), code(as_compiled(p.code)), cells(cells), competitors(competitors), least(least),
          test_locators(test_locators), syndrome{numbers + lane(), 32}, errors(syndrome + TN_PARTS),
          best_errors(errors + flips), covered(code.length - (code.extension < code.length)),
          tested(smaller(p.positions, covered)) {}

    // Leaves each position's extrinsic value in its cell, and its a posteriori value in
    // `competitors`, which until then holds the competitors' metrics. Returns whether there is a
    // unique best candidate, so that the signs of the a posteriori values are a codeword.
    TN_FN bool decode(u64 word) {
        hard = hard_syndrome(code, [&](u32 i) { return input(i); });
        const u32 sum = rank_least_reliable();
        const bool has_too_many_erasures = tested < covered && !(least[tested] >> 16);
        best = no_metric, is_unique = false;
        if (!has_too_many_erasures) find_competitors();
        __syncwarp();
        const ChaseLevels levels(p.weights, TN_NORMALISED, sum, best);
        u32 total = 0, count = 0;
        TN_ROLLED for (u32 i = lane(); i < code.length; i += 32) {
            i32 extrinsic = 0, belief = input(i);
            if (best < no_metric) {
                const u32 competitor = competitors[i] & ~is_kept;
                const i32 margin = competitor < no_metric
                                       ? smaller(i32(competitor - best), most_margin)
                                       : no_competitor;
                chase_outputs<SoftLane>(levels, belief, competitors[i] & is_kept ? -margin : margin,
                                        extrinsic, belief);
                if (competitor < no_metric) total += abs(extrinsic), ++count;
            }
            cells[i] = (cells[i] & 0xFFFF) | u32(extrinsic) << 16, competitors[i] = u32(belief);
        }
        if constexpr (TN_NORMALISED) {
            total = Team{32}.sum(total), count = Team{32}.sum(count);
            if (lane() < 2) atomicAdd(p.contested + 2 * word + lane(), u64(lane() ? count : total));
        }
        return is_unique;
    }

  private:
    // A flag in `competitors` for the positions that the best candidate flips. There the competitor
    // keeps the hard decision, and the margin is negative.
    static constexpr u32 is_kept = 1u << 31;

    // The channel value plus the extrinsic value from the other side.
    TN_FN i32 input(u32 i) const { return i16(cells[i]) + (i32(cells[i]) >> 16); }

    // Fills `least` with the least reliable positions, in the order of their keys, which are
    // reliability << 16 | position. Each lane sorts the least keys of its positions by insertion,
    // and the warp merges those lists. Returns the sum S of the least reliabilities, for
    // ChaseLevels.
    TN_FN u32 rank_least_reliable() {
        u32 lane_least[TN_RANKED], sum = 0;
        TN_UNROLL for (u32 &key : lane_least) key = ~0u;
        TN_ROLLED for (u32 i = lane(); i < code.length; i += 32) {
            u32 key = i < covered ? u32(abs(input(i))) << 16 | i : ~0u;
            competitors[i] = no_metric;
            TN_UNROLL for (u32 &other : lane_least) {
                const u32 lesser = smaller(key, other);
                key = larger(key, other), other = lesser;
            }
        }
        TN_UNROLL for (u32 rank = 0; rank < TN_RANKED; ++rank) {
            const u32 key = Team{32}.least(lane_least[0]);
            if (rank < (TN_RADIUS ? most_summed : 1)) sum += key >> 16;
            if (!lane()) least[rank] = key;
            if (!lane() && scratch_size) test_locators[rank] = code.columns[key & 0xFFFF];
            const bool is_taken = key == lane_least[0];
            TN_UNROLL for (u32 i = 0; i + 1 < TN_RANKED - rank; ++i) lane_least[i] =
                is_taken ? lane_least[i + 1] : lane_least[i];
        }
        __syncwarp();
        return sum;
    }

    // Flips the test positions in `pattern`, decodes the result into `errors`, and returns
    //
    //     metric = sum of |input| over the positions where the candidate flips a hard decision.
    //
    // Returns no_metric if decoding fails. It does so too if the errors include a test position,
    // since another pattern gives the same codeword.
    TN_FN u32 decode_pattern(u32 pattern) const {
        if (pattern >> tested) return no_metric;
        u32 metric = 0, count = hard.is_odd + __popc(pattern);
        HardSyndrome flipped = hard;
        TN_ROLLED for (u32 bit = 0; bit < tested; ++bit) {
            const u32 mask = spread_bit(pattern, bit), key = least[bit];
            metric += key >> 16 & mask;
            TN_UNROLL for (u32 part = 0; part < TN_PARTS; ++part) flipped.parts[part] ^=
                __ldg(code.columns + part * code.pitch + (key & 0xFFFF)) & mask;
        }
        TN_UNROLL for (u32 part = 0; part < TN_PARTS; ++part) syndrome[part] =
            u16(flipped.parts[part]);
        if (!TN_RADIUS && Locator(code).has_uncorrected_error(syndrome)) return no_metric;
        Locator(code).locate(syndrome, errors, best_errors + flips, test_locators, tested);
        const u32 last_tested = tested ? least[tested - 1] : 0;
        TN_ROLLED for (u32 i = 0; i < flips; ++i) {
            if (i == TN_RADIUS) errors[i] = u16(count % 2 ? code.extension : code.length);
            const u32 position = errors[i];
            if (position == code.length) continue;
            const u32 size = position < code.length ? abs(input(position)) : no_metric;
            const bool is_tested =
                tested && position < covered && (size << 16 | position) <= last_tested;
            metric += is_tested ? no_metric : size, ++count;
        }
        return smaller(metric, no_metric);
    }

    // Finds the best candidate in a first pass over the test patterns, and each position's
    // competitor in a second.
    TN_FN void find_competitors() {
        u32 lane_best = no_metric, lane_pattern = 0, lane_ties = 0, metric = no_metric;
        TN_ROLLED for (u32 first = 0; !(first >> tested); first += 32) {
            metric = decode_pattern(first + lane());
            lane_ties = metric < lane_best ? 1 : lane_ties + (metric == lane_best);
            if (metric >= lane_best) continue;
            lane_best = metric, lane_pattern = first + lane();
            TN_ROLLED for (u32 i = 0; i < flips; ++i) best_errors[i] = errors[i];
        }
        if ((best = Team{32}.least(lane_best)) == no_metric) return;
        const u32 holders = lanes_where(lane_best == best), winner = __ffs(holders) - 1;
        is_unique = __popc(holders) == 1 && from_lane(winner, lane_ties) == 1;
        const u32 best_pattern = from_lane(winner, lane_pattern);
        const Strided winner_errors = {best_errors.first - lane() + winner, 32};
        __syncwarp();
        if (lane() < tested && best_pattern >> lane() & 1)
            competitors[least[lane()] & 0xFFFF] |= is_kept;
        TN_ROLLED for (u32 i = lane(); i < flips; i += 32) {
            if (winner_errors[i] < code.length) competitors[winner_errors[i]] |= is_kept;
        }
        __syncwarp();
        TN_ROLLED for (u32 first = 0; !(first >> tested); first += 32) {
            // With more than 2^5 patterns a lane has several. They are decoded again, which saves
            // storing them all.
            if (tested > 5) metric = decode_pattern(first + lane());
            if (metric < no_metric)
                update_competitors(first + lane(), metric, best_pattern, winner_errors);
        }
    }

    // Offers a candidate as the competitor at every position where it differs from the best one.
    // All offers for a position carry the same `is_kept` flag, so atomicMin keeps the flag and
    // compares only the metrics.
    TN_FN void update_competitors(u32 pattern, u32 metric, u32 best_pattern,
                                  Strided winner_errors) const {
        TN_ROLLED for (u32 rest = pattern ^ best_pattern; rest; rest &= rest - 1) {
            const u32 bit = __ffs(rest) - 1;
            atomicMin(competitors + (least[bit] & 0xFFFF),
                      metric | (best_pattern >> bit & 1) * is_kept);
        }
        TN_ROLLED for (u32 i = 0; i < flips; ++i) {
            bool is_shared = false, is_matched = false;
            TN_ROLLED for (u32 j = 0; j < flips; ++j) {
                is_shared |= errors[i] == winner_errors[j],
                    is_matched |= winner_errors[i] == errors[j];
            }
            if (!is_shared && errors[i] < code.length) atomicMin(competitors + errors[i], metric);
            if (!is_matched && winner_errors[i] < code.length)
                atomicMin(competitors + winner_errors[i], metric | is_kept);
        }
    }

    const Parameters &p;
    const BinaryCode code;
    u32 *const cells, *const competitors, *const least;
    u16 *const test_locators;
    const Strided syndrome, errors, best_errors;
    const u32 covered, tested;
    HardSyndrome hard;
    u32 best;
    bool is_unique;
};

TN_KERNEL(chase_threads) sweep_chase(const Parameters p) {
    const Cells &cells = p.cells;
    const u64 first_word = block_index(p) / p.vertices * slab, word = first_word + warp();
    const u32 *const edges = p.edges + block_index(p) % p.vertices * p.code.length;
    // For loads and stores, neighbouring threads take neighbouring words, to match the layout.
    const u64 moved_word = first_word + threadIdx.x % slab;
    const bool moves = needs_step(cells, moved_word, p.step);
    if (!any_lane(moves)) return;

    __shared__ u32 least[slab][TN_RANKED];
    __shared__ u16 test_locators[slab][TN_RANKED];
    SharedMemory shared;
    u32 *const inputs = shared.take<u32>(slab * p.pitch), *const competitors =
                                                              shared.take<u32>(slab * p.pitch);
    u16 *const numbers = shared.take<u16>(chase_threads * numbers_per_lane);
    if (moves) {
        const u64 *const earlier = p.earlier_contested + 2 * moved_word;
        const Normaliser normalised(p.earlier_weights, TN_NORMALISED ? earlier[0] : 0,
                                    TN_NORMALISED ? earlier[1] : 0);
        for_each_cell(p.code.length, [&](u32 i, u32 word_in_slab) {
            u32 cell = cells.inputs[cell_of(cells, first_word, __ldg(edges + i), word_in_slab)];
            if (TN_NORMALISED) cell = (cell & 0xFFFF) | u32(normalised(i32(cell) >> 16)) << 16;
            inputs[word_in_slab * p.pitch + i] = cell;
        });
    }
    __syncthreads();
    if (needs_step(cells, word, p.step)) {
        Vertex vertex(p, inputs + warp() * p.pitch, competitors + warp() * p.pitch,
                      numbers + 32 * warp() * numbers_per_lane, least[warp()],
                      test_locators[warp()]);
        if (!vertex.decode(word) && !lane()) cells.marks[word].decoded_side[p.step % 2] = p.step;
    }
    __syncthreads();
    if (!moves) return;
    for_each_cell(p.code.length, [&](u32 i, u32 word_in_slab) {
        const u64 cell = cell_of(cells, first_word, __ldg(edges + i), word_in_slab);
        cells.inputs[cell] = inputs[word_in_slab * p.pitch + i];
        cells.beliefs[cell] = i16(competitors[word_in_slab * p.pitch + i]);
    });
}
