// Helpers for all the bindings. They read NumPy arrays and attributes of Python objects as raw
// pointers and numbers, without copying the arrays.
#pragma once

#include <cstring>
#include <vector>

#include <nanobind/nanobind.h>

#include "primitives.h"

namespace tannery {

namespace nb = nanobind;

// Returns the address of an array's data through the buffer protocol, which is several times as
// fast as DLPack. `letters` are the acceptable format characters of Python's struct module, or null
// to accept any type.
inline __attribute__((noinline)) void *buffer_of(nb::handle array, bool is_written,
                                                 const char *letters, size_t item_bytes) {
    if (array.is_none()) return nullptr;
    const int needs = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (is_written ? PyBUF_WRITABLE : 0);
    Py_buffer view;
    if (PyObject_GetBuffer(array.ptr(), &view, needs)) throw nb::python_error();
    const char *const letter = view.format + (view.format[0] == '<' || view.format[0] == '=');
    const bool fits =
        !letters || (std::strchr(letters, *letter) && size_t(view.itemsize) == item_bytes);
    void *const first = view.buf;
    PyBuffer_Release(&view);
    if (!fits) throw nb::type_error("an array for the cpu back end has the wrong type");
    return first;
}

// None gives null. A wrong type or layout throws, since nothing is converted.
template <class T> T *data(nb::handle array) {
    using Item = std::remove_const_t<T>;
    constexpr bool is_written = !std::is_const_v<T>;
    if constexpr (std::is_void_v<Item>) {
        return buffer_of(array, is_written, nullptr, 0);
    } else {
        const char *const letters = std::is_same_v<Item, bool>       ? "?"
                                    : std::is_floating_point_v<Item> ? "fd"
                                    : std::is_signed_v<Item>         ? "bhilq"
                                                                     : "BHILQ";
        return static_cast<T *>(buffer_of(array, is_written, letters, sizeof(T)));
    }
}

inline u8 *flags(nb::handle array) { return reinterpret_cast<u8 *>(data<bool>(array)); }

// Keeps the arrays that it reads alive for the duration of a call. Two threads may each compute a
// cached table on first use, and the Python object that owns it then keeps only one of the copies.
class TableReader {
  public:
    nb::object hold(nb::handle owner, const char *name) {
        return held.emplace_back(owner.attr(name));
    }

    template <class T> __attribute__((noinline)) const T *read(nb::handle owner, const char *name) {
        return data<const T>(hold(owner, name));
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
