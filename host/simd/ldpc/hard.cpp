// Hard-decision decoding of LDPC codes, with one word per SIMD lane: Gallager's algorithm B and
// Sipser and Spielman's bit flipping. A value is +1 for bit 0, -1 for bit 1, and 0 for an erasure.
#include "checks.h"
#include "staging.h"
#include "words.h"

namespace tannery {
namespace {

using L = ByteLanes<false>;
using Value = L::Value;
using Mask = L::Mask;

// Min-sum with magnitudes clipped to 1 is the hard check-node rule: the product of the other signs,
// or 0 if another input is erased.
struct Votes : L {
    struct Shrink {
        TN_FN Value operator()(Value a) const { return smaller(a, splat(1)); }
    };
};

class HardDecoder {
  public:
    HardDecoder(const SparseRows &h, const SparseRows &by_bit, const Rule &rule, bool has_syndrome)
        : h(h), by_bit(by_bit), rule(rule), message_count(larger(h.starts[h.rows], h.rows)),
          posterior(thread_memory<Value>(5 * size_t(h.columns) + message_count + h.longest_row +
                                         (has_syndrome ? h.rows : 0))),
          decoded(posterior + h.columns), syndrome(has_syndrome ? decoded + h.columns : nullptr),
          channel(decoded + h.columns + (has_syndrome ? h.rows : 0)), totals(channel + h.columns),
          next(totals + h.columns), messages(next + h.columns), scratch(messages + message_count) {}

    const SparseRows h, by_bit;
    const Rule rule;
    const size_t message_count;
    Value *const posterior, *const decoded;
    Value *const syndrome; // as signs, or null

    // Decodes the `active` lanes of `posterior`. A lane is copied to `decoded` when it finishes,
    // since later iterations keep changing every lane.
    void decode(Mask active, u8 *ok, i32 *steps) const {
        const auto finish = [&](Mask lanes, int done, bool is_satisfied) {
            if (!L::any(lanes)) return;
            for (size_t bit = 0; bit < h.columns; ++bit)
                decoded[bit] = lanes ? posterior[bit] : decoded[bit];
            for_each_lane(lanes, [&](u32 lane) { ok[lane] = is_satisfied, steps[lane] = done; });
            active &= ~lanes;
        };
        const bool flips = rule.kind == flipping_rule;
        flips ? start_flipping() : start_voting();
        for (int done = 0; L::any(active); ++done) {
            finish(satisfied_lanes(active), done, true);
            if (done == rule.iterations || !L::any(active)) return finish(active, done, false);
            if (flips)
                finish(active & ~flip_bits(), done, false);
            else
                vote();
        }
    }

  private:
    // Returns +1 in the lanes in which the check is satisfied, and -1 in the others.
    TN_FN Value parity(u32 row) const {
        Value sign = syndrome ? syndrome[row] : L::splat(1);
        TN_ROLLED for (u32 i = h.starts[row]; i < h.starts[row + 1]; ++i) sign ^=
            posterior[h.indices[i]];
        return Value(sign < 0) | 1;
    }

    // Returns those of the `active` lanes that have no erasures and satisfy every check.
    TN_APART Mask satisfied_lanes(Mask active) const {
        for (u32 row = 0; row < h.rows; ++row) {
            active &= parity(row) > 0;
            if (row % 16 == 15 && !L::any(active)) return active;
        }
        for (u32 bit = 0; bit < h.columns; ++bit) active &= posterior[bit] != 0;
        return active;
    }

    void start_voting() const {
        std::copy_n(posterior, h.columns, channel);
        std::fill(totals, scratch, Value{});
    }

