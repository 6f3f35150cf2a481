// The interface through which the soft LDPC decoders (row_lanes.h, word_lanes.h) fetch channel LLRs
// and return a posteriori LLRs, one word at a time. words.cpp implements it.
#pragma once

#include "lanes.h"
#include "primitives.h"

namespace tannery {

template <class T> class Words {
  public:
    Words(size_t count, bool wants_counts) : count(count), wants_counts(wants_counts) {}
    virtual ~Words() = default;

    const size_t count;
    // Set if only error counts are needed. store_result() then accepts a null row for a word whose
    // LLRs are all positive.
    const bool wants_counts;
    Syndromes<u8> syndromes;

    // Writes a word's channel LLRs to `row`, and returns false if one is NaN. It may write up to a
    // vector past the end of the row.
    virtual bool fetch(size_t word, T *row) = 0;
    virtual void store_result(size_t word, const T *row, bool is_satisfied, int iterations) = 0;
};

// For an integer T, out = round(clip(gain * llr, -limit, limit)). Floats are copied unchanged.
// Returns false if an LLR is NaN. It may write up to a vector past the end.
template <class T>
TN_APART bool quantize_llrs(const float *llrs, size_t count, Quantizer quantizer, T *out) {
    using Floats = Vector<float>;
    constexpr size_t step = FloatLanes::width;
    const Floats most = FloatLanes::splat(quantizer.limit);
    FloatLanes::Mask is_nan = {};
    for (size_t i = 0; i < count; i += step) {
        Floats values = {};
        if (i + step <= count)
            values = load<Floats>(llrs + i);
        else
            std::memcpy(&values, llrs + i, (count - i) * sizeof(float));
        __builtin_prefetch(llrs + i + 256);
        is_nan |= values != values;
        if constexpr (std::is_integral_v<T>) {
            // Adding 1.5 * 2^23 leaves the nearest integer in the low bits.
            const auto bits =
                Vector<i32>(smaller(larger(values * quantizer.gain, -most), most) + 12582912.0f);
            const auto halves = __builtin_convertvector(bits, Vector<i16, 2 * step>);
            store(out + i, __builtin_convertvector(halves, Vector<T, sizeof(T) * step>));
        } else {
            store(out + i, values);
        }
    }
    return !FloatLanes::any(is_nan);
}

// Hard decisions: a negative LLR is a 1, and an LLR of 0 is an erasure.
template <class T>
TN_APART void decide(const T *__restrict row, size_t count, u8 *__restrict bits,
                     u8 *__restrict erased) {
    for (size_t i = 0; i < count; ++i) bits[i] = row[i] < 0, erased[i] = row[i] == 0;
}

// These return false if a word holds NaN.
bool propagate(const SoftDecoder &decoder, Words<i8> &words);
bool propagate(const SoftDecoder &decoder, Words<i16> &words);
bool propagate(const SoftDecoder &decoder, Words<float> &words);

} // namespace tannery
