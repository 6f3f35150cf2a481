// The entry points of soft LDPC decoding, and the two sources of words (see words.h) behind them:
// the caller's LLRs, and simulated transmissions of the all-zero codeword. This file chooses the
// number format, and propagation.cpp then chooses the decoder.
#include "words.h"

#include <algorithm>

#include "noise/noise.h"

namespace tannery {
namespace {

template <class T> struct Received final : Words<T> {
    const size_t length;
    const Quantizer quantizer;
    const float *const llrs;
    const Decoded<u8> out;
    T *const beliefs;

    Received(const SoftDecoder &decoder, size_t count, const float *llrs, Syndromes<u8> syndromes,
             const Decoded<u8> &out, void *beliefs)
        : Words<T>(count, false), length(decoder.slices.columns), quantizer(decoder.rule.channel),
          llrs(llrs), out(out), beliefs(static_cast<T *>(beliefs)) {
        this->syndromes = syndromes;
    }

    bool fetch(size_t word, T *row) override {
        return quantize_llrs(llrs + word * length, length, quantizer, row);
    }

    void store_result(size_t word, const T *row, bool is_satisfied, int iterations) override {
        decide(row, length, out.symbols + word * length, out.erased + word * length);
        std::copy_n(row, length, beliefs + word * length);
        out.ok[word] = is_satisfied, out.steps[word] = iterations;
    }
};

template <class Noise> struct TrialSetup {
    const Noise &noise;
    RateMatching rate_matching;
    Frames frames;
    Tallies out;
};

// Draws the channel LLRs of each frame, undoes the rate matching, and counts the residual errors.
template <class T, class Noise> struct Trials final : Words<T>, TrialSetup<Noise> {
    using TrialSetup<Noise>::noise, TrialSetup<Noise>::rate_matching, TrialSetup<Noise>::frames,
        TrialSetup<Noise>::out;
    const Quantizer quantizer;
    const size_t columns;
    std::vector<i16> wide;
    std::vector<float> floats, sums;
    std::vector<T> sent, priors;

    Trials(const SoftDecoder &decoder, const TrialSetup<Noise> &setup)
        : Words<T>(setup.frames.count, true), TrialSetup<Noise>(setup),
          quantizer(decoder.rule.channel), columns(decoder.slices.columns) {
        if (!rate_matching.sources) return;
        sent.resize(noise.bits + vector_bytes), priors.resize(columns + vector_bytes);
        quantize_llrs(rate_matching.priors, columns, quantizer, priors.data());
    }

    bool fetch(size_t word, T *row) override {
        const u64 frame = frames.first + word;
        if (!rate_matching.sources) return draw(frame, row), true;
        if (rate_matching.has_repeats) {
            // The LLRs of repeated bits are added in floating point, and quantised afterwards.
            sums.assign(rate_matching.priors, rate_matching.priors + columns);
            const float *const llrs = draw_floats(frame);
            for (size_t i = 0; i < noise.bits; ++i) sums[rate_matching.sources[i]] += llrs[i];
            return quantize_llrs(sums.data(), columns, quantizer, row);
        }
        draw(frame, sent.data());
        std::copy_n(priors.begin(), columns, row);
        scatter(sent.data(), rate_matching.sources, noise.bits, row);
        return true;
    }

    static TN_APART void scatter(const T *values, const u32 *places, size_t count,
                                 T *__restrict row) {
#pragma GCC unroll 8
        for (size_t i = 0; i < count; ++i) row[places[i]] = values[i];
    }

    const float *draw_floats(u64 frame) {
        floats.resize(noise.bits);
        draw_llrs(noise, frame, floats.data());
        return floats.data();
    }

    void draw(u64 frame, T *row) {
        if constexpr (sizeof(T) == 4) {
            draw_llrs(noise, frame, row);
        } else if constexpr (std::is_same_v<Noise, ModulatedNoise>) {
            quantize_llrs(draw_floats(frame), noise.bits, quantizer, row);
        } else if constexpr (sizeof(T) == 2) {
            draw_rounded_llrs(noise, frame, quantizer.gain, quantizer.limit, row);
        } else {
            wide.resize(noise.bits + vector_bytes);
            draw_rounded_llrs(noise, frame, quantizer.gain, quantizer.limit, wide.data());
            std::copy_n(wide.begin(), noise.bits, row);
        }
    }

    void store_result(size_t word, const T *row, bool is_satisfied, int) override {
        // An LLR of 0 counts as an error. With rate matching, only transmitted bits are counted.
        u32 wrong = 0;
        for (size_t i = 0, end = row ? columns : 0; i < end; ++i) wrong += row[i] <= 0;
        if (wrong && rate_matching.sources) {
            wrong = 0;
            for (size_t i = 0; i < noise.bits; ++i) wrong += row[rate_matching.sources[i]] <= 0;
        }
        out.ok[word] = is_satisfied, out.wrong_symbols[word] = out.wrong_bits[word] = wrong;
    }
};

template <class T> using GaussianTrials = Trials<T, GaussianNoise>;
template <class T> using ModulatedTrials = Trials<T, ModulatedNoise>;

// A quantiser gain of 0 selects floating point. In fixed point, min-sum uses 8 bits and sum-product
// uses 16.
template <template <class> class Kind, class... Arguments>
bool run(const SoftDecoder &decoder, const Arguments &...arguments) {
    const auto with = [&](auto words) { return propagate(decoder, words); };
    if (!decoder.rule.channel.gain) return with(Kind<float>(decoder, arguments...));
    if (decoder.rule.kind == min_sum_rule) return with(Kind<i8>(decoder, arguments...));
    return with(Kind<i16>(decoder, arguments...));
}

} // namespace

bool decode_soft(const SoftDecoder &decoder, size_t words, const float *llrs,
                 Syndromes<u8> syndromes, const Decoded<u8> &out, void *beliefs) {
    return run<Received>(decoder, words, llrs, syndromes, out, beliefs);
}

void run_soft_trials(const SoftDecoder &decoder, RateMatching rate_matching,
                     const GaussianNoise &noise, Frames frames, const Tallies &out) {
    run<GaussianTrials>(decoder, TrialSetup<GaussianNoise>{noise, rate_matching, frames, out});
}

void run_soft_trials(const SoftDecoder &decoder, RateMatching rate_matching,
                     const ModulatedNoise &noise, Frames frames, const Tallies &out) {
    run<ModulatedTrials>(decoder, TrialSetup<ModulatedNoise>{noise, rate_matching, frames, out});
}

} // namespace tannery
