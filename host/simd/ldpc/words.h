// Where the soft decoders get their words from, and where they leave them: a row of values each.
#pragma once

#include "lanes.h"
#include "primitives.h"

namespace tannery {

template <class T> class Words {
  public:
    Words(size_t count, bool wants_counts) : count(count), wants_counts(wants_counts) {}
    virtual ~Words() = default;

    const size_t count;
    // If so, `leave` needs no row of a word whose values are all positive.
    const bool wants_counts;
    Syndromes<u8> syndromes;

    // Returns false if the word holds NaN. It may write a vector past the end of the row.
    virtual bool fetch(size_t word, T *row) = 0;
    virtual void leave(size_t word, const T *row, bool is_satisfied, int iterations) = 0;
};

// Returns false if an LLR is NaN. It may write a vector past the end.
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
