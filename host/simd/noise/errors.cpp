// Draws the errors and erasures of hard-decision channels, as docs/simulation.md defines them. They
// are produced as sparse lists (see noise.h), so the work grows with the number of errors and not
// with the length of the frame.
#include "blocks.h"
#include "estimates.h"
#include "noise/noise.h"

namespace tannery {

// Reads a stream one 32-bit word at a time.
class WordReader {
  public:
    WordReader(const Stream &stream, size_t expected) : stream(stream), expected(expected) {}

    TN_FN u32 next() {
        if (__builtin_expect(at == end, 0)) refill();
        return *at++;
    }

  private:
    template <int half> struct Alternating {
        static constexpr int of(int i) {
            return half * Lanes<u32>::width / 2 + i / 2 + i % 2 * Lanes<u32>::width;
        }
    };

    TN_APART void refill() {
        Blocks blocks;
        const u32 made =
            blocks.make(stream, next_block, u32(smaller<size_t>(Blocks::most, expected / 4 + 1)));
        for (u32 i = 0; i < 2 * made; i += Lanes<u32>::width) {
            const auto highs = load<Vector<u32>>(blocks.highs + i),
                       lows = load<Vector<u32>>(blocks.lows + i);
            store(words + 2 * i, permuted<Alternating<0>>(highs, lows));
            store(words + 2 * i + Lanes<u32>::width, permuted<Alternating<1>>(highs, lows));
        }
        next_block += made, expected -= smaller<size_t>(expected, 4 * made);
        at = words, end = words + 4 * made;
    }

    const Stream stream;
    size_t expected;
    u32 next_block = 0, words[4 * Blocks::most];
    const u32 *at = nullptr, *end = nullptr;
};

// Generates the positions of the successes among independent trials of probability p, in batches.
// The distance from one success to the next is geometric, and is drawn as
//   1 + floor(scale E),  scale = -1 / ln(1 - p),
// where E is a standard exponential variate.
class BernoulliProcess {
  public:
    static constexpr u32 most_per_piece = 2 * Blocks::most;

    BernoulliProcess(const Stream &stream, double scale, u64 trials)
        : stream(stream), scale(scale), trials(scale < 0 ? 0 : trials),
          approximation(float(smaller(scale, 1e30)), trials) {}

    bool are_left(u64 until) const { return passed < smaller(trials, until); }

    // Calls hit(position) for each success of the next batch.
    template <class Hit> TN_FN void take_piece(Hit hit) {
        const u32 count = draw_gaps();
        const u64 end = trials;
        u64 position = passed - 1;
#pragma GCC unroll 4
        for (u32 i = 0; i < count; ++i) {
            if ((position += distances[i]) >= end) break;
            hit(position);
        }
        passed = position + 1;
    }

  private:
    // Draws a batch of distances in float32, and returns their number. The few that lie too near an
    // integer to be sure of are recomputed in float64, so the result is that of float64.
    TN_APART u32 draw_gaps() {
        // The mean distance is about scale + 1/2. Draw for the expected number of remaining
        // successes plus its square root, about one standard deviation. A block gives two
        // distances.
        const float expected = float(i64(trials - passed)) / (approximation.scale + 0.5f);
        const float wanted = (expected + __builtin_sqrtf(expected)) / 2 + 1;
        Blocks blocks;
        const u32 made = blocks.make(stream, next_block, u32(smaller<float>(Blocks::most, wanted)));
        next_block += made;
        const RoughGaps gaps = approximation;
        for (u32 i = 0; i < 2 * made; i += VectorEstimates::width) {
            const auto gap =
                estimate_gap<VectorEstimates>(gaps, load<Vector<u32>>(blocks.highs + i));
            const auto wide =
                __builtin_convertvector(Vector<u32>(gap.value + 1), Vector<u64, 2 * vector_bytes>);
            std::memcpy(distances + i, &wide, sizeof wide);
            if (__builtin_expect(nonzero_lanes(Vector<u32>(gap.is_doubtful)), 0))
                recompute_exactly(blocks, i / 2);
        }
        return 2 * made;
    }

    TN_APART void recompute_exactly(const Blocks &blocks, u32 first) {
        const Draw<VectorRandom> draw = blocks.draw(first);
        TN_ROLLED for (int half = 0; half < 2; ++half) {
            const auto exact =
                stride<VectorRandom>(draw.word[2 * half], draw.word[2 * half + 1], scale, trials);
            for (int i = 0; i < VectorRandom::width; ++i)
                distances[2 * (first + i) + half] = exact[i];
        }
    }

