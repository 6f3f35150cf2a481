// Python bindings of the LDPC decoders and simulations in ldpc/: soft and hard message passing, and
// peeling.
#pragma once

#include "noise_models.h"

namespace tannery::bindings {

inline SparseRows read_rows(TableReader &tables, nb::handle matrix) {
    return {number<u32>(matrix, "rows"), number<u32>(matrix, "columns"),
            number<u32>(matrix, "longest_row"), tables.read<u32>(matrix, "starts"),
            tables.read<u32>(matrix, "indices")};
}

inline Rule read_rule(TableReader &tables, nb::handle rule, nb::handle matrix) {
    return {number<int>(rule, "kind"),
            number<int>(rule, "iterations"),
            number<bool>(rule, "layered"),
            number<bool>(rule, "early_stop"),
            nb::cast<bool>(rule.attr("can_saturate")(matrix)),
            number<bool>(rule, "trims_messages"),
            {number<float>(rule, "gain"), number<float>(rule, "channel_limit")},
            number<float>(rule, "scale"),
            number<float>(rule, "offset"),
            number<float>(rule, "limit"),
            tables.read<i8>(rule, "margins")};
}

// `layout` is the matrix as Circulants, or as RowSlices.
inline SoftDecoder read_decoder(TableReader &tables, nb::handle matrix, nb::handle layout,
                                nb::handle rule) {
    SoftDecoder decoder = {{}, {}, read_rule(tables, rule, matrix)};
    decoder.slices.columns = number<u32>(matrix, "columns");
    if (nb::hasattr(layout, "shifts")) {
        decoder.circulants = {number<u32>(layout, "size"), read_rows(tables, layout.attr("blocks")),
                              tables.read<u32>(layout, "shifts")};
    } else {
        decoder.slices = {decoder.slices.columns,
                          number<u32>(matrix, "longest_row"),
                          number<u32>(layout, "size"),
                          u32(rows(layout, "runs")),
                          rows(layout, "indices"),
                          tables.read<u32>(layout, "runs"),
                          tables.read<u32>(layout, "indices"),
                          0,
                          nullptr};
    }
    return decoder;
}

template <class Symbol> Syndromes<Symbol> read_syndromes(nb::handle matrix, nb::handle syndromes) {
    if (syndromes.is_none()) return {};
    return {data<const Symbol>(syndromes), number<u32>(matrix, "rows")};
}

// For a hard-decision rule, `layout` is the transpose of the matrix.
inline bool pass_messages(nb::handle matrix, nb::handle layout, nb::handle rule, nb::handle llrs,
                          nb::handle syndrome_array, nb::handle bits, nb::handle erased,
                          nb::handle ok, nb::handle steps, nb::handle beliefs) {
    TableReader tables;
    const float *const in = data<const float>(llrs);
    const size_t words = nb::len(llrs);
    const Syndromes<u8> syndromes = read_syndromes<u8>(matrix, syndrome_array);
    const Decoded<u8> out = outputs<u8>(bits, erased, ok, steps);
    if (number<bool>(rule, "is_hard")) {
        const SparseRows h = read_rows(tables, matrix), by_bit = read_rows(tables, layout);
        const Rule votes = read_rule(tables, rule, matrix);
        const nb::gil_scoped_release unlocked;
        return decode_hard(h, by_bit, votes, words, in, syndromes, out);
    }
    SoftDecoder decoder = read_decoder(tables, matrix, layout, rule);
    if (syndromes.symbols && !decoder.circulants.size) {
        decoder.slices.slots = rows(layout, "numbers");
        decoder.slices.numbers = tables.read<u32>(layout, "numbers");
    }
    void *const values = data<void>(beliefs);
    const nb::gil_scoped_release unlocked;
    return decode_soft(decoder, words, in, syndromes, out, values);
}

inline void soft_trials(nb::handle matrix, nb::handle layout, nb::handle rule, nb::handle placed,
                        nb::handle channel, u64 first_frame, nb::handle tally) {
    TableReader tables;
    const SoftDecoder decoder = read_decoder(tables, matrix, layout, rule);
    RateMatching rate_matching = {};
    if (!placed.is_none())
        rate_matching = {tables.read<u32>(placed, "sources"), tables.read<float>(placed, "priors"),
                         number<bool>(placed, "has_repeats")};
    with_soft_noise(channel, [&](const auto &noise) {
        with_trials(noise, first_frame, tally,
                    [&](auto... rest) { run_soft_trials(decoder, rate_matching, rest...); });
    });
}

inline FieldMatrix read_field_matrix(TableReader &tables, nb::handle matrix) {
    return {read_rows(tables, matrix), number<u32>(matrix.attr("field"), "polynomial"),
            tables.read<u16>(matrix, "entries"), tables.read<u16>(matrix, "inverse_entries")};
}

inline void peeling_trials(nb::handle matrix, nb::handle channel, u64 first_frame,
                           nb::handle tally) {
    TableReader tables;
    const FieldMatrix h = read_field_matrix(tables, matrix);
    with_trials(read_noise(channel), first_frame, tally,
                [&](auto... rest) { run_peeling_trials(h, rest...); });
}

inline void peel(nb::handle matrix, nb::handle syndrome_array, nb::handle symbols,
                 nb::handle erased, nb::handle ok, nb::handle steps) {
    TableReader tables;
    const FieldMatrix h = read_field_matrix(tables, matrix);
    const size_t words = nb::len(symbols);
    with_symbol_type(symbols, [&](auto symbol) {
        const auto syndromes = read_syndromes<decltype(symbol)>(matrix, syndrome_array);
        const auto out = outputs<decltype(symbol)>(symbols, erased, ok, steps);
        const nb::gil_scoped_release unlocked;
        peel_words(h, syndromes, words, out);
    });
}

} // namespace tannery::bindings
