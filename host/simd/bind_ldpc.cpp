#include "binding.h"
#include "ldpc_words.h"

namespace tannery {
namespace {

SparseRows read_rows(TableReader &tables, nb::handle matrix) {
    return {number<u32>(matrix, "rows"), number<u32>(matrix, "columns"),
            number<u32>(matrix, "longest_row"), tables.read<u32>(matrix, "starts"),
            tables.read<u32>(matrix, "indices")};
}

template <class Symbol>
Decoded<Symbol> outputs(nb::handle symbols, nb::handle erased, nb::handle ok, nb::handle steps) {
    return {data<Symbol>(symbols), flags(erased), flags(ok), data<i32>(steps)};
}

bool pass_messages(nb::handle matrix, nb::handle transpose, nb::handle settings, nb::handle llrs,
                   nb::handle bits, nb::handle erased, nb::handle ok, nb::handle steps) {
    TableReader tables;
    const SparseRows h = read_rows(tables, matrix), by_bit = read_rows(tables, transpose);
    const Rule rule = {number<int>(settings, "kind"),     number<int>(settings, "iterations"),
                       number<bool>(settings, "layered"), number<bool>(settings, "early_stop"),
                       number<float>(settings, "scale"),  number<float>(settings, "offset"),
                       number<float>(settings, "limit"),  tables.read<i8>(settings, "margins")};
    const float gain = number<float>(settings, "gain"), *in = data<const float>(llrs);
    const size_t slots = number<size_t>(matrix, "belief_slots"), words = nb::len(llrs);
    const Decoded<u8> out = outputs<u8>(bits, erased, ok, steps);
    const nb::gil_scoped_release unlocked;
    const bool is_roomy =
        rule.kind == min_sum_rule && most_channel_value + by_bit.longest_row * rule.limit <= 127;
    const auto run = !gain      ? decode_ldpc_words<FloatLanes>
                     : is_roomy ? decode_ldpc_words<RoomyByteLanes>
                                : decode_ldpc_words<ByteLanes>;
    return run(h, by_bit, rule, gain, slots, words, in, out);
}

void peel_erasures(nb::handle matrix, nb::handle symbols, nb::handle erased, nb::handle ok,
                   nb::handle steps) {
    TableReader tables;
    const SparseRows h = read_rows(tables, matrix);
    const u16 *entries = tables.read<u16>(matrix, "entries");
    const u16 *inverses = tables.read<u16>(matrix, "inverse_entries");
    const u32 polynomial = number<u32>(matrix.attr("field"), "polynomial");
    const size_t words = nb::len(symbols);
    with_symbol_type(symbols, [&](auto symbol) {
        const auto out = outputs<decltype(symbol)>(symbols, erased, ok, steps);
        const nb::gil_scoped_release unlocked;
        peel_words(h, entries, inverses, polynomial, words, out);
    });
}

} // namespace

void bind_ldpc(nb::module_ &module) {
    module.def("pass_messages", pass_messages);
    module.def("peel", peel_erasures);
}

} // namespace tannery
