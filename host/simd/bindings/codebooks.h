// Python bindings of the decoders for short codes: symbol metrics and maximum-likelihood decoding
// (codebooks.cpp), and min-sum BCJR (trellis.cpp).
#pragma once

#include "reading.h"

namespace tannery::bindings {

inline void symbol_metrics(nb::handle source, nb::handle words, nb::handle erased,
                           nb::handle costs) {
    TableReader tables;
    const BinaryCodebook book = {
        number<u32>(source, "length"), number<u32>(source.attr("field"), "degree"),
        number<u32>(source, "symbols"), tables.read<u16>(source, "generator_columns")};
    const size_t count = nb::len(words);
    const u8 *in = data<const u8>(words);
    const auto *mask = reinterpret_cast<const u8 *>(data<const bool>(erased));
    u16 *out = data<u16>(costs);
    const nb::gil_scoped_release unlocked;
    compute_symbol_metrics(book, count, in, mask, out);
}

inline void decode_ml(nb::handle source, nb::handle costs, nb::handle chosen, nb::handle is_tie) {
    TableReader tables;
    const PackedCodebook book = {u32(rows(source, "packed")),
                                 number<u32>(source.attr("field"), "degree"),
                                 number<u32>(source, "length"), tables.read<u16>(source, "packed")};
    const size_t count = nb::len(costs);
    const u16 *in = data<const u16>(costs);
    u8 *out = data<u8>(chosen), *ties = flags(is_tie);
    const nb::gil_scoped_release unlocked;
    decode_maximum_likelihood(book, count, in, out, ties);
}

inline void trellis_metrics(nb::handle source, nb::handle costs, nb::handle totals) {
    TableReader tables;
    const SyndromeTrellis trellis = {number<u32>(source, "sections"), number<u32>(source, "values"),
                                     number<u32>(source, "states"),
                                     tables.read<u32>(source, "columns"),
                                     tables.read<u32>(source, "ended")};
    const size_t count = nb::len(costs);
    const u16 *in = data<const u16>(costs);
    u16 *out = data<u16>(totals);
    const nb::gil_scoped_release unlocked;
    min_sum_bcjr(trellis, count, in, out);
}

} // namespace tannery::bindings