    const Stream stream;
    const double scale;
    const u64 trials;
    const RoughGaps approximation;
    u64 passed = 0, distances[most_per_piece];
    u32 next_block = 0;
};

namespace {

// A bound beyond the end of any frame.
constexpr u64 whole_frame = 1ull << 40;

// Calls make(out, position) to append each success before `until`. The last batch may also add some
// later ones.
template <class T, class Make>
TN_FN void list_successes(BernoulliProcess &successes, u64 until, List<T> &list, Make make) {
    while (successes.are_left(until)) {
        T *out = list.room_for(BernoulliProcess::most_per_piece);
        successes.take_piece([&](u64 position) { make(out++, position); });
        list.end_at(out);
    }
}

// Appends a Change of value 1 for each success.
TN_APART void list_ones(BernoulliProcess &successes, u64 until, u32 word, List<Change> &list) {
    list_successes(successes, until, list,
                   [=](Change *out, u64 at) { store(out, at | u64(word) << 32 | 1ull << 48); });
}

TN_FN BernoulliProcess errors_of(const Noise &noise, u64 frame) {
    const u64 each = noise.kind == bit_noise ? noise.width * noise.bits : 1;
    return {{noise.key, frame, for_errors}, noise.errors, noise.symbols * each};
}

TN_FN BernoulliProcess erasures_of(const Noise &noise, u64 frame) {
    return {{noise.key, frame, for_erasures}, noise.erasures, noise.symbols};
}

// The stream of values for `count` symbol errors. The expected number of words allows for the draws
// that are zero and are rejected.
TN_FN WordReader values_of(const Noise &noise, u64 frame, size_t count) {
    return {{noise.key, frame, for_values}, (count + (count >> noise.bits)) * noise.width};
}

// Lists the errors before `until`. Bit errors go directly to `changes`. Symbol errors still need
// values, so their positions go to `symbols`, to be passed to corrupt().
TN_FN void list_errors(const Noise &noise, BernoulliProcess &places, u64 until, u32 word,
                       List<Change> &changes, List<u32> &symbols) {
    const u32 bits = noise.bits;
    if (bits == 1 && (noise.width == 1 || noise.kind == bit_noise)) {
        list_ones(places, until, word, changes);
    } else if (noise.kind == bit_noise) {
        // A bit's index is below 2^34, so multiplying by 1 / bits in double precision gives the
        // exact quotient. Adding 0.5 keeps the product away from an integer.
        list_successes(places, until * bits, changes, [=, unit = 1.0 / bits](Change *out, u64 bit) {
            const u64 element = i64((double(i64(bit)) + 0.5) * unit);
            write_change(out, u32(element), word, 1u << (bits - 1) >> (bit - element * bits));
        });
    } else {
        list_successes(places, until, symbols, [](u32 *out, u64 symbol) { *out = u32(symbol); });
    }
}

// Gives each listed symbol a uniform nonzero error value, by rejecting the draws that are zero.
TN_APART void corrupt(const Noise &noise, WordReader &values, u32 word, const u32 *symbols,
                      size_t count, List<Change> &changes) {
    const u32 width = noise.width, shift = 32 - noise.bits;
    Change *out = changes.room_for((count + 1) * width);
    for (const u32 *const end = symbols + count; width == 1 && symbols < end;) {
        const u32 value = noise.bits == 1 ? 1 : values.next() >> shift;
        write_change(out, *symbols, word, value);
        out += value != 0, symbols += value != 0;
    }
    for (size_t i = 0; width > 1 && i < count;) {
        const Change *const first = out;
        for (u32 element = 0; element < width; ++element) {
            const u32 value = values.next() >> shift;
            write_change(out, symbols[i] * width + element, word, value);
            out += value != 0;
        }
        i += out != first;
    }
    changes.end_at(out);
}

} // namespace

TN_APART void NoiseLister::list(u64 frame, u32 word, List<Change> &changes,
                                List<Change> &erasures) {
    symbols.clear();
    if (noise.kind == weight_noise) {
        // A pattern of fixed weight: draw positions and reject repeats. The first ones become the
        // erasures, and the rest the errors.
        const u32 erased = u32(noise.erasures), total = erased + u32(noise.errors),
                  bound = noise.symbols;
        WordReader candidates({noise.key, frame, for_errors}, 2 * total + total / 8);
        u32 *const chosen = symbols.room_for(total + 1);
        u8 *const hits = is_hit.data();
        for (u32 placed = 0; placed < total;) {
            const u32 high = candidates.next(),
                      symbol = chosen[placed] = below(high, candidates.next(), bound);
            placed += !std::exchange(hits[symbol], 1);
        }
        for (u32 i = 0; i < total; ++i) hits[chosen[i]] = 0;
        for (u32 i = 0; i < erased; ++i) erasures.push({chosen[i], u16(word), 0});
        WordReader values = values_of(noise, frame, total - erased);
        return corrupt(noise, values, word, chosen + erased, total - erased, changes);
    }
    BernoulliProcess places = errors_of(noise, frame);
    list_errors(noise, places, whole_frame, word, changes, symbols);
    if (symbols.size()) {
        WordReader values = values_of(noise, frame, symbols.size());
        corrupt(noise, values, word, symbols.begin(), symbols.size(), changes);
    }
    if (!noise.has_erasures) return;
    BernoulliProcess erased = erasures_of(noise, frame);
    list_ones(erased, whole_frame, word, erasures);
}

struct NoiseStream::Sources {
    BernoulliProcess errors, erasures;
    WordReader values;
    List<u32> symbols;
};

NoiseStream::NoiseStream(const Noise &noise) : noise(noise) {}
NoiseStream::~NoiseStream() = default;

TN_COLD void NoiseStream::start(u64 frame, u32 next_word) {
    word = next_word;
    for (Queue &queue : queues) queue.drawn.clear(), queue.taken = 0;
    if (noise.kind != weight_noise) {
        sources.reset(new Sources{errors_of(noise, frame),
                                  erasures_of(noise, frame),
                                  values_of(noise, frame, noise.symbols),
                                  {}});
        return;
    }
    // The positions of a fixed-weight pattern come in random order, so they are all drawn at once
    // and sorted.
    NoiseLister(noise).list(frame, word, queues[0].drawn, queues[1].drawn);
    for (Queue &queue : queues) {
        std::sort(queue.drawn.begin(), queue.drawn.end(),
                  [](const Change &a, const Change &b) { return a.edge < b.edge; });
    }
}

TN_APART void NoiseStream::take(u32 first, u32 end, List<Change> &changes, List<Change> &erasures) {
    if (sources) {
        List<u32> &symbols = sources->symbols;
        list_errors(noise, sources->errors, end, word, queues[0].drawn, symbols);
        if (symbols.size())
            corrupt(noise, sources->values, word, symbols.begin(), symbols.size(), queues[0].drawn);
        symbols.clear();
        if (noise.has_erasures) list_ones(sources->erasures, end, word, queues[1].drawn);
    }
    queues[0].hand_out(first, end, changes), queues[1].hand_out(first, end, erasures);
}

// Moves the entries before `end` to `list`, renumbered from `first`. The queue is compacted once
// more than half of it has been consumed.
TN_FN void NoiseStream::Queue::hand_out(u32 first, u32 end, List<Change> &list) {
    const Change *const from = drawn.begin() + taken;
    const size_t count =
        std::partition_point(from, from + (drawn.size() - taken),
                             [=](const Change &change) { return change.edge < end; }) -
        from;
    Change *const out = list.room_for(count);
    for (size_t i = 0; i < count; ++i) store(out + i, load<u64>(from + i) - first);
    list.end_at(out + count);
    if (2 * (taken += count) <= drawn.size()) return;
    drawn.end_at(std::copy(drawn.begin() + std::exchange(taken, 0), drawn.end(), drawn.begin()));
}

template <class Symbol>
void draw_errors(const Noise &noise, Frames frames, Symbol *errors, u8 *erased) {
    const size_t length = size_t(noise.symbols) * noise.width;
    NoiseLister lister(noise);
    List<Change> changes, erasures;
    for (size_t row = 0; row < frames.count; ++row, errors += length) {
        if (noise.kind == uniform_noise) {
            WordReader values({noise.key, frames.first + row, for_values}, length);
            for (size_t i = 0; i < length; ++i)
                errors[i] = Symbol(values.next() >> (32 - noise.bits));
            continue;
        }
        changes.clear(), erasures.clear();
        lister.list(frames.first + row, 0, changes, erasures);
        for (const Change change : changes) errors[change.edge] ^= Symbol(change.value);
        u8 *const row_erased = erased ? erased + row * noise.symbols : nullptr;
#pragma GCC unroll 4
        for (const Change &erasure : erasures) row_erased[erasure.edge] = 1;
    }
}

template void draw_errors(const Noise &, Frames, u8 *, u8 *);
template void draw_errors(const Noise &, Frames, u16 *, u8 *);

} // namespace tannery
