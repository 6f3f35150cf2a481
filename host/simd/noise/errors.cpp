// Errors and erasures, as docs/simulation.md defines them.
#include "blocks.h"
#include "estimates.h"
#include "noise/noise.h"

namespace tannery {
namespace {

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

// The successes among independent trials, a piece at a time.
class Successes {
  public:
    static constexpr u32 most_a_piece = 2 * Blocks::most;

    Successes(const Stream &stream, double scale, u64 trials)
        : stream(stream), scale(scale), trials(scale < 0 ? 0 : trials),
          rough(float(smaller(scale, 1e30)), trials) {}

    bool are_left() const { return passed < trials; }

    // Calls hit(position) for each of the next piece.
    template <class Hit> TN_FN void take_piece(Hit hit) {
        const u32 count = draw_strides();
        const u64 end = trials;
        u64 position = passed - 1;
#pragma GCC unroll 4
        for (u32 i = 0; i < count; ++i) {
            if ((position += strides[i]) >= end) break;
            hit(position);
        }
        passed = position + 1;
    }

  private:
    TN_APART u32 draw_strides() {
        const float expected = float(i64(trials - passed)) / (rough.scale + 0.5f);
        const float wanted = (expected + __builtin_sqrtf(expected)) / 2 + 1;
        Blocks blocks;
        const u32 made = blocks.make(stream, next_block, u32(smaller<float>(Blocks::most, wanted)));
        next_block += made;
        const RoughGaps gaps = rough;
        for (u32 i = 0; i < 2 * made; i += VectorEstimates::width) {
            const auto gap =
                estimate_gap<VectorEstimates>(gaps, load<Vector<u32>>(blocks.highs + i));
            const auto wide =
                __builtin_convertvector(Vector<u32>(gap.value + 1), Vector<u64, 2 * vector_bytes>);
            std::memcpy(strides + i, &wide, sizeof wide);
            if (__builtin_expect(nonzero_lanes(Vector<u32>(gap.is_doubtful)), 0))
                settle(blocks, i / 2);
        }
        return 2 * made;
    }

    TN_APART void settle(const Blocks &blocks, u32 first) {
        const Draw<VectorRandom> draw = blocks.draw(first);
        TN_ROLLED for (int half = 0; half < 2; ++half) {
            const auto exact =
                stride<VectorRandom>(draw.word[2 * half], draw.word[2 * half + 1], scale, trials);
            for (int i = 0; i < VectorRandom::width; ++i)
                strides[2 * (first + i) + half] = exact[i];
        }
    }

    const Stream stream;
    const double scale;
    const u64 trials;
    const RoughGaps rough;
    u64 passed = 0, strides[most_a_piece];
    u32 next_block = 0;
};

// Appends make(position) for each success.
template <class T, class Make>
TN_FN void list_successes(Successes successes, List<T> &list, Make make) {
    while (successes.are_left()) {
        T *out = list.room_for(Successes::most_a_piece);
        successes.take_piece([&](u64 position) { make(out++, position); });
        list.end_at(out);
    }
}

TN_APART void list_ones(const Stream &stream, double scale, u64 trials, u32 word,
                        List<Change> &list) {
    list_successes({stream, scale, trials}, list,
                   [=](Change *out, u64 at) { store(out, at | u64(word) << 32 | 1ull << 48); });
}

// Each symbol gets the next value of the stream that is not zero.
TN_APART void corrupt(const Noise &noise, u64 frame, u32 word, const u32 *symbols, size_t count,
                      List<Change> &changes) {
    const u32 width = noise.width, shift = 32 - noise.bits;
    WordReader values({noise.key, frame, for_values}, (count + (count >> noise.bits)) * width);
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
    const Stream places = {noise.key, frame, for_errors};
    const u64 elements = u64(noise.symbols) * noise.width;
    const u32 bits = noise.bits;
    symbols.clear();
    if (noise.kind == weight_noise) {
        const u32 erased = u32(noise.erasures), total = erased + u32(noise.errors),
                  bound = noise.symbols;
        WordReader candidates(places, 2 * total + total / 8);
        u32 *const chosen = symbols.room_for(total + 1);
        u8 *const hits = is_hit.data();
        for (u32 placed = 0; placed < total;) {
            const u32 high = candidates.next(),
                      symbol = chosen[placed] = below(high, candidates.next(), bound);
            placed += !std::exchange(hits[symbol], 1);
        }
        for (u32 i = 0; i < total; ++i) hits[chosen[i]] = 0;
        for (u32 i = 0; i < erased; ++i) erasures.push({chosen[i], u16(word), 0});
        return corrupt(noise, frame, word, chosen + erased, total - erased, changes);
    }
    if (bits == 1 && (noise.width == 1 || noise.kind == bit_noise)) {
        list_ones(places, noise.errors, elements, word, changes);
    } else if (noise.kind == bit_noise) {
        // A bit's number is below 2^34, so a double divides it exactly.
        list_successes({places, noise.errors, elements * bits}, changes,
                       [=, unit = 1.0 / bits](Change *out, u64 bit) {
                           const u64 element = i64((double(i64(bit)) + 0.5) * unit);
                           write_change(out, u32(element), word,
                                        1u << (bits - 1) >> (bit - element * bits));
                       });
    } else {
        list_successes({places, noise.errors, noise.symbols}, symbols,
                       [](u32 *out, u64 symbol) { *out = u32(symbol); });
        if (symbols.size()) corrupt(noise, frame, word, symbols.begin(), symbols.size(), changes);
    }
    if (noise.has_erasures)
        list_ones({noise.key, frame, for_erasures}, noise.erasures, noise.symbols, word, erasures);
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
        u8 *const own = erased ? erased + row * noise.symbols : nullptr;
#pragma GCC unroll 4
        for (const Change &erasure : erasures) own[erasure.edge] = 1;
    }
}

template void draw_errors(const Noise &, Frames, u8 *, u8 *);
template void draw_errors(const Noise &, Frames, u16 *, u8 *);

} // namespace tannery
