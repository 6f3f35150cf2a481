// The message-passing decoder of binary LDPC codes. It reads the channel LLRs, runs the iterations
// of iterations.cuh until each word has ended, and writes out the results. A block takes a few
// words, and divides the rows among its threads as schedule.cuh describes.
//
// With TN_TRIALS the block draws Gaussian noise on the zero word itself, and returns only error
// counts. With TN_SYNDROMES it decodes to a given syndrome instead of zero.
#include "../variates.cuh"
#include "iterations.cuh"

using namespace tannery;

struct Parameters {
    u64 first_block, words;
    Decoding decoding;
    void *by_bit,
        *messages; // each block's state, where that is not in shared memory or must outlast it
    float gain, channel_limit;
    i32 iterations, stops_early;
    // A long decoding takes several launches, each of which goes on where the last one paused.
    i32 first_iteration, pause;
    u64 *open;  // by block
    u32 *flags; // whether a word is not finished, and whether an LLR is NaN

    Gaussian noise;
    Tally *tallies;

    const float *llrs;
    u8 *bits, *erased, *ok;
    i32 *steps;
    void *beliefs;       // unless the decoder is hard
    const u8 *syndromes; // [word][row], if TN_SYNDROMES
    u32 rows;
};

struct Batch {
    const Parameters &p;
    Iterations<> state;

    TN_FN u64 word(u32 half) const {
        return (block_index(p) * L::words + half) * lanes_per_row + word_lane();
    }

    template <class L = tannery::L> TN_FN void read_llrs() const {
        const u32 columns = p.decoding.columns;
        for_each_index(columns, [&](u32 bit) {
            typename L::Channel values[L::words];
            TN_UNROLL for (u32 half = 0; half < L::words; ++half) {
                const float llr = word(half) < p.words ? p.llrs[word(half) * columns + bit] : 1;
                if (isnan(llr)) p.flags[1] = 1;
                if constexpr (TN_ROUNDS)
                    values[half] =
                        round_estimate<ThreadEstimates>(llr * p.gain, 0, p.channel_limit).value;
                else
                    values[half] = llr;
            }
            state.posterior(bit) = L::from_channel(values);
        });
    }

    template <class L = tannery::L> TN_FN void draw_llrs() const {
        const u32 columns = p.decoding.columns;
        for_each_index<1>((columns + 1) / 2, [&](u32 pair) {
            typename L::Channel values[2][L::words];
            TN_UNROLL for (u32 half = 0; half < L::words; ++half) {
                const ThreadDraw draw = gaussian_draw(p.noise, word(half), pair);
                typename L::Channel pair_llrs[2];
                if constexpr (TN_ROUNDS) {
                    draw_rounded_llrs(p.noise, draw, p.gain, p.channel_limit, pair_llrs);
                } else {
                    const LlrPair llrs = exact_llrs(p.noise, draw);
                    pair_llrs[0] = llrs.values[0], pair_llrs[1] = llrs.values[1];
                }
                values[0][half] = pair_llrs[0], values[1][half] = pair_llrs[1];
            }
            state.posterior(2 * pair) = L::from_channel(values[0]);
            if (2 * pair + 1 < columns) state.posterior(2 * pair + 1) = L::from_channel(values[1]);
        });
    }

    // Writes out one word's result, or with TN_TRIALS counts its errors. An undecided bit is an
    // error.
    TN_FN void finish_word(u32 half, bool is_satisfied, int iterations) const {
        const u64 frame = word(half);
        const u32 columns = p.decoding.columns;
        u32 wrong = 0;
        for_each_index(columns, [&](u32 bit) {
            const Stored value = state.posterior(bit);
            const u32 is_zero = L::zero_words(value) >> half & 1;
            const u32 is_one = L::negative_words(L::signs(value)) >> half & ~is_zero & 1;
            if constexpr (TN_TRIALS)
                wrong += is_zero | is_one;
            else
                p.bits[frame * columns + bit] = is_one, p.erased[frame * columns + bit] = is_zero;
            if constexpr (!TN_TRIALS && !is_hard) {
                static_cast<L::Belief *>(p.beliefs)[frame * columns + bit] = L::belief(value, half);
            }
        });
        if constexpr (TN_TRIALS) add_to_tally(p.tallies[frame], wrong, wrong);
        if (threadIdx.x >= lanes_per_row) return;
        if constexpr (TN_TRIALS)
            p.tallies[frame].has_failed = !is_satisfied;
        else
            p.ok[frame] = is_satisfied, p.steps[frame] = iterations;
    }

    // Shared memory does not outlast a launch, so its contents are saved to global memory before a
    // pause (`is_leaving`), and restored after it.
    TN_FN void move_state(bool is_leaving) const {
        SharedMemory none;
        const auto move = [&](auto values, void *scratch, u32 count) {
            const auto kept = place<Stored, false>(none, scratch, block_index(p), count);
            for_each_index(count,
                           [&](u32 i) { is_leaving ? kept(i) = values(i) : values(i) = kept(i); });
        };
        if (TN_SHARED_BITS)
            move(state.posterior, p.by_bit, state.arrays_by_bit * p.decoding.columns);
        if (TN_SHARED_MESSAGES) move(state.messages, p.messages, p.decoding.slots);
    }

    TN_FN void finish(Words ended, Words satisfied, int iterations) const {
        if (!ended) return;
        TN_UNROLL for (u32 half = 0; half < L::words; ++half) {
            if (includes_thread_word(ended, half))
                finish_word(half, includes_thread_word(satisfied, half), iterations);
        }
        __syncthreads();
    }
};

TN_KERNEL(threads) pass_messages(const Parameters p) {
    const Decoding &d = p.decoding;
    const u64 block = block_index(p);
    SharedMemory shared;
    const u32 values_by_bit = Iterations<>::arrays_by_bit * d.columns;
    Batch batch = {
        p,
        {d,
         place<Stored, TN_SHARED_BITS>(shared, p.by_bit, block, values_by_bit),
         place<Stored, TN_SHARED_MESSAGES>(shared, p.messages, block, d.slots),
         {static_cast<Value *>(d.scratch) + block * d.scratch_entries * threads + threadIdx.x}}};
    TN_UNROLL for (u32 half = 0; TN_SYNDROMES && half < L::words; ++half) {
        // Lanes past the last word run along, so they need a syndrome too.
        batch.state.syndromes[half] = p.syndromes + smaller(batch.word(half), p.words - 1) * p.rows;
    }

    // The words that are still being decoded.
    Words open;
    if (p.first_iteration) {
        open = p.open[block];
        if (open) batch.move_state(false);
        __syncthreads();
    } else {
        TN_TRIALS ? batch.draw_llrs() : batch.read_llrs();
        open = flagged_words((batch.word(0) < p.words) | (L::words > 1 && batch.word(1) < p.words)
                                                             << 1);
        batch.state.start();
    }
    TN_ROLLED for (int done = p.first_iteration; open && done < p.pause; ++done) {
        const bool is_last = done == p.iterations;
        const Words satisfied = p.stops_early || is_last ? batch.state.satisfied(open) : 0;
        const Words ended = is_last ? open : satisfied;
        batch.finish(ended, satisfied, done);
        if (!(open &= ~ended)) break;
        const Words stuck = open & ~batch.state.iterate();
        batch.finish(stuck, 0, done);
        open &= ~stuck;
    }
    if (p.open && !threadIdx.x) p.open[block] = open;
    if (!open) return;
    p.flags[0] = 1;
    batch.move_state(true);
}
