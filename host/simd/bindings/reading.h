// Reads the back end's Python tables as pointers.
#pragma once

#include <vector>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "primitives.h"

namespace tannery {

namespace nb = nanobind;

template <class T> using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

// None gives null. A wrong type or layout throws, since nothing is converted.
template <class T> __attribute__((noinline)) T *data(nb::handle array) {
    return array.is_none() ? nullptr : nb::cast<Array<T>>(array, false).data();
}

inline u8 *flags(nb::handle array) { return reinterpret_cast<u8 *>(data<bool>(array)); }

// Keeps the arrays that it reads alive. Two threads may each make a table that is computed on
// first use, and then its owner keeps only one of them.
class TableReader {
  public:
    nb::object hold(nb::handle owner, const char *name) {
        return held.emplace_back(owner.attr(name));
    }

    template <class T> __attribute__((noinline)) const T *read(nb::handle owner, const char *name) {
        if (hold(owner, name).is_none()) return nullptr;
        if constexpr (std::is_void_v<T>) {
            return nb::cast<Array<nb::ro>>(held.back(), false).data();
        } else {
            return data<const T>(held.back());
        }
    }

  private:
    std::vector<nb::object> held;
};

template <class T> __attribute__((noinline)) T number(nb::handle owner, const char *name) {
    return nb::cast<T>(owner.attr(name));
}

inline size_t rows(nb::handle owner, const char *name) {
    return nb::len(nb::object(owner.attr(name)));
}

// Calls run(Symbol{}) with the type of an array's symbols.
template <class Run> void with_symbol_type(nb::handle array, Run run) {
    if (number<int>(array, "itemsize") == 1) {
        run(u8{});
    } else {
        run(u16{});
    }
}

template <class Symbol>
Decoded<Symbol> outputs(nb::handle symbols, nb::handle erased, nb::handle ok, nb::handle steps) {
    return {data<Symbol>(symbols), flags(erased), flags(ok), data<i32>(steps)};
}

// Calls run(words, outputs) without the GIL.
template <class Run>
void in_place(nb::handle symbols, nb::handle erased, nb::handle ok, nb::handle steps, Run run) {
    const size_t words = nb::len(symbols);
    with_symbol_type(symbols, [&](auto symbol) {
        const auto out = outputs<decltype(symbol)>(symbols, erased, ok, steps);
        const nb::gil_scoped_release unlocked;
        run(words, out);
    });
}

// Calls run(noise, frames, tallies) without the GIL.
template <class Channel, class Run>
void with_trials(const Channel &noise, u64 first_frame, nb::handle tally, Run run) {
    const Frames frames = {first_frame, rows(tally, "ok")};
    const Tallies out = {flags(tally[0]), data<i64>(tally[1]), data<i64>(tally[2])};
    const nb::gil_scoped_release unlocked;
    run(noise, frames, out);
}

} // namespace tannery
