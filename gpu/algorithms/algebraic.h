// Errors-and-erasures decoding of generalized Reed-Solomon codes and their binary subcodes. A
// decoder computes the syndromes (orbits.h), finds the errata locator by Berlekamp-Massey (here),
// searches for its roots (orbits.h), and gets the error values from Forney's formula (here). Errata
// are errors and erasures together. The notation is
//
//     S(x)      = sum_j S_j x^j          syndromes, 0 <= j < checks
//     Lambda(x) = prod_i (1 - X_i x)     errata locator polynomial
//     Omega(x)  = Lambda(x) S(x)         errata evaluator, modulo x^checks
//
// F supplies the field arithmetic. Each lane of F::Value belongs to a different word, and no branch
// depends on a single lane. A mask is a Value whose lanes are all ones or all zeros. Field elements
// are in F's working basis.
//
// f.scale multiplies by an f.constant, which is the same in all lanes. A general f.product takes
// its factors in two precomputed forms (logarithms, for example), made by f.left and f.prepare, so
// that a factor that is used many times is converted only once.
#pragma once

#include "orbits.h"

namespace tannery {

template <class F, class Value> TN_FN Value multiply(const F &f, Value a, Value b) {
    typename F::Right right;
    f.prepare(right, b);
    return f.product(f.left(a), right);
}

// Sets locator[0..degree] to the product of (1 - X x) over the erased locators X. Lanes with
// fewer than `slots` erasures hold X = 0 in the other slots.
template <class F>
TN_FN void erasure_locator(const F &f, const typename F::Value *erased, int slots, int degree,
                           typename F::Value *locator) {
    locator[0] = F::splat(1);
    TN_ROLLED for (int i = 1; i <= degree; ++i) locator[i] = F::splat(0);
    TN_ROLLED for (int slot = 0; slot < slots; ++slot) {
        typename F::Right factor;
        f.prepare(factor, erased[slot]);
        TN_ROLLED for (int i = slot + 1; i > 0; --i) locator[i] ^=
            f.product(f.left(locator[i - 1]), factor);
    }
}

// Coefficient k of Lambda(x) S(x), that is, sum_i Lambda_i S_(k-i).
template <class F>
TN_FN typename F::Value product_term(const F &f, const typename F::Right *syndromes,
                                     const typename F::Left *locator, int degree, int k) {
    typename F::Value sum = F::splat(0);
    TN_ROLLED for (int i = smaller(k, degree); i >= 0; --i) sum ^=
        f.product(locator[i], syndromes[k - i]);
    return sum;
}

// The Berlekamp-Massey algorithm, started from the erasure locator. Step k computes
//
//     d      = sum_i Lambda_i S_(k-i)     the discrepancy
//     Lambda = Lambda - (d / b) B
//
// where B (`previous`) is the locator before the last change of length, multiplied by x at each
// step since, and b is the discrepancy of that change. A lane with e erasures starts at k = e.
//
// Returns the number of errors plus erasures. Terms past `degree` are dropped, because a lane that
// needs them is beyond the decoding radius. `scratch` has room for checks + 2 degree + 3 entries.
template <class F>
TN_FN typename F::Value berlekamp_massey(const F &f, const typename F::Right *syndromes, int checks,
                                         typename F::Value erasures, int most_erasures, int degree,
                                         typename F::Value *locator, typename F::Left *scratch) {
    using Value = typename F::Value;
    using Left = typename F::Left;
    const Value zero = F::splat(0);
    const Left left_zero = f.left(zero);
    // `previous` is multiplied by x by moving its start.
    Left *const current = scratch, *previous = scratch + degree + 1 + checks;
    TN_ROLLED for (int i = 0; i <= degree; ++i) previous[i] = current[i] = f.left(locator[i]);
    previous[degree + 1] = left_zero;
    Value length = erasures, inverse_discrepancy = F::splat(1);
    int top = most_erasures; // the highest term that any lane has

    TN_ROLLED for (int k = 0; k < checks; ++k) {
        *--previous = left_zero;
        const bool some_not_started = k < most_erasures;
        const Value started = F::at_most(erasures, F::splat(k));
        const Value discrepancy =
            F::any(started) ? started & product_term(f, syndromes, current, top, k) : zero;
        if (!F::any(discrepancy)) {
            TN_ROLLED for (int i = 0; some_not_started && i <= top + 1; ++i) {
                previous[i] = F::select(started, previous[i], i <= top ? current[i] : left_zero);
            }
            continue;
        }
        // The length grows if d != 0 and 2 length <= k + erasures. The inequality is rearranged so
        // that it cannot overflow a lane of one byte.
        const Value grows = F::at_most(length - erasures, F::splat(k) - length) &
                            Value(~F::equal(discrepancy, zero));
        typename F::Right factor;
        f.prepare(factor, multiply(f, discrepancy, inverse_discrepancy));
        if (F::any(grows)) {
            inverse_discrepancy = F::select(grows, f.inverse(discrepancy), inverse_discrepancy);
            length = F::select(grows, F::splat(k + 1) + erasures - length, length);
            while (top < degree && F::any(F::at_most(F::splat(top + 1), length))) ++top;
        }
        // B becomes the old locator where the length grows. A lane that has not started keeps its
        // erasure locator as B.
        const Value replaces_previous = grows | Value(~started);
        TN_ROLLED for (int i = 1; i <= top; ++i) {
            const Left shifted = previous[i];
            previous[i] = F::select(replaces_previous, current[i], shifted);
            current[i] = f.left(locator[i] ^= f.product(shifted, factor));
        }
        previous[0] = F::select(replaces_previous, current[0], left_zero);
        if (some_not_started) previous[top + 1] = F::select(started, previous[top + 1], left_zero);
    }
    return length;
}

// The mask of the lanes with 2 errors + erasures <= checks.
template <class F>
TN_FN typename F::Value within_radius(typename F::Value length, typename F::Value erasures,
                                      int checks) {
    return F::at_most(length - erasures, F::splat(checks) - length);
}

// The mask of the lanes whose locator has as many roots as there are errata (`length`). Decoding
// has failed in the others. The root search never reports the position with X = 0, whose factor
// in Lambda is 1: an error there shows as a locator that is one degree short.
template <class F>
TN_FN typename F::Value accounts_for(const AlgebraicCode &code, const typename F::Value *locator,
                                     int degree, typename F::Value length,
                                     typename F::Value roots) {
    if (code.zero_position < 0) return F::equal(roots, length);
    typename F::Value top = F::splat(0);
    TN_ROLLED for (int i = 0; i <= degree; ++i) top |= F::equal(length, F::splat(i)) & locator[i];
    return F::equal(roots, length) |
           (F::equal(top, F::splat(0)) & F::equal(roots + F::splat(1), length));
}

// Sets evaluator[0..degree) for Forney's formula. `scratch` is as berlekamp_massey left it.
template <class F>
TN_FN void error_evaluator(const F &f, const typename F::Right *syndromes, int degree,
                           const typename F::Left *scratch, typename F::Value *evaluator) {
    TN_ROLLED for (int k = 0; k < degree; ++k) evaluator[k] =
        product_term(f, syndromes, scratch, degree, k);
}

// Forney's formula. For the erratum with locator X, and `point` = 1 / X, it returns
//
//     Y = Omega(point) / (point Lambda'(point)),
//
// which is the error value times the column multiplier of its position. A point of 0 gives 0.
template <class F>
TN_FN typename F::Value weighted_error(const F &f, const typename F::Value *locator,
                                       const typename F::Value *evaluator, int degree,
                                       typename F::Value point) {
    using Value = typename F::Value;
    typename F::Right plain, square;
    f.prepare(plain, point);
    f.prepare(square, f.product(f.left(point), plain));
    // In characteristic 2, Lambda' has only even powers. It and the even and odd parts of Omega are
    // three short Horner chains in point^2, which overlap better than one long chain.
    int i = (degree - 1) & ~1;
    Value even = evaluator[i], odd = i + 1 < degree ? evaluator[i + 1] : F::splat(0),
          derivative = locator[i + 1];
    TN_ROLLED for (i -= 2; i >= 0; i -= 2) {
        even = f.product(f.left(even), square) ^ evaluator[i];
        odd = f.product(f.left(odd), square) ^ evaluator[i + 1];
        derivative = f.product(f.left(derivative), square) ^ locator[i + 1];
    }
    return multiply(f, Value(even ^ f.product(f.left(odd), plain)),
                    f.inverse(f.product(f.left(derivative), plain)));
}

} // namespace tannery
