// One step of Chase-Pyndiah decoding. A block takes one vertex in a slab of words. A warp's lanes
// are first the positions of its word, then the test patterns, and then the positions again.
//
// It ranks the TN_RANKED least reliable positions. TN_NORMALISED is Pyndiah's rule.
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
    u64 *contested, *earlier_contested; // [word]: a sum and a count
};

struct SoftLane {
    using Value = i32;
    static TN_FN i32 splat(i32 value) { return value; }
    static TN_FN i32 signed_as(i32 a, i32 sign) { return sign < 0 ? -a : a; }
    static TN_FN i32 scaled(i32 a, i32 weight) { return a * weight >> weight_bits & ~1; }
};

constexpr u32 flips = TN_RADIUS + 1;
// `lane_numbers` in backends/cuda/chase.py.
constexpr u32 numbers_a_lane = TN_PARTS + 2 * flips + scratch_size;

// The whole warp calls each of these.
class Vertex {
  public:
    TN_FN Vertex(const Parameters &p, u32 *cells, u32 *rivals, u16 *numbers, u32 *least,
                 u16 *barred)
        : p(p), code(as_compiled(p.code)), cells(cells), rivals(rivals), least(least),
          barred(barred), syndrome{numbers + lane(), 32}, errors(syndrome + TN_PARTS),
          best_errors(errors + flips), covered(code.length - (code.extension < code.length)),
          tested(smaller(p.positions, covered)) {}

    // Leaves each position's extrinsic value in its cell, and its belief in `rivals`. Returns
    // whether the beliefs are a codeword.
    TN_FN bool decode(u64 word) {
        signs = read_signs(code, [&](u32 i) { return input(i); });
        const u32 sum = rank_least();
        const bool has_too_many_erasures = tested < covered && !(least[tested] >> 16);
        best = no_metric, is_unique = false;
        if (!has_too_many_erasures) find_rivals();
        __syncwarp();
        const ChaseLevels levels(p.weights, TN_NORMALISED, sum, best);
        u32 total = 0, count = 0;
        TN_ROLLED for (u32 i = lane(); i < code.length; i += 32) {
            i32 extrinsic = 0, belief = input(i);
            if (best < no_metric) {
                const u32 rival = rivals[i] & ~is_kept;
                const i32 margin =
                    rival < no_metric ? smaller(i32(rival - best), most_margin) : no_competitor;
                chase_outputs<SoftLane>(levels, belief, rivals[i] & is_kept ? -margin : margin,
                                        extrinsic, belief);
                if (rival < no_metric) total += abs(extrinsic), ++count;
            }
            cells[i] = (cells[i] & 0xFFFF) | u32(extrinsic) << 16, rivals[i] = u32(belief);
        }
        if constexpr (TN_NORMALISED) {
            total = Team{32}.sum(total), count = Team{32}.sum(count);
            if (lane() < 2) atomicAdd(p.contested + 2 * word + lane(), u64(lane() ? count : total));
        }
        return is_unique;
    }

  private:
    // Marks a rival that keeps a hard decision which the best candidate flips.
    static constexpr u32 is_kept = 1u << 31;

    TN_FN i32 input(u32 i) const { return i16(cells[i]) + (i32(cells[i]) >> 16); }

    // Returns the sum of the least reliabilities. Each lane keeps its own least few in order.
    TN_FN u32 rank_least() {
        u32 own[TN_RANKED], sum = 0;
        TN_UNROLL for (u32 &key : own) key = ~0u;
        TN_ROLLED for (u32 i = lane(); i < code.length; i += 32) {
            u32 key = i < covered ? u32(abs(input(i))) << 16 | i : ~0u;
            rivals[i] = no_metric;
            TN_UNROLL for (u32 &other : own) {
                const u32 lesser = smaller(key, other);
                key = larger(key, other), other = lesser;
            }
        }
        TN_UNROLL for (u32 rank = 0; rank < TN_RANKED; ++rank) {
            const u32 key = Team{32}.least(own[0]);
            if (rank < (TN_RADIUS ? most_summed : 1)) sum += key >> 16;
            if (!lane()) least[rank] = key;
            if (!lane() && scratch_size) barred[rank] = code.columns[key & 0xFFFF];
            const bool is_taken = key == own[0];
            TN_UNROLL for (u32 i = 0; i + 1 < TN_RANKED - rank; ++i) own[i] =
                is_taken ? own[i + 1] : own[i];
        }
        __syncwarp();
        return sum;
    }