    // One flooding iteration of Gallager's algorithm B. `totals` holds the sum of the check
    // messages at each bit, so subtracting one check's message leaves the votes of the others.
    TN_APART void vote() const {
        // The members are copied, since a store of bytes could alias them and force reloads.
        const HardDecoder decoder = *this;
        SyndromeSigns<L, 1> signs(syndrome);
        for (u32 row = 0; row < decoder.h.rows; ++row) {
            const u32 first = decoder.h.starts[row], degree = decoder.h.starts[row + 1] - first,
                      *const bits = decoder.h.indices + first;
            const auto receive = [&](u32 i, u32) {
                const Value votes = decoder.totals[bits[i]] - decoder.messages[first + i];
                return gallager_vote<L>(decoder.channel[bits[i]], votes,
                                        L::splat(decoder.rule.margins[bits[i]]));
            };
            update_row<0>(MinSum<Votes>(), degree, decoder.scratch, signs.next(), receive,
                          [&](u32 i, u32, Value, Value outgoing) {
                              decoder.next[bits[i]] += decoder.messages[first + i] = outgoing;
                          });
        }
        for (u32 bit = 0; bit < decoder.h.columns; ++bit) {
            decoder.totals[bit] = std::exchange(decoder.next[bit], Value{});
            decoder.posterior[bit] =
                gallager_vote<L>(decoder.channel[bit], decoder.totals[bit], L::splat(2));
        }
    }

    // In bit flipping, `messages` holds the parity of each check.
    void start_flipping() const {
        for (u32 row = 0; row < h.rows; ++row) messages[row] = parity(row);
    }

    // One pass of Sipser and Spielman's sequential decoder: in turn, flip each bit that is in more
    // unsatisfied than satisfied checks. Returns the lanes in which any bit was flipped.
    TN_APART Mask flip_bits() const {
        const HardDecoder decoder = *this;
        Mask flipped = {};
        for (u32 bit = 0; bit < decoder.h.columns; ++bit) {
            const u32 *const first = decoder.by_bit.indices + decoder.by_bit.starts[bit];
            const u32 *const last = decoder.by_bit.indices + decoder.by_bit.starts[bit + 1];
            Value votes = {};
            TN_ROLLED for (const u32 *row = first; row < last; ++row) votes +=
                decoder.messages[*row];
            if (!L::any(votes < 0)) continue;
            flipped |= votes < 0;
            decoder.posterior[bit] = L::with_sign(decoder.posterior[bit], votes);
            TN_ROLLED for (const u32 *row = first; row < last; ++row) decoder.messages[*row] =
                L::with_sign(decoder.messages[*row], votes);
        }
        return flipped;
    }

    Value *const channel, *const totals, *const next, *const messages, *const scratch;
};

} // namespace

bool decode_hard(const SparseRows &h, const SparseRows &by_bit, const Rule &rule, size_t words,
                 const float *llrs, Syndromes<u8> syndromes, const Decoded<u8> &out) {
    const HardDecoder decoder(h, by_bit, rule, syndromes.symbols);
    const size_t n = h.columns;
    Stage<i8> stage;
    for (size_t first = 0; first < words; first += L::width) {
        const size_t count = smaller<size_t>(L::width, words - first);
        bool is_valid = true;
        stage.load(
            count, n, decoder.posterior, [&](size_t lane, size_t start, size_t size, i8 *staged) {
                is_valid &=
                    quantize_llrs(llrs + (first + lane) * n + start, size, rule.channel, staged);
            });
        if (!is_valid) return false;
        if (decoder.syndrome)
            stage.load(count, syndromes.rows, decoder.syndrome,
                       [&](size_t lane, size_t start, size_t size, i8 *staged) {
                           const u8 *const bits =
                               syndromes.symbols + (first + lane) * syndromes.rows + start;
                           std::transform(bits, bits + size, staged, syndrome_sign<i8>);
                       });
        decoder.decode(lane_numbers<i8>() < i8(count), out.ok + first, out.steps + first);
        stage.store(count, n, decoder.decoded,
                    [&](size_t lane, size_t start, size_t size, const i8 *staged) {
                        const size_t at = (first + lane) * n + start;
                        decide(staged, size, out.symbols + at, out.erased + at);
                    });
    }
    return true;
}

} // namespace tannery
