// Runs the LDPC decoders on [word][position] arrays, a vector of words at a time.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#include "fields.h"
#include "peeling.h"
#include "signed_lanes.h"
#include "transpose.h"

namespace tannery {

template <class Value> struct Row {
    Value *first;
    TN_FN Value &operator()(size_t index) const { return first[index]; }
    TN_FN Row from(size_t index) const { return {first + index}; }
};

// Working memory that a thread keeps between calls, since faulting it in costs as much as
// decoding. Huge pages also spread it evenly over the cache.
template <class Value> Value *thread_memory(size_t count) {
    constexpr size_t page = size_t(2) << 20;
    thread_local std::unique_ptr<void, decltype(&std::free)> memory(nullptr, std::free);
    thread_local size_t size = 0;
    const size_t wanted = round_up(count * sizeof(Value), page);
    if (wanted > size || 4 * wanted < size) {
        size = 0;
        memory.reset(std::aligned_alloc(page, wanted));
        if (!memory) throw std::bad_alloc();
        size = wanted;
#if defined(__linux__)
        madvise(memory.get(), size, MADV_HUGEPAGE);
#endif
    }
    return static_cast<Value *>(memory.get());
}

// Moves `count` rows into lanes or out of them, a strip of columns at a time, through
// convert(row, first column, columns, staged).
template <class T> class Stage {
  public:
    template <class Convert>
    void load(size_t count, size_t columns, Vector<T> *out, Convert convert) {
        for (size_t lane = count; lane < width; ++lane) std::fill_n(rows.rows[lane], strip, T{});
        for (size_t start = 0; start < columns; start += strip) {
            const size_t size = smaller(strip, columns - start);
            for (size_t lane = 0; lane < count; ++lane) convert(lane, start, size, rows.rows[lane]);
            to_lanes<T>(rows.rows, size, out + start);
        }
    }

    template <class Convert>
    void store(size_t count, size_t columns, const Vector<T> *in, Convert convert) {
        for (size_t start = 0; start < columns; start += strip) {
            const size_t size = smaller(strip, columns - start);
            from_lanes<T>(in + start, size, rows.rows);
            for (size_t lane = 0; lane < count; ++lane) convert(lane, start, size, rows.rows[lane]);
        }
    }

  private:
    static constexpr size_t strip = 1024, width = vector_bytes / sizeof(T);
    // The padding keeps the rows out of each other's cache sets.
    std::vector<T> staged = std::vector<T>(width * (strip + width));
    LaneRows<T> rows{staged.data(), strip + width, width, nullptr};
};

template <class Symbol> struct Decoded {
    Symbol *symbols;
    u8 *erased, *ok;
    i32 *steps;
};

// Returns false if an LLR is NaN. `ahead` is how far on the next LLRs to be read lie.
template <class L>
bool quantize_llrs(const float *llrs, size_t count, size_t ahead, float gain,
                   typename L::Element *out) {
    constexpr size_t step = FloatLanes::width;
    FloatLanes::Mask is_nan = {};
    const auto take = [&](Vector<float> values, size_t at) {
        is_nan |= values != values;
        L::quantize(values, gain, out + at);
    };
    size_t i = 0;
    for (; i + step <= count; i += step) {
        __builtin_prefetch(llrs + i + ahead);
        take(load<Vector<float>>(llrs + i), i);
    }
    if (i < count) {
        Vector<float> rest = {};
        std::memcpy(&rest, llrs + i, (count - i) * sizeof(float));
        take(rest, i);
    }
    return !FloatLanes::any(is_nan);
}

// Returns false, and stops, at an LLR that is NaN.
template <class L>
bool decode_ldpc_words(const SparseRows h, const SparseRows by_bit, const Rule rule, float gain,
                       size_t slots, size_t words, const float *llrs, const Decoded<u8> out) {
    using T = typename L::Element;
    using Value = typename L::Value;
    const size_t n = h.columns;
    Value *const kept = thread_memory<Value>(n + slots);
    const auto beliefs = lay_out_beliefs(h, Row<Value>{kept + n});
    Value *const posterior = beliefs.posterior.first;
    Stage<T> stage;
    for (size_t first = 0; first < words; first += L::width) {
        const size_t count = smaller<size_t>(L::width, words - first);
        bool valid = true;
        stage.load(count, n, posterior, [&](size_t lane, size_t start, size_t size, T *staged) {
            const size_t ahead = lane + 1 < count ? n : 0;
            valid &= quantize_llrs<L>(llrs + (first + lane) * n + start, size, ahead, gain, staged);
        });
        if (!valid) return false;
        typename L::Mask open = {};
        for (size_t lane = 0; lane < count; ++lane) open[lane] = -1;
        const Value *result = kept;
        decode_ldpc<L>(h, by_bit, rule, beliefs, open, [&](auto lanes, int done, bool satisfied) {
            if (L::any(open & ~lanes)) {
                for (size_t bit = 0; bit < n; ++bit) kept[bit] = lanes ? posterior[bit] : kept[bit];
            } else {
                result = posterior; // all lanes end together
            }
            for (u64 bytes = nonzero_bytes(lanes); bytes; bytes &= bytes - 1) {
                const size_t word = first + __builtin_ctzll(bytes) / sizeof(T);
                out.ok[word] = satisfied;
                out.steps[word] = done;
            }
        });
        stage.store(count, n, result, [&](size_t lane, size_t start, size_t size, const T *staged) {
            u8 *const bits = out.symbols + (first + lane) * n + start;
            u8 *const erased = out.erased + (first + lane) * n + start;
            for (size_t i = 0; i < size; ++i) bits[i] = staged[i] < 0;
            for (size_t i = 0; i < size; ++i) erased[i] = staged[i] == 0;
        });
    }
    return true;
}

// Works in place on out.symbols and out.erased.
template <class Symbol>
void peel_words(const SparseRows &h, const u16 *entries, const u16 *inverse_entries, u32 polynomial,
                size_t words, const Decoded<Symbol> &out) {
    using F = PlainField<Symbol>;
    using Value = typename F::Value;
    const F f(FieldTables::of(polynomial));
    const size_t n = h.columns;
    Value *const symbols = thread_memory<Value>(2 * n), *const erased = symbols + n;
    Stage<Symbol> stage;
    for (size_t first = 0; first < words; first += F::width) {
        const size_t count = smaller<size_t>(F::width, words - first);
        Symbol *const own_symbols = out.symbols + first * n;
        u8 *const own_erased = out.erased + first * n;
        stage.load(count, n, symbols, [&](size_t lane, size_t start, size_t size, Symbol *staged) {
            std::copy_n(own_symbols + lane * n + start, size, staged);
        });
        stage.load(count, n, erased, [&](size_t lane, size_t start, size_t size, Symbol *staged) {
            const u8 *const flags = own_erased + lane * n + start;
            for (size_t i = 0; i < size; ++i) staged[i] = Symbol(-int(flags[i] != 0));
        });
        const Value ok = peel(f, h, entries, inverse_entries, Row<Value>{symbols},
                              Row<Value>{erased}, [&](Value lanes, int pass) {
                                  for (size_t lane = 0; lane < count; ++lane) {
                                      if (lanes[lane]) out.steps[first + lane] = pass;
                                  }
                              });
        for (size_t lane = 0; lane < count; ++lane) out.ok[first + lane] = ok[lane] != 0;
        stage.store(count, n, symbols, [&](size_t lane, size_t start, size_t size, Symbol *staged) {
            std::copy_n(staged, size, own_symbols + lane * n + start);
        });
        stage.store(count, n, erased, [&](size_t lane, size_t start, size_t size, Symbol *staged) {
            u8 *const flags = own_erased + lane * n + start;
            for (size_t i = 0; i < size; ++i) flags[i] = staged[i] & 1;
        });
    }
}

} // namespace tannery
