// Reads the back end's Python tables as pointers.
#pragma once

#include <vector>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "basics.h"

namespace tannery {

namespace nb = nanobind;

template <class T> using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

// None gives null. A wrong type or layout throws, since nothing is converted.
template <class T> T *data(nb::handle array) {
    return array.is_none() ? nullptr : nb::cast<Array<T>>(array, false).data();
}

inline u8 *flags(nb::handle array) { return reinterpret_cast<u8 *>(data<bool>(array)); }

// Keeps the arrays that it reads alive. Two threads may each make a table that is computed on
// first use, and then its owner keeps only one of them.
class TableReader {
  public:
    template <class T> const T *read(nb::handle owner, const char *name) {
        held.push_back(owner.attr(name));
        if (held.back().is_none()) return nullptr;
        if constexpr (std::is_void_v<T>) {
            return nb::cast<Array<nb::ro>>(held.back(), false).data();
        } else {
            return data<const T>(held.back());
        }
    }

  private:
    std::vector<nb::object> held;
};

template <class T> T number(nb::handle owner, const char *name) {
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

void bind_graph_codes(nb::module_ &module);
void bind_codebooks(nb::module_ &module);
void bind_ldpc(nb::module_ &module);

} // namespace tannery
