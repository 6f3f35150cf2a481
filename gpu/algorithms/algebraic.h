// Errors-and-erasures decoding of generalized Reed-Solomon codes and their binary subcodes.
//
// Each lane of F::Value belongs to another word, and no branch depends on a single lane. A mask
// is a Value whose lanes are all ones or all zeros. Field elements are in F's working basis.
#pragma once

#include "orbits.h"

namespace tannery {

// Sets locator[0..degree] to the product of (1 - X x) over the erased locators X. Lanes with
// fewer than `slots` erasures hold X = 0 in the other slots.
template <class F>
TN_FN void erasure_locator(const F &f, const typename F::Value *erased, int slots, int degree,
                           typename F::Value *locator) {
    locator[0] = F::splat(1);
    TN_ROLLED for (int i = 1; i <= degree; ++i) locator[i] = F::splat(0);
    TN_ROLLED for (int slot = 0; slot < slots; ++slot) {
        TN_ROLLED for (int i = slot + 1; i > 0; --i) {
            locator[i] ^= f.multiply(locator[i - 1], erased[slot]);
        }
    }
}

// Coefficient k of the product of the syndrome and locator polynomials.
template <class F>
TN_FN typename F::Value product_term(const F &f, const typename F::Value *syndromes,
                                     const typename F::Value *locator, int degree, int k) {
    typename F::Value sum = F::splat(0);
    TN_ROLLED for (int i = smaller(k, degree); i >= 0; --i) {
        sum ^= f.multiply(locator[i], syndromes[k - i]);
    }
    return sum;
}

// Berlekamp-Massey, started from the erasure locator. Returns the number of errors plus
// erasures. Terms past `degree` are dropped: a lane that needs them is beyond the radius.
template <class F>
TN_FN typename F::Value berlekamp_massey(const F &f, const typename F::Value *syndromes, int checks,
                                         typename F::Value erasures, int most_erasures, int degree,
                                         typename F::Value *locator, typename F::Value *previous) {
    using Value = typename F::Value;
    const Value zero = F::splat(0);
    Value length = erasures;
    Value inverse_discrepancy = F::splat(1);
    TN_ROLLED for (int i = 0; i <= degree; ++i) previous[i] = locator[i];

    TN_ROLLED for (int k = 0; k < checks; ++k) {
        const Value started = F::at_most(erasures, F::splat(k));
        const Value discrepancy = started & product_term(f, syndromes, locator, degree, k);
        // 2 length <= k + erasures, arranged so that a byte cannot overflow.
        const Value grows = F::at_most(length - erasures, F::splat(k) - length) &
                            Value(~F::equal(discrepancy, zero));
        const Value factor = f.multiply(discrepancy, inverse_discrepancy);
        const bool waiting = k < most_erasures;
        TN_ROLLED for (int i = smaller(larger(k + 1, most_erasures), degree); i > 0; --i) {
            const Value shifted = previous[i - 1];
            const Value kept = waiting ? F::select(started, shifted, previous[i]) : shifted;
            previous[i] = F::select(grows, locator[i], kept);
            locator[i] ^= f.multiply(factor, shifted);
        }
        previous[0] = F::select(grows, locator[0], F::select(started, zero, previous[0]));
        inverse_discrepancy = F::select(grows, f.inverse(discrepancy), inverse_discrepancy);
        length = F::select(grows, F::splat(k + 1) + erasures - length, length);
    }
    return length;
}

// The mask of the lanes with 2 errors + erasures <= checks.
template <class F>
TN_FN typename F::Value within_radius(typename F::Value length, typename F::Value erasures,
                                      int checks) {
    return F::at_most(length - erasures, F::splat(checks) - length);
}

// Root search. Calls found(position, mask of the lanes in error there), and returns the mask of
// the lanes whose roots account for `length`. The position with locator 0 is never reported: it
// shows as a locator one degree short.
template <class F, class Found>
TN_FN typename F::Value find_roots(const F &f, const AlgebraicCode &code,
                                   const typename F::Value *locator, int degree,
                                   typename F::Value length, Found found) {
    using Value = typename F::Value;
    const Value zero = F::splat(0);
    const Value roots = code.cube_root ? search_orbits<3>(f, code, locator, degree, found)
                                       : search_orbits<1>(f, code, locator, degree, found);
    Value explained = F::equal(roots, length);
    if (code.zero_position >= 0) {
        Value top = zero;
        TN_ROLLED for (int i = 0; i <= degree; ++i) {
            top |= F::equal(length, F::splat(i)) & locator[i];
        }
        explained |= F::equal(top, zero) & F::equal(roots + F::splat(1), length);
    }
    return explained;
}

// Sets evaluator[0..degree) for Forney's formula.
template <class F>
TN_FN void error_evaluator(const F &f, const typename F::Value *syndromes,
                           const typename F::Value *locator, int degree,
                           typename F::Value *evaluator) {
    TN_ROLLED for (int k = 0; k < degree; ++k) {
        evaluator[k] = product_term(f, syndromes, locator, degree, k);
    }
}

// Forney's formula: the error times its position's multiplier, at the root whose inverse
// locator is `point`. A point of 0 gives 0.
template <class F>
TN_FN typename F::Value weighted_error(const F &f, const typename F::Value *locator,
                                       const typename F::Value *evaluator, int degree,
                                       typename F::Value point) {
    using Value = typename F::Value;
    const Value square = f.multiply(point, point);
    // Three short Horner chains in the square overlap better than one long chain.
    Value even = F::splat(0), odd = even, derivative = even;
    TN_ROLLED for (int i = (degree - 1) & ~1; i >= 0; i -= 2) {
        even = f.multiply(even, square) ^ evaluator[i];
        odd = f.multiply(odd, square) ^ (i + 1 < degree ? evaluator[i + 1] : F::splat(0));
        derivative = f.multiply(derivative, square) ^ locator[i + 1];
    }
    return f.multiply(even ^ f.multiply(odd, point), f.inverse(f.multiply(derivative, point)));
}

} // namespace tannery