    // The metric of a lane's pattern. One whose errors include a test position has none, since
    // another pattern gives the same codeword.
    TN_FN u32 weigh(u32 pattern) const {
        if (pattern >> tested) return no_metric;
        u32 metric = 0, count = signs.is_odd + __popc(pattern);
        Signs own = signs;
        TN_ROLLED for (u32 bit = 0; bit < tested; ++bit) {
            const u32 mask = spread_bit(pattern, bit), key = least[bit];
            metric += key >> 16 & mask;
            TN_UNROLL for (u32 part = 0; part < TN_PARTS; ++part) own.parts[part] ^=
                __ldg(code.columns + part * code.pitch + (key & 0xFFFF)) & mask;
        }
        TN_UNROLL for (u32 part = 0; part < TN_PARTS; ++part) syndrome[part] = u16(own.parts[part]);
        if (!TN_RADIUS && Locator(code).has_uncorrected_error(syndrome)) return no_metric;
        Locator(code).locate(syndrome, errors, best_errors + flips, barred, tested);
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

    // A position's rival is the best candidate that differs there from the best of all.
    TN_FN void find_rivals() {
        u32 own_best = no_metric, own_pattern = 0, own_ties = 0, metric = no_metric;
        TN_ROLLED for (u32 first = 0; !(first >> tested); first += 32) {
            metric = weigh(first + lane());
            own_ties = metric < own_best ? 1 : own_ties + (metric == own_best);
            if (metric >= own_best) continue;
            own_best = metric, own_pattern = first + lane();
            TN_ROLLED for (u32 i = 0; i < flips; ++i) best_errors[i] = errors[i];
        }
        if ((best = Team{32}.least(own_best)) == no_metric) return;
        const u32 holders = lanes_where(own_best == best), winner = __ffs(holders) - 1;
        is_unique = __popc(holders) == 1 && from_lane(winner, own_ties) == 1;
        const u32 best_pattern = from_lane(winner, own_pattern);
        const Strided won = {best_errors.first - lane() + winner, 32};
        __syncwarp();
        if (lane() < tested && best_pattern >> lane() & 1)
            rivals[least[lane()] & 0xFFFF] |= is_kept;
        TN_ROLLED for (u32 i = lane(); i < flips; i += 32) {
            if (won[i] < code.length) rivals[won[i]] |= is_kept;
        }
        __syncwarp();
        TN_ROLLED for (u32 first = 0; !(first >> tested); first += 32) {
            // More patterns than lanes are decoded again, which spares the memory for them all.
            if (tested > 5) metric = weigh(first + lane());
            if (metric < no_metric) compete(first + lane(), metric, best_pattern, won);
        }
    }

    // A marked rival stays marked, and is changed only by `compete` for the positions of `won`.
    TN_FN void compete(u32 pattern, u32 metric, u32 best_pattern, Strided won) const {
        TN_ROLLED for (u32 rest = pattern ^ best_pattern; rest; rest &= rest - 1) {
            const u32 bit = __ffs(rest) - 1;
            atomicMin(rivals + (least[bit] & 0xFFFF), metric | (best_pattern >> bit & 1) * is_kept);
        }
        TN_ROLLED for (u32 i = 0; i < flips; ++i) {
            bool is_shared = false, is_matched = false;
            TN_ROLLED for (u32 j = 0; j < flips; ++j) {
                is_shared |= errors[i] == won[j], is_matched |= won[i] == errors[j];
            }
            if (!is_shared && errors[i] < code.length) atomicMin(rivals + errors[i], metric);
            if (!is_matched && won[i] < code.length) atomicMin(rivals + won[i], metric | is_kept);
        }
    }

    const Parameters &p;
    const BinaryCode code;
    u32 *const cells, *const rivals, *const least;
    u16 *const barred;
    const Strided syndrome, errors, best_errors;
    const u32 covered, tested;
    Signs signs;
    u32 best;
    bool is_unique;
};

TN_KERNEL(chase_threads) sweep_chase(const Parameters p) {
    const Cells &cells = p.cells;
    const u64 first_word = block_index(p) / p.vertices * slab, word = first_word + warp();
    const u32 *const edges = p.edges + block_index(p) % p.vertices * p.code.length;
    const u64 moved_word = first_word + threadIdx.x % slab;
    const bool moves = needs_step(cells, moved_word, p.step);
    if (!any_lane(moves)) return;

    __shared__ u32 least[slab][TN_RANKED];
    __shared__ u16 barred[slab][TN_RANKED];
    SharedMemory shared;
    u32 *const inputs = shared.take<u32>(slab * p.pitch), *const rivals =
                                                              shared.take<u32>(slab * p.pitch);
    u16 *const numbers = shared.take<u16>(chase_threads * numbers_a_lane);
    if (moves) {
        const u64 *const earlier = p.earlier_contested + 2 * moved_word;
        const Normaliser normalised(p.earlier_weights, TN_NORMALISED ? earlier[0] : 0,
                                    TN_NORMALISED ? earlier[1] : 0);
        for_each_cell(p.code.length, [&](u32 i, u32 own) {
            u32 cell = cells.inputs[cell_of(cells, first_word, __ldg(edges + i), own)];
            if (TN_NORMALISED) cell = (cell & 0xFFFF) | u32(normalised(i32(cell) >> 16)) << 16;
            inputs[own * p.pitch + i] = cell;
        });
    }
    __syncthreads();
    if (needs_step(cells, word, p.step)) {
        Vertex vertex(p, inputs + warp() * p.pitch, rivals + warp() * p.pitch,
                      numbers + 32 * warp() * numbers_a_lane, least[warp()], barred[warp()]);
        if (!vertex.decode(word) && !lane()) cells.marks[word].own[p.step % 2] = p.step;
    }
    __syncthreads();
    if (!moves) return;
    for_each_cell(p.code.length, [&](u32 i, u32 own) {
        const u64 cell = cell_of(cells, first_word, __ldg(edges + i), own);
        cells.inputs[cell] = inputs[own * p.pitch + i];
        cells.beliefs[cell] = i16(rivals[own * p.pitch + i]);
    });
}
