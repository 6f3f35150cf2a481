// The peeling decoder for erasures in an LDPC code over GF(2^m). A check with exactly one erased
// symbol x_j determines it:
//
//     x_j = (s + sum_(i != j) h_i x_i) / h_j,
//
// where h is the check's row and s its syndrome. Passes over the checks repeat until one fills
// nothing. See algebraic.h for the lane type F, and kernels/ldpc/peel.cu for the GPU's version.
#pragma once

#include "ldpc.h"

namespace tannery {

// `erased` holds a mask for each symbol. Calls filled(lanes, pass) after each pass that filled
// something. Returns the mask of the lanes that end with no erasure and with the given `syndrome`.
// A null `syndrome` stands for zero.
template <class F, class Filled>
TN_FN typename F::Value peel(const F &f, const SparseRows h, const u16 *entries,
                             const u16 *inverse_entries, const typename F::Value *syndrome,
                             typename F::Value *symbols, typename F::Value *erased, Filled filled) {
    using Value = typename F::Value;
    const Value zero = F::splat(0);
    const auto sum_of_known = [&](u32 row) {
        Value sum = syndrome ? syndrome[row] : zero;
        TN_ROLLED for (u32 i = h.starts[row]; i < h.starts[row + 1]; ++i) {
            const u32 column = h.indices[i];
            const Value known = F::select(erased[column], zero, symbols[column]);
            sum ^= entries[i] == 1 ? known : f.scale(known, f.constant(entries[i]));
        }
        return sum;
    };
    TN_ROLLED for (int pass = 1;; ++pass) {
        Value progress = zero;
        TN_ROLLED for (u32 row = 0; row < h.rows; ++row) {
            // The lanes in which the row has at least one erasure, and at least two.
            Value once = zero, twice = zero;
            TN_ROLLED for (u32 i = h.starts[row]; i < h.starts[row + 1]; ++i) {
                twice |= once & erased[h.indices[i]];
                once |= erased[h.indices[i]];
            }
            const Value single = once ^ twice;
            if (!F::any(single)) continue;
            progress |= single;
            const Value sum = sum_of_known(row);
            TN_ROLLED for (u32 i = h.starts[row]; i < h.starts[row + 1]; ++i) {
                const u32 column = h.indices[i];
                const Value fills = single & erased[column];
                const Value value =
                    entries[i] == 1 ? sum : f.scale(sum, f.constant(inverse_entries[i]));
                symbols[column] = F::select(fills, value, symbols[column]);
                erased[column] ^= fills;
            }
        }
        if (!F::any(progress)) break;
        filled(progress, pass);
    }
    Value wrong = zero;
    TN_ROLLED for (u32 row = 0; row < h.rows; ++row) wrong |= sum_of_known(row);
    TN_ROLLED for (u32 column = 0; column < h.columns; ++column) wrong |= erased[column];
    return F::equal(wrong, zero);
}

} // namespace tannery
