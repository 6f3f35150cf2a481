// Python bindings of the element-wise steps in rows.cpp: errors-and-erasures distance, packing of
// bits into symbols, and look-up of table rows.
#pragma once

#include "reading.h"

namespace tannery::bindings {

inline Shape shape_of(nb::handle matrix) {
    const nb::object shape = matrix.attr("shape");
    return {nb::cast<size_t>(shape[0]), nb::cast<size_t>(shape[1])};
}

inline void errata_distance(nb::handle first, nb::handle second, nb::handle erased,
                            nb::handle result) {
    const Shape shape = shape_of(first);
    const auto *const mask = reinterpret_cast<const u8 *>(data<const bool>(erased));
    i64 *const out = data<i64>(result);
    with_symbol_type(first, [&](auto symbol) {
        using Symbol = decltype(symbol);
        const Symbol *const a = data<const Symbol>(first), *const b = data<const Symbol>(second);
        const nb::gil_scoped_release unlocked;
        errata_distances(shape, a, b, mask, out);
    });
}

inline void join_digits(nb::handle digits, nb::handle positions, nb::handle result) {
    const Shape shape = shape_of(digits), places = shape_of(positions);
    const u8 *const bits = data<const u8>(digits);
    const u32 *const bit_positions = data<const u32>(positions);
    with_symbol_type(result, [&](auto symbol) {
        auto *const out = data<decltype(symbol)>(result);
        const nb::gil_scoped_release unlocked;
        join_bits(shape, bits, places, bit_positions, out);
    });
}

// The table and the result are bytes.
inline void table_rows(nb::handle table, nb::handle indices, nb::handle result) {
    const Shape shape = shape_of(table);
    const size_t count = number<size_t>(indices, "size");
    const u8 *const rows = data<const u8>(table);
    u8 *const out = data<u8>(result);
    with_symbol_type(indices, [&](auto symbol) {
        const auto *const row_indices = data<const decltype(symbol)>(indices);
        const nb::gil_scoped_release unlocked;
        look_up_rows(shape, rows, count, row_indices, out);
    });
}

} // namespace tannery::bindings
