// The working memory of the LDPC decoders, and the transposition of words into and out of the
// layout with one word per SIMD lane.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#include "transpose.h"

namespace tannery {

// Returns working memory that the thread keeps between calls, since the page faults of a fresh
// allocation cost as much as decoding. Huge pages also spread it evenly over the cache. The memory
// is not cleared, and the thread's next call reuses or frees it.
inline TN_COLD void *thread_bytes(size_t bytes) {
    // The size of a transparent huge page on x86-64.
    constexpr size_t page = size_t(2) << 20;
    thread_local std::unique_ptr<void, decltype(&std::free)> memory(nullptr, std::free);
    thread_local size_t size = 0;
    const size_t wanted = round_up(larger<size_t>(bytes, 1), page);
    // Reallocate to grow, or to give memory back when less than a quarter is needed.
    if (wanted > size || 4 * wanted < size) {
        size = 0;
        memory.reset(std::aligned_alloc(page, wanted));
        if (!memory) throw std::bad_alloc();
        size = wanted;
#if defined(__linux__)
        madvise(memory.get(), size, MADV_HUGEPAGE);
#endif
    }
    return memory.get();
}

template <class Value> Value *thread_memory(size_t count) {
    return static_cast<Value *>(thread_bytes(count * sizeof(Value)));
}

// Transposes `count` words into or out of the lanes, one strip of columns at a time. For each word,
// convert(word, first column, number of columns, staged) fills or reads the staging buffer.
template <class T> class Stage {
  public:
    TN_COLD Stage() {}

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

} // namespace tannery
