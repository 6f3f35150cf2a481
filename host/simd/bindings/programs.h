#pragma once

#include "reading.h"

namespace tannery::bindings {

inline void transform(nb::handle source, nb::handle inputs, nb::handle outputs) {
    TableReader tables;
    const Ports ports = {number<size_t>(source, "slot_count"), rows(source, "inputs"),
                         rows(source, "outputs"), tables.read<u32>(source, "inputs"),
                         tables.read<u32>(source, "outputs")};
    const u32 polynomial = number<u32>(source.attr("field"), "polynomial");
    const size_t words = nb::len(inputs);
    with_symbol_type(outputs, [&](auto symbol) {
        using Symbol = decltype(symbol);
        const Program<Symbol> program = {
            i64(rows(source, "blocks")),
            reinterpret_cast<const Block *>(tables.read<i64>(source, "blocks")),
            tables.read<u32>(source, "slots"), tables.read<Symbol>(source, "coefficients"),
            number<bool>(source, "accumulate")};
        const Symbol *in = data<const Symbol>(inputs);
        Symbol *out = data<Symbol>(outputs);
        const nb::gil_scoped_release unlocked;
        transform_words(program, ports, polynomial, words, in, out);
    });
}

} // namespace tannery::bindings
