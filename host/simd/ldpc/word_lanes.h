// Belief propagation on any LDPC matrix, with one word per SIMD lane. When a word finishes, its
// lane takes the next word at once, so the lanes may be at different iterations. row_lanes.h gives
// the update equations, and propagation.cpp chooses between the two decoders.
#pragma once

#include "checks.h"
#include "staging.h"
#include "words.h"

namespace tannery {

template <class L, class Check> class WordLanes {
    using T = typename L::Element;
    using Value = typename L::Value;
    using Mask = typename L::Mask;
    static constexpr u32 lanes = L::width, parts = parts_of<Check>;
    // From this many words on, transposing all lanes is faster than copying each word separately.
    static constexpr int least_transposed = 1 + lanes / 8;

  public:
    TN_COLD WordLanes(const SoftDecoder &decoder, const Check &check, Words<T> &words)
        : h(decoder.slices), rule(decoder.rule), check(check), words(words),
          length(h.columns + h.slots), stride(round_up(length, 64) + lanes) {
        const size_t held = Check::scratch_per_edge * parts * h.longest_row, n = h.columns;
        scratch =
            thread_memory<Value>(held + h.entries + stride + length + n * (rule.layered ? 0 : 2));
        messages = scratch + held;
        rows = reinterpret_cast<T *>(messages + h.entries);
        posterior = messages + h.entries + stride;
        next = rule.layered ? posterior : posterior + n;
        channel = rule.layered ? posterior : next + n;
        std::fill(messages + h.entries, channel + length,
                  L::splat(1)); // lanes without a word must not hold NaN
    }

    TN_APART bool run() {
        for (;;) {
            // A word may finish before its first iteration, and its lane then takes yet another.
            for (u64 untested = active;; untested = 0) {
                const u64 fresh = refill();
                if (has_nan) return false;
                if (!finish_words(fresh | untested) || taken == words.count) break;
            }
            if (!active) return true;
            rule.layered ? iterate<true>() : iterate<false>();
            has_messages = ~Mask{};
            for_each_set_bit(active, [&](u32 lane) { ++iterations[lane]; });
        }
    }

  private:
    template <class Visit> static TN_FN void for_each_set_bit(u64 some, Visit visit) {
        for (; some; some &= some - 1) visit(u32(__builtin_ctzll(some)));
    }

    static TN_FN u64 lanes_in(Mask mask) {
        if constexpr (sizeof(T) != 2)
            return nonzero_lanes(Vector<std::conditional_t<sizeof(T) == 1, u8, u32>>(mask));
        u64 found = 0;
        for_each_lane(mask, [&](u32 lane) { found |= 1ull << lane; });
        return found;
    }

    static TN_FN Mask mask_of(u64 some) {
        LaneOf<Mask> all[lanes];
        for (u32 i = 0; i < lanes; ++i) all[i] = LaneOf<Mask>(-i32(some >> i & 1));
        return load<Mask>(all);
    }

    // Loads new words into the idle lanes, and returns those lanes.
    TN_APART u64 refill() {
        u64 fresh = 0;
        for (u32 lane = 0; lane < lanes && taken < words.count; ++lane) {
            if (active >> lane & 1) continue;
            has_nan |= !words.fetch(word_in_lane[lane] = taken++, rows + lane * stride);
            if (h.slots) fetch_syndrome(word_in_lane[lane], rows + lane * stride + h.columns);
            iterations[lane] = 0, fresh |= 1ull << lane;
        }
        if (!fresh) return 0;
        active |= fresh, has_messages &= ~mask_of(fresh);
        if (rule.layered && __builtin_popcountll(fresh) < least_transposed) {
            for_each_set_bit(fresh, [&](u32 lane) {
                copy_lane<1, lanes>(rows + lane * stride, reinterpret_cast<T *>(posterior) + lane,
                                    length);
            });
            return fresh;
        }
        const Mask is_fresh = mask_of(fresh);
        constexpr size_t strip = 128;
        Value staged[strip];
        for (size_t start = 0; start < length; start += strip) {
            const size_t size = smaller(strip, length - start);
            to_lanes(LaneRows<const T>(rows + start, stride, lanes, nullptr).rows, size, staged);
            const auto merge = [&](Value *to, size_t end) {
                for (size_t i = start; i < end; ++i) to[i] = is_fresh ? staged[i - start] : to[i];
            };
            merge(channel, start + size);
            if (!rule.layered) merge(posterior, smaller<size_t>(start + size, h.columns));
        }
        return fresh;
    }

    TN_APART void fetch_syndrome(size_t word, T *__restrict signs) const {
        const u8 *const bits = words.syndromes.symbols + word * words.syndromes.rows;
        const u32 *const numbers = h.numbers;
#pragma GCC unroll 4
        for (size_t i = 0, end = h.slots; i < end; ++i)
            signs[i] = syndrome_sign<T>(bits[numbers[i]]);
    }

    TN_FN const Value *syndrome_from(size_t slot) const {
        return h.slots ? channel + h.columns + slot : nullptr;
    }

    template <size_t from_step, size_t to_step>
    TN_APART void copy_lane(const T *from, T *__restrict to, size_t count) const {
#pragma GCC unroll 8
        for (size_t i = 0; i < count; ++i) to[i * to_step] = from[i * from_step];
    }

    // Outputs those of the `tested` lanes that hold a codeword or have used all their iterations,
    // and returns them.
    TN_APART u64 finish_words(u64 tested) {
        u64 last = 0;
        for_each_set_bit(
            tested, [&](u32 lane) { last |= u64(iterations[lane] == rule.iterations) << lane; });
        if (!(tested = rule.early_stop ? tested : last)) return 0;
        // In a simulation nearly every word decodes to the all-zero codeword. That shows as all
        // LLRs being positive, which is cheaper to test than the parity checks.
        const u64 zeros =
            words.wants_counts ? tested & ~lanes_with([](Value a) { return a <= 0; }, tested) : 0;
        u64 satisfied = tested & ~zeros;
        if (satisfied) satisfied &= ~unsatisfied(satisfied);
        if (satisfied) satisfied &= ~lanes_with([](Value a) { return a == 0; }, satisfied);

        const u64 ended = zeros | satisfied | last, wanted = ended & ~zeros;
        if (__builtin_popcountll(wanted) >= least_transposed) {
            from_lanes(posterior, h.columns, LaneRows<T>(rows, stride, lanes, nullptr).rows);
        } else {
            for_each_set_bit(wanted, [&](u32 lane) {
                copy_lane<lanes, 1>(reinterpret_cast<T *>(posterior) + lane, rows + lane * stride,
                                    h.columns);
            });
        }
        for_each_set_bit(ended, [&](u32 lane) {
            const T *const row = wanted >> lane & 1 ? rows + lane * stride : nullptr;
            words.store_result(word_in_lane[lane], row, (zeros | satisfied) >> lane & 1,
                               iterations[lane]);
        });
        active &= ~ended;
        return ended;
    }

    // Returns the lanes in which some LLR passes `test`. It stops early once that includes all of
    // the `asked` lanes, so the result is reliable only for those.
    template <class Test> TN_FN u64 lanes_with(Test test, u64 asked) const {
        const Value *const values = posterior;
        const size_t count = h.columns;
        Mask found = {};
        for (size_t first = 0; first < count && asked & ~lanes_in(found); first += 512) {
#pragma GCC unroll 4
            for (size_t i = first, end = smaller(count, first + 512); i < end; ++i)
                found |= test(values[i]);
        }
        return lanes_in(found);
    }

    // Returns the lanes with an unsatisfied check. It too stops early, and is reliable only for the
    // `asked` lanes.
    TN_APART u64 unsatisfied(u64 asked) const {
        const u32 *bits = h.indices;
        SyndromeSigns<L, 1> signs(syndrome_from(0));
        Mask found = {};
        for (u32 run = 0, done = 0; run < h.run_count; ++run) {
            for (u32 slice = 0, degree = h.runs[2 * run]; slice < h.runs[2 * run + 1]; ++slice) {
                for (u32 part = 0; part < parts; ++part) {
                    Value sign = *signs.next();
#pragma GCC unroll 2
                    for (u32 i = 0; i < degree; ++i)
                        sign = L::sign_product(sign, posterior[bits[i * parts + part]]);
                    found |= L::is_negative(sign);
                }
                bits += degree * parts;
                if (++done % 32 == 0 && !(asked & ~lanes_in(found))) return asked;
            }
        }
        return lanes_in(found);
    }

    template <bool is_layered> TN_APART void iterate() {
        if (!is_layered) std::copy_n(channel, h.columns, next);
        const u32 *bits = h.indices;
        Value *run_messages = messages;
        for (size_t run = 0, slot = 0; run < h.run_count; ++run) {
            const u32 degree = h.runs[2 * run], count = h.runs[2 * run + 1];
            by_degree<Check, is_layered>(degree, [&](auto fixed) {
                update<fixed, is_layered>(degree, count, slot, bits, run_messages);
            });
            slot += size_t(count) * parts;
            bits += size_t(count) * degree * parts, run_messages += size_t(count) * degree * parts;
        }
        if (!is_layered) std::swap(posterior, next);
    }

    // Updates a run of `count` slices of check nodes that all have the same degree.
    template <int fixed, bool is_layered>
    TN_APART void update(u32 degree, u32 count, size_t slot, const u32 *__restrict bits,
                         Value *run_messages) const {
        // Members are copied to locals, since a store of bytes could alias them and force reloads.
        const Check rule = check;
        const Mask message_mask = has_messages;
        Value *const beliefs = posterior, *const sums = is_layered ? beliefs : next;
        Value *const held = scratch;
        SyndromeSigns<L, parts> signs(syndrome_from(slot));
        for (degree = fixed ? fixed : degree; count;
             --count, bits += degree * parts, run_messages += degree * parts) {
            // One part may repeat the row of another, so flooding reads the sums of all parts
            // before it writes any.
            Value before[parts];
            update_row<fixed>(
                rule, degree, held, signs.next(),
                [&](size_t i, size_t part) {
                    const size_t at = i * parts + part;
                    return L::subtract(beliefs[bits[at]],
                                       Value(Mask(run_messages[at]) & message_mask));
                },
                [&](size_t i, size_t part, Value incoming, Value outgoing) {
                    const size_t at = i * parts + part;
                    for (size_t k = 0; !is_layered && !part && k < parts; ++k)
                        before[k] = sums[bits[at + k]];
                    const Value sum = L::add(is_layered ? incoming : before[part], outgoing);
                    run_messages[at] = L::trims_messages ? Value(sum - incoming) : outgoing;
                    sums[bits[at]] = sum;
                });
        }
    }

    const RowSlices h;
    const Rule rule;
    const Check check;
    Words<T> &words;
    // The channel's values are followed by the signs of the syndrome, if any, in the slices' order.
    const size_t length, stride;
    Value *scratch, *messages, *posterior, *channel, *next;
    T *rows; // a word for each lane, on its way in or out
    // Clear in the lanes that have just taken a new word. Their stored messages belong to the
    // previous word and are read as 0, which saves clearing them.
    Mask has_messages = {};
    u64 active = 0;
    size_t taken = 0, word_in_lane[lanes];
    int iterations[lanes];
    bool has_nan = false;
};

} // namespace tannery
