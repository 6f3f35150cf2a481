// Python binding of Chase-Pyndiah decoding. It reads the tables of backends/chase.py and calls
// decode_by_chase() in chase/soft_words.cpp.
#pragma once

#include "reading.h"

namespace tannery::bindings {

inline BinaryCode read_binary_code(TableReader &reader, nb::handle code) {
    const nb::object sizes = code.attr("sizes"), tables = reader.hold(code, "tables");
    const auto size = [&](const char *name) { return nb::cast<u32>(sizes[name]); };
    const auto table = [&](const char *name) { return tables.attr("get")(name); };
    return {size("length"),
            size("radius"),
            size("extension"),
            size("parts"),
            size("pitch"),
            size("field_bits"),
            data<const u16>(table("columns")),
            data<const u16>(table("errors")),
            data<const u32>(table("logarithms")),
            data<const u32>(table("cubics")),
            data<const u16>(table("powers")),
            data<const u16>(table("quadratics")),
            data<const u16>(table("position_of"))};
}

inline bool chase(nb::handle source, nb::handle settings, nb::handle llrs, nb::handle bits,
                  nb::handle erased, nb::handle ok, nb::handle steps, nb::handle beliefs) {
    TableReader tables;
    SoftPlan plan = {number<u32>(source, "length"),
                     number<u32>(source, "columns"),
                     {},
                     tables.read<u32>(source, "first_edges"),
                     tables.read<u32>(source, "crossings")};
    for (nb::handle side : source.attr("sides")) {
        plan.sides.emplace_back();
        for (nb::handle group : side) {
            plan.sides.back().push_back(
                {read_binary_code(tables, group.attr("code")), number<u32>(group, "vertices")});
        }
    }
    const nb::object shape = settings.attr("weights").attr("shape");
    const ChaseRule rule = {
        number<u32>(settings, "positions"),
        number<u32>(settings, "steps"),
        number<bool>(settings, "is_normalised"),
        nb::cast<u32>(shape[0]),
        nb::cast<u32>(shape[1]),
        reinterpret_cast<const ChaseWeights *>(tables.read<i32>(settings, "weights"))};
    const size_t words = nb::len(llrs);
    const float *const in = data<const float>(llrs);
    const auto out = outputs<u8>(bits, erased, ok, steps);
    float *const values = data<float>(beliefs);
    const nb::gil_scoped_release unlocked;
    return decode_by_chase(plan, rule, words, in, out, values);
}

} // namespace tannery::bindings
