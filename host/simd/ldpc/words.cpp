// The words of a caller, and the zero words of a simulation.
#include "words.h"

#include <algorithm>

#include "noise/noise.h"

namespace tannery {
namespace {

template <class T> struct Received final : Words<T> {
    const size_t length;
    const float gain, *const llrs;
    const Decoded<u8> out;
    T *const beliefs;

    Received(const SoftDecoder &decoder, size_t count, const float *llrs, const Decoded<u8> &out,
             void *beliefs)
        : Words<T>(count, false), length(decoder.slices.columns), gain(decoder.rule.gain),
          llrs(llrs), out(out), beliefs(static_cast<T *>(beliefs)) {}

    bool fetch(size_t word, T *row) override {
        return quantize_llrs(llrs + word * length, length, gain, row);
    }

    void leave(size_t word, const T *row, bool is_satisfied, int iterations) override {
        decide(row, length, out.symbols + word * length, out.erased + word * length);
        std::copy_n(row, length, beliefs + word * length);
        out.ok[word] = is_satisfied, out.steps[word] = iterations;
    }
};

template <class T> struct Trials final : Words<T> {
    const GaussianNoise noise;
    const u64 first;
    const float gain;
    const Tallies out;
    std::vector<i16> wide;

    Trials(const SoftDecoder &decoder, const GaussianNoise &noise, Frames frames,
           const Tallies &out)
        : Words<T>(frames.count, true), noise(noise), first(frames.first), gain(decoder.rule.gain),
          out(out), wide(sizeof(T) == 1 ? noise.bits + vector_bytes : 0) {}

    bool fetch(size_t word, T *row) override {
        if constexpr (sizeof(T) == 4) {
            draw_llrs(noise, first + word, row);
        } else if constexpr (sizeof(T) == 2) {
            draw_rounded_llrs(noise, first + word, gain, most_channel_value<T>, row);
        } else {
            draw_rounded_llrs(noise, first + word, gain, most_channel_value<T>, wide.data());
            std::copy_n(wide.begin(), noise.bits, row);
        }
        return true;
    }

    void leave(size_t word, const T *row, bool is_satisfied, int) override {
        u32 wrong = 0;
        for (size_t i = 0, end = row ? noise.bits : 0; i < end; ++i) wrong += row[i] <= 0;
        out.ok[word] = is_satisfied, out.wrong_symbols[word] = out.wrong_bits[word] = wrong;
    }
};

template <template <class> class Kind, class... Arguments>
bool run(const SoftDecoder &decoder, const Arguments &...arguments) {
    const auto with = [&](auto words) { return propagate(decoder, words); };
    if (!decoder.rule.gain) return with(Kind<float>(decoder, arguments...));
    if (decoder.rule.kind == min_sum_rule) return with(Kind<i8>(decoder, arguments...));
    return with(Kind<i16>(decoder, arguments...));
}

} // namespace

bool decode_softly(const SoftDecoder &decoder, size_t words, const float *llrs,
                   const Decoded<u8> &out, void *beliefs) {
    return run<Received>(decoder, words, llrs, out, beliefs);
}

void run_soft_trials(const SoftDecoder &decoder, const GaussianNoise &noise, Frames frames,
                     const Tallies &out) {
    run<Trials>(decoder, noise, frames, out);
}

} // namespace tannery
