// The hard decoders, on a vector of words at a time. A value is -1, 1, or 0 for an erasure.
#include "checks.h"
#include "staging.h"
#include "words.h"

namespace tannery {
namespace {

using L = ByteLanes<false>;
using Value = L::Value;
using Mask = L::Mask;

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
          ended(posterior + h.columns), syndrome(has_syndrome ? ended + h.columns : nullptr),
          channel(ended + h.columns + (has_syndrome ? h.rows : 0)), totals(channel + h.columns),
          next(totals + h.columns), messages(next + h.columns), scratch(messages + message_count) {}

    const SparseRows h, by_bit;
    const Rule rule;
    const size_t message_count;
    Value *const posterior, *const ended;
    Value *const syndrome; // as signs, or null

    // Decodes the `open` lanes of the posterior into `ended`.
    void decode(Mask open, u8 *ok, i32 *steps) const {
        const auto finish = [&](Mask lanes, int done, bool is_satisfied) {
            if (!L::any(lanes)) return;
            for (size_t bit = 0; bit < h.columns; ++bit)
                ended[bit] = lanes ? posterior[bit] : ended[bit];
            for_each_lane(lanes, [&](u32 lane) { ok[lane] = is_satisfied, steps[lane] = done; });
            open &= ~lanes;
        };
        const bool flips = rule.kind == flipping_rule;
        flips ? start_flipping() : start_voting();
        for (int done = 0; L::any(open); ++done) {
            finish(satisfied_lanes(open), done, true);
            if (done == rule.iterations || !L::any(open)) return finish(open, done, false);
            if (flips)
                finish(open & ~flip_bits(), done, false);
            else
                vote();
        }
    }

  private:
    TN_FN Value parity(u32 row) const {
        Value sign = syndrome ? syndrome[row] : L::splat(1);
        TN_ROLLED for (u32 i = h.starts[row]; i < h.starts[row + 1]; ++i) sign ^=
            posterior[h.indices[i]];
        return Value(sign < 0) | 1;
    }

    // Those of the `open` lanes whose bits are all decided and satisfy every check.
    TN_APART Mask satisfied_lanes(Mask open) const {
        for (u32 row = 0; row < h.rows; ++row) {
            open &= parity(row) > 0;
            if (row % 16 == 15 && !L::any(open)) return open;
        }
        for (u32 bit = 0; bit < h.columns; ++bit) open &= posterior[bit] != 0;
        return open;
    }

    void start_voting() const {
        std::copy_n(posterior, h.columns, channel);
        std::fill(totals, scratch, Value{});
    }

    // An iteration of Gallager's algorithm B.
    TN_APART void vote() const {
        const HardDecoder own = *this; // a store of bytes could alias any member
        SyndromeSigns<L, 1> signs(syndrome);
        for (u32 row = 0; row < own.h.rows; ++row) {
            const u32 first = own.h.starts[row],
                      degree = own.h.starts[row + 1] - first, *const bits = own.h.indices + first;
            const auto receive = [&](u32 i, u32) {
                const Value votes = own.totals[bits[i]] - own.messages[first + i];
                return gallager_vote<L>(own.channel[bits[i]], votes,
                                        L::splat(own.rule.margins[bits[i]]));
            };
            update_row<0>(MinSum<Votes>(), degree, own.scratch, signs.next(), receive,
                          [&](u32 i, u32, Value, Value outgoing) {
                              own.next[bits[i]] += own.messages[first + i] = outgoing;
                          });
        }
        for (u32 bit = 0; bit < own.h.columns; ++bit) {
            own.totals[bit] = std::exchange(own.next[bit], Value{});
            own.posterior[bit] = gallager_vote<L>(own.channel[bit], own.totals[bit], L::splat(2));
        }
    }

    // The messages are the checks' parities.
    void start_flipping() const {
        for (u32 row = 0; row < h.rows; ++row) messages[row] = parity(row);
    }

    // Sipser and Spielman's sequential decoder: in turn, flip each bit that is in more unsatisfied
    // than satisfied checks. Returns the lanes in which any did.
    TN_APART Mask flip_bits() const {
        const HardDecoder own = *this;
        Mask flipped = {};
        for (u32 bit = 0; bit < own.h.columns; ++bit) {
            const u32 *const first = own.by_bit.indices + own.by_bit.starts[bit];
            const u32 *const last = own.by_bit.indices + own.by_bit.starts[bit + 1];
            Value votes = {};
            TN_ROLLED for (const u32 *row = first; row < last; ++row) votes += own.messages[*row];
            if (!L::any(votes < 0)) continue;
            flipped |= votes < 0;
            own.posterior[bit] = L::with_sign(own.posterior[bit], votes);
            TN_ROLLED for (const u32 *row = first; row < last; ++row) own.messages[*row] =
                L::with_sign(own.messages[*row], votes);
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
        stage.store(count, n, decoder.ended,
                    [&](size_t lane, size_t start, size_t size, const i8 *staged) {
                        const size_t at = (first + lane) * n + start;
                        decide(staged, size, out.symbols + at, out.erased + at);
                    });
    }
    return true;
}

} // namespace tannery
