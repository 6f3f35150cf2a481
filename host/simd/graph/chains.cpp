// Entry points of sliding-window decoding for spatially coupled codes ("chains"), such as staircase
// codes. This file picks a decoder (window_decoder.h, window_genie.h or window_stairs.h) and
// connects it to its input and output: either the caller's received words, or simulated noise on
// the all-zero codeword.
#include <deque>

#include "noise/noise.h"
#include "window_decoder.h"
#include "window_genie.h"
#include "window_stairs.h"

namespace tannery {
namespace {

// Input and output for decoding the caller's words in place. The decoders work on sparse lists, so
// read() lists the nonzero symbols of a block and clears them, and write() stores the decoded block
// when it leaves the window.
template <class Symbol> struct ReceivedWordsIo {
    static constexpr bool wants_steps = true;

    const ChainPlan &chain;
    const Decoded<Symbol> out;
    size_t first = 0;
    u32 words = 0;

    void start(size_t next_first, u32 next_words) { first = next_first, words = next_words; }

    size_t offset(u32 block, u32 word) const {
        return ((first + word) * chain.schedule.blocks + block) * chain.block_length;
    }

    TN_APART void read(u32 block, List<Change> &changes, List<Change> &erasures) const {
        const auto list = [&](auto *all, u32 word, List<Change> &entries) {
            auto *const row = all + offset(block, word);
            Change *next = entries.room_for(chain.block_length);
            for_each_nonzero(row, chain.block_length, [&](size_t edge) {
                write_change(next++, u32(edge), word, row[edge]);
            });
            entries.end_at(next);
            std::fill_n(row, chain.block_length, 0);
        };
        for (u32 word = 0; word < words; ++word) {
            list(out.symbols, word, changes);
            if (out.erased) list(out.erased, word, erasures);
        }
    }

    template <class Residual>
    TN_APART void write(u32 block, u32 word, Residual &residual, u8 *erased) const {
        residual.copy_and_clear(word, out.symbols + offset(block, word), chain.block_length);
        if (!erased) return;
        std::copy_n(erased, chain.block_length, out.erased + offset(block, word));
        std::fill_n(erased, chain.block_length, 0);
    }

    void write(u32 block, const List<Erratum> &errata) const {
        for (const Erratum &erratum : errata) {
            out.symbols[offset(block, 0) + erratum.edge] = Symbol(erratum.value);
            if (erratum.weight == errata_weight_of(true))
                out.erased[offset(block, 0) + erratum.edge] = 1;
        }
    }
};

// Input and output for a simulation in which the all-zero codeword is sent. read() draws the noise
// of a block, and write() counts the errors that remain. An erasure that remains counts as an error
// in every bit of its symbol.
struct SimulationIo {
    static constexpr bool wants_steps = false;

    const ChainPlan &chain;
    const Noise &noise;
    const u64 first_frame;
    const Tallies out;
    std::deque<NoiseStream> streams = {};
    size_t first = 0;
    u32 words = 0;

    TN_COLD void start(size_t next_first, u32 next_words) {
        first = next_first, words = next_words;
        for (u32 word = 0; word < words; ++word) {
            if (word == streams.size()) streams.emplace_back(noise);
            streams[word].start(first_frame + first + word, word);
            out.wrong_symbols[first + word] = out.wrong_bits[first + word] = 0;
        }
    }

    void read(u32 block, List<Change> &changes, List<Change> &erasures) {
        for (u32 word = 0; word < words; ++word) {
            streams[word].take(block * chain.block_length, (block + 1) * chain.block_length,
                               changes, erasures);
        }
    }

    template <class Residual> void write(u32, u32 word, Residual &residual, u8 *erased) const {
        if (erased && std::memchr(erased, 1, chain.block_length))
            residual.add_erasures(word, erased, chain.block_length, chain.bits);
        i64 symbols, bits;
        residual.count_and_clear(word, symbols, bits);
        out.wrong_symbols[first + word] += symbols, out.wrong_bits[first + word] += bits;
    }

    void write(u32, const List<Erratum> &errata) const {
        out.wrong_symbols[first] += errata.size();
        for (const Erratum &erratum : errata) {
            out.wrong_bits[first] += erratum.weight == errata_weight_of(true)
                                         ? chain.bits
                                         : __builtin_popcount(erratum.value);
        }
    }
};

// Returns how many words are decoded together. Few vertices need decoding in any one sweep, so
// several words share the lanes and the overhead. The aim is 1024 vertices per position and at
// least two words, limited to 2^20 bits per block over all words.
u32 tile_words(const ChainPlan &chain, size_t words) {
    const size_t to_fit = (size_t(1) << 20) / chain.bits / chain.block_length;
    return u32(larger<size_t>(
        1, smaller(smaller(words, to_fit), larger<size_t>(2, 1024 / chain.vertices))));
}

template <class Symbol, class Io>
void run_chains(const ChainPlan &chain, bool has_erasures, size_t words, Io &io, u8 *ok,
                i32 *steps) {
    const auto in_tiles = [&](auto &&decoder, u32 most) {
        for (size_t first = 0; first < words; first += most) {
            const u32 count = u32(smaller<size_t>(most, words - first));
            io.start(first, count);
            decoder.decode(io, count, ok + first, steps + first);
        }
    };
    if (chain.has_genie) return in_tiles(WindowGenie<Io>(chain, has_erasures), 1);
    const u32 most = tile_words(chain, words);
    if constexpr (sizeof(Symbol) == 1) {
        if (chain.bits == 1)
            return in_tiles(WindowDecoder<u8, 1, Io>(chain, most, has_erasures), most);
    }
    in_tiles(WindowDecoder<Symbol, 8 * sizeof(Symbol), Io>(chain, most, has_erasures), most);
}

} // namespace

template <class Symbol>
void decode_chains(const ChainPlan &chain, size_t words, const Decoded<Symbol> &out) {
    ReceivedWordsIo<Symbol> io = {chain, out};
    run_chains<Symbol>(chain, out.erased, words, io, out.ok, out.steps);
}

template void decode_chains(const ChainPlan &, size_t, const Decoded<u8> &);
template void decode_chains(const ChainPlan &, size_t, const Decoded<u16> &);

void run_chain_trials(const ChainPlan &chain, const Noise &noise, Frames frames,
                      const Tallies &out) {
    if (StaircaseWindowDecoder::suits(chain, noise)) {
        StaircaseWindowDecoder stairs(chain, noise);
        for (size_t i = 0; i < frames.count; ++i)
            out.wrong_symbols[i] = out.wrong_bits[i] = stairs.run(frames.first + i, out.ok[i]);
        return;
    }
    SimulationIo io = {chain, noise, frames.first, out};
    std::vector<i32> steps(frames.count);
    const auto run = noise.bits <= 8 ? run_chains<u8, SimulationIo> : run_chains<u16, SimulationIo>;
    run(chain, noise.has_erasures, frames.count, io, out.ok, steps.data());
}

} // namespace tannery
