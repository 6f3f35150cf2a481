// Reads straight-line programs over GF(2^m), such as encoders, and binds transform_words() in
// transform.cpp, which runs them.
#pragma once

#include "reading.h"

namespace tannery::bindings {

inline Ports read_ports(TableReader &tables, nb::handle program) {
    return {number<size_t>(program, "slot_count"), rows(program, "inputs"),
            rows(program, "outputs"), tables.read<u32>(program, "inputs"),
            tables.read<u32>(program, "outputs")};
}

template <class Symbol> Program<Symbol> read_program(TableReader &tables, nb::handle program) {
    return {i64(rows(program, "blocks")),
            reinterpret_cast<const Block *>(tables.read<i64>(program, "blocks")),
            tables.read<u32>(program, "slots"), tables.read<Symbol>(program, "coefficients"),
            number<bool>(program, "accumulate")};
}

inline void transform(nb::handle source, nb::handle inputs, nb::handle outputs) {
    TableReader tables;
    const Ports ports = read_ports(tables, source);
    const u32 polynomial = number<u32>(source.attr("field"), "polynomial");
    const size_t words = nb::len(inputs);
    with_symbol_type(outputs, [&](auto symbol) {
        using Symbol = decltype(symbol);
        const Program<Symbol> program = read_program<Symbol>(tables, source);
        const Symbol *in = data<const Symbol>(inputs);
        Symbol *out = data<Symbol>(outputs);
        const nb::gil_scoped_release unlocked;
        transform_words(program, ports, polynomial, words, in, out);
    });
}

} // namespace tannery::bindings
