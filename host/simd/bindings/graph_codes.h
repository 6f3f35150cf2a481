// Python bindings of the hard-decision decoders and simulations for graph codes in graph/:
// iterative, genie-aided and sliding-window. Each reads Python's tables into the plans of
// primitives.h, releases the GIL, and calls the primitive.
#pragma once

#include "noise_models.h"
#include "programs.h"

namespace tannery::bindings {

inline TableCode read_table_code(TableReader &tables, nb::handle code) {
    return {number<int>(code, "length"),
            number<int>(code.attr("field"), "degree"),
            number<int>(code, "distance"),
            number<bool>(code, "complete"),
            tables.read<u32>(code, "bit_syndromes"),
            tables.read<u32>(code, "leaders"),
            tables.read<u8>(code, "weights")};
}

inline AlgebraicCode read_algebraic_code(TableReader &tables, nb::handle code) {
    const int length = number<int>(code, "length");
    const u16 *first = tables.read<u16>(code, "position_tables");
    return {length,
            number<int>(code, "checks"),
            number<int>(code, "zero_position"),
            number<bool>(code, "binary"),
            number<u32>(code, "cube_root"),
            int(rows(code, "orbits")),
            reinterpret_cast<const Orbit *>(tables.read<u32>(code, "orbits")),
            first,
            first + length,
            first + 2 * length,
            first + 3 * length};
}

inline GroupPlan read_group(TableReader &tables, nb::handle group, const u32 *slots) {
    const nb::object code = group.attr("code");
    GroupPlan plan = {};
    plan.layout = number<int>(group, "layout");
    plan.vertices = number<u32>(group, "vertices"), plan.degree = number<u32>(code, "length");
    plan.edges = tables.read<u32>(group, "edges"), plan.slots = slots;
    plan.by_table = nb::hasattr(code, "leaders");
    if (plan.by_table) {
        plan.table = read_table_code(tables, code);
        plan.byte_syndromes = tables.read<u32>(code, "byte_syndromes");
    } else {
        plan.algebraic = read_algebraic_code(tables, code);
        plan.polynomial = number<u32>(code.attr("field"), "polynomial");
        plan.errors_are_ones = number<bool>(code, "errors_are_ones");
        plan.padded_columns = tables.read<void>(code, "padded_columns");
        plan.power_digits = tables.read<u8>(code, "power_digits");
        plan.position_of = tables.read<i32>(code, "position_of");
    }
    return plan;
}

inline Plan read_plan(TableReader &tables, nb::handle source) {
    Plan plan = {number<size_t>(source, "length"), {}};
    for (nb::handle side : source.attr("sides")) {
        SidePlan read = {{}, tables.read<i32>(side, "owners")};
        for (nb::handle group : side.attr("groups")) {
            read.groups.push_back(read_group(tables, group, tables.read<u32>(side, "slots")));
        }
        plan.sides.push_back(std::move(read));
    }
    return plan;
}

inline void iterate(nb::handle source, int steps, nb::handle received, nb::handle cosets,
                    nb::handle symbols, nb::handle erased, nb::handle ok, nb::handle last_steps) {
    TableReader tables;
    const Plan plan = read_plan(tables, source);
    const size_t words = nb::len(received);
    with_symbol_type(received, [&](auto symbol) {
        using Symbol = decltype(symbol);
        const Symbol *in = data<const Symbol>(received), *shifts = data<const Symbol>(cosets);
        const auto out = outputs<Symbol>(symbols, erased, ok, last_steps);
        const nb::gil_scoped_release unlocked;
        decode_words(plan, steps, words, in, shifts, out);
    });
}

inline void trials(nb::handle source, int steps, nb::handle channel, u64 first_frame,
                   nb::handle tally) {
    TableReader tables;
    const Plan plan = read_plan(tables, source);
    with_trials(read_noise(channel), first_frame, tally,
                [&](auto... rest) { run_trials(plan, steps, rest...); });
}

inline void row_trials(nb::handle source, int steps, nb::handle symbols, nb::handle channel,
                       u64 first_frame, nb::handle tally) {
    TableReader tables;
    const Plan plan = read_plan(tables, source);
    const nb::object encoder = symbols.attr("encoder");
    const int side = nb::cast<int>(source.attr("sides").attr("index")(symbols.attr("side")));
    with_symbol_type(encoder.attr("coefficients"), [&](auto symbol) {
        using Symbol = decltype(symbol);
        const RowSymbols<Symbol> row_symbols = {side, read_program<Symbol>(tables, encoder),
                                                read_ports(tables, encoder),
                                                number<u32>(encoder.attr("field"), "polynomial"),
                                                tables.read<u32>(symbols, "message_positions")};
        with_trials(read_noise(channel), first_frame, tally,
                    [&](auto... rest) { run_row_trials(plan, steps, row_symbols, rest...); });
    });
}

inline GeniePlan read_genie_plan(TableReader &tables, nb::handle source) {
    return {number<size_t>(source, "length"), number<u32>(source, "vertices"),
            int(rows(source, "sides")), tables.read<i32>(source, "ends"),
            tables.read<u32>(source, "distances")};
}

inline void genie(nb::handle source, int steps, nb::handle symbols, nb::handle erased,
                  nb::handle ok, nb::handle last_steps) {
    TableReader tables;
    const GeniePlan plan = read_genie_plan(tables, source);
    in_place(symbols, erased, ok, last_steps,
             [&](auto... rest) { decode_with_genie(plan, steps, rest...); });
}

inline void genie_trials(nb::handle source, int steps, nb::handle channel, u64 first_frame,
                         nb::handle tally) {
    TableReader tables;
    const GeniePlan plan = read_genie_plan(tables, source);
    with_trials(read_noise(channel), first_frame, tally,
                [&](auto... rest) { run_genie_trials(plan, steps, rest...); });
}

inline ChainPlan read_chain(TableReader &tables, nb::handle chain, nb::handle window) {
    const nb::object plans = tables.hold(chain, "plans");
    const auto kind = [&](int index) { return read_plan(tables, plans[index]).sides[0].groups[0]; };
    return {{number<u32>(chain, "blocks"), number<u32>(window, "size"),
             number<u32>(window, "iterations")},
            number<bool>(window, "has_genie"),
            number<u32>(chain, "vertices"),
            number<u32>(chain, "block_length"),
            number<u32>(chain, "distance"),
            number<u32>(chain.attr("field"), "degree"),
            tables.read<u32>(chain, "later_slots"),
            kind(0),
            kind(1),
            kind(2)};
}

inline void slide(nb::handle source, nb::handle window, nb::handle symbols, nb::handle erased,
                  nb::handle ok, nb::handle last_steps) {
    TableReader tables;
    const ChainPlan chain = read_chain(tables, source, window);
    in_place(symbols, erased, ok, last_steps, [&](auto... rest) { decode_chains(chain, rest...); });
}

inline void slide_trials(nb::handle source, nb::handle window, nb::handle channel, u64 first_frame,
                         nb::handle tally) {
    TableReader tables;
    const ChainPlan chain = read_chain(tables, source, window);
    with_trials(read_noise(channel), first_frame, tally,
                [&](auto... rest) { run_chain_trials(chain, rest...); });
}

} // namespace tannery::bindings
