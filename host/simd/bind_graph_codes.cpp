#include "binding.h"
#include "trial.h"

namespace tannery {
namespace {

TableCode read_table_code(TableReader &tables, nb::handle code) {
    return {number<int>(code, "length"),
            number<int>(code.attr("field"), "degree"),
            number<int>(code, "distance"),
            number<bool>(code, "complete"),
            tables.read<u32>(code, "bit_syndromes"),
            tables.read<u32>(code, "leaders"),
            tables.read<u8>(code, "weights")};
}

AlgebraicCode read_algebraic_code(TableReader &tables, nb::handle code) {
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

GroupPlan read_group(TableReader &tables, nb::handle group, const u32 *slots) {
    const nb::object code = group.attr("code");
    GroupPlan plan = {};
    plan.wiring = {number<int>(group, "layout"), number<u32>(group, "vertices"),
                   number<u32>(code, "length"), tables.read<u32>(group, "edges"), slots};
    plan.by_table = nb::hasattr(code, "leaders");
    if (plan.by_table) {
        plan.table = read_table_code(tables, code);
    } else {
        plan.algebraic = read_algebraic_code(tables, code);
        plan.polynomial = number<u32>(code.attr("field"), "polynomial");
        plan.columns = tables.read<void>(code, "padded_columns");
    }
    return plan;
}

Plan read_plan(TableReader &tables, nb::handle source) {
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

Noise read_noise(nb::handle noise) {
    return {number<int>(noise, "kind"),
            number<u64>(noise, "key"),
            number<u32>(noise, "symbols"),
            number<u32>(noise, "width"),
            number<u32>(noise.attr("field"), "degree"),
            number<double>(noise, "errors"),
            number<double>(noise, "erasures")};
}

void iterate(nb::handle source, int steps, nb::handle received, nb::handle cosets,
             nb::handle symbols, nb::handle erased, nb::handle ok, nb::handle last_steps) {
    TableReader tables;
    const Plan plan = read_plan(tables, source);
    const size_t words = nb::len(received);
    with_symbol_type(received, [&](auto symbol) {
        using Symbol = decltype(symbol);
        const Symbol *in = data<const Symbol>(received), *shifts = data<const Symbol>(cosets);
        Symbol *out = data<Symbol>(symbols);
        u8 *mask = flags(erased), *statuses = flags(ok);
        i32 *counts = data<i32>(last_steps);
        const nb::gil_scoped_release unlocked;
        decode_words(plan, steps, words, in, shifts, out, mask, statuses, counts);
    });
}

void trials(nb::handle source, int steps, nb::handle channel, u64 first_frame, nb::handle ok,
            nb::handle wrong_symbols, nb::handle wrong_bits) {
    TableReader tables;
    const Plan plan = read_plan(tables, source);
    const Noise noise = read_noise(channel);
    const bool with_erasures = number<bool>(channel, "has_erasures");
    const size_t frames = nb::len(ok);
    u8 *statuses = flags(ok);
    i64 *symbols = data<i64>(wrong_symbols), *bits = data<i64>(wrong_bits);
    const nb::gil_scoped_release unlocked;
    const auto run = noise.bits == 1   ? run_trials<u8, 1>
                     : noise.bits <= 8 ? run_trials<u8>
                                       : run_trials<u16>;
    run(plan, steps, noise, with_erasures, first_frame, frames, statuses, symbols, bits);
}

void draw_errors(nb::handle channel, u64 first_frame, nb::handle errors, nb::handle erased) {
    const Noise noise = read_noise(channel);
    const size_t frames = nb::len(errors);
    with_symbol_type(errors, [&](auto symbol) {
        using Symbol = decltype(symbol);
        DenseSink<Symbol> sink = {data<Symbol>(errors), flags(erased), noise.width};
        const nb::gil_scoped_release unlocked;
        for (size_t row = 0; row < frames; ++row) {
            draw_noise<VectorRandom>(noise, first_frame + row, sink);
            sink.errors += size_t(noise.symbols) * noise.width;
            if (sink.erased) sink.erased += noise.symbols;
        }
    });
}

void draw_gaussian(u64 key, u64 first_frame, double mean, double deviation, Array<float> llrs) {
    const u32 bits = u32(llrs.shape(1));
    const nb::gil_scoped_release unlocked;
    for (size_t row = 0; row < llrs.shape(0); ++row) {
        for (u32 block = 0; 2 * block < bits; block += BundledRandom::width) {
            draw_llrs<BundledRandom>(key, first_frame + row, block, mean, deviation, bits,
                                     llrs.data() + row * bits);
        }
    }
}

} // namespace

void bind_graph_codes(nb::module_ &module) {
    const auto any = nb::arg().none();
    module.def("iterate", iterate, any, nb::arg(), any, any, any, any, any, any);
    module.def("trials", trials);
    module.def("draw_errors", draw_errors, any, nb::arg(), any, any);
    module.def("draw_gaussian", draw_gaussian);
}

} // namespace tannery
