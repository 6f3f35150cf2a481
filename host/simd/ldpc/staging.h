// The LDPC decoders' working memory, and the way of a vector of words into it and out of it.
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

// Working memory that a thread keeps between calls, since faulting it in costs as much as
// decoding. Huge pages also spread it evenly over the cache.
inline TN_COLD void *thread_bytes(size_t bytes) {
    constexpr size_t page = size_t(2) << 20;
    thread_local std::unique_ptr<void, decltype(&std::free)> memory(nullptr, std::free);
    thread_local size_t size = 0;
    const size_t wanted = round_up(larger<size_t>(bytes, 1), page);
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

// Moves `count` rows into lanes or out of them, a strip of columns at a time, through
// convert(row, first column, columns, staged).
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
