// Sparse lists of changes to words. The noise generators (noise/) produce errors and erasures in
// this form, and the graph decoders (graph/) exchange their corrections in it.
#pragma once

#include <algorithm>
#include <memory>

#include "vector.h"

namespace tannery {

// One nonzero symbol of a sparse pattern. In a graph code, a symbol's index is that of its edge.
// Lists of erasures use only `edge` and `word`.
struct Change {
    u32 edge;
    u16 word;  // in the tile
    u16 value; // added to the edge
};

// Writes a Change with a single 64-bit store, so that a loop of these can be vectorised.
TN_FN void write_change(Change *out, u32 edge, u32 word, u32 value) {
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    store(out, edge | u64(word) << 32 | u64(value) << 48);
}

// A growable array that leaves its memory uninitialised. To append without branches, call
// room_for(), write through the pointer, advance it only past the items to keep, and call end_at().
template <class T> class List {
  public:
    // This many items past the end may be read, so that a loop can prefetch for a later item
    // without a bounds check.
    static constexpr size_t readable_past_end = 16;

    T *begin() const { return items.get(); }
    T *end() const { return items.get() + count; }
    size_t size() const { return count; }
    void clear() { count = 0; }
    void end_at(T *last) { count = last - begin(); }
    TN_FN void push(const T &item) {
        *room_for(1) = item;
        ++count;
    }
    // Returns end(), with space for `more` items behind it.
    TN_FN T *room_for(size_t more) {
        if (count + more > capacity) grow(2 * (count + more));
        return end();
    }

  private:
    TN_COLD void grow(size_t wanted) {
        std::unique_ptr<T[]> larger_items(new T[wanted + readable_past_end]);
        std::copy(begin(), end(), larger_items.get());
        items = std::move(larger_items);
        capacity = wanted;
    }

    std::unique_ptr<T[]> items;
    size_t count = 0, capacity = 0;
};

} // namespace tannery
