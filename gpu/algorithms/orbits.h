// The two passes of algebraic decoding that visit every position: the syndrome computation and the
// Chien search for the roots of the locator. algebraic.h has the steps between and after them, and
// describes the lane type F.
#pragma once

#include "basics.h"

namespace tannery {

// Three positions whose locators are X, w X and w^2 X, for a cube root of unity w. Their cubes are
// equal, so both passes can step by X^3 for all three at once, and separate them with a Fourier
// transform of length 3. Where that would not pay, an orbit is one position. A position past the
// code's length marks an unused member.
struct Orbit {
    u32 positions[3];
    u16 locator, power; // X, and X to the size of the orbit
};

// A generalized Reed-Solomon code, or its binary subcode. Syndrome j of a word is
//
//     S_j = sum_i symbol[i] * multipliers[i] * locators[i]^j,   0 <= j < checks.
struct AlgebraicCode {
    int length;
    int checks;
    int zero_position; // the position whose locator is 0, or -1
    bool binary;       // only 0 and 1 are symbols
    u32 cube_root;     // 0 if orbits are single positions
    int orbit_count;   // a multiple of 8
    const Orbit *orbits;
    const u16 *locators;
    const u16 *multipliers;
    const u16 *inverse_locators;
    const u16 *inverse_multipliers;
};

// The Fourier transform of length 3 in place: x[j] becomes sum_i x[i] w^(i j). It takes only one
// multiplication, because w^2 = w + 1.
template <class F>
TN_FN void fourier(const F &f, const typename F::Constant &cube_root, typename F::Value *x) {
    const typename F::Value common_term = x[0] ^ f.scale(x[1] ^ x[2], cube_root), first = x[1];
    x[0] ^= first ^ x[2];
    x[1] = common_term ^ x[2];
    x[2] = common_term ^ first;
}

// Multiplies x[1] by the locator, and x[2] by its square.
template <class F> TN_FN void twist(const F &f, const Orbit &orbit, typename F::Value *x) {
    const typename F::Constant locator = f.constant(orbit.locator);
    x[1] = f.scale(x[1], locator);
    x[2] = f.scale(f.scale(x[2], locator), locator);
}

// With y_i the symbol of member i times its multiplier, an orbit of size 3 adds to S_j
//
//     sum_i y_i (w^i X)^j = X^j fourier(y)[j mod 3],
//
// so each of its three terms advances from S_j to S_(j+3) by one multiplication by X^3.
template <int size, class F, class Load>
TN_FN void add_orbit_syndromes(const F &f, const AlgebraicCode &code, Load symbol_at,
                               typename F::Value *syndromes) {
    // Several orbits advance together to hide the multiplier's latency.
    constexpr int chains = size == 1 ? F::chains : (F::chains + 1) / 2;
    const typename F::Constant cube_root = f.constant(code.cube_root);
    TN_ROLLED for (int first = 0; first < code.orbit_count; first += chains) {
        typename F::Value terms[chains][size];
        typename F::Constant powers[chains];
        TN_UNROLL for (int c = 0; c < chains; ++c) {
            const Orbit &orbit = code.orbits[first + c];
            TN_UNROLL for (int i = 0; i < size; ++i) {
                const u32 position = orbit.positions[i];
                terms[c][i] =
                    position < u32(code.length)
                        ? f.scale(symbol_at(position), f.constant(code.multipliers[position]))
                        : F::splat(0);
            }
            if constexpr (size == 3) {
                fourier(f, cube_root, terms[c]);
                twist(f, orbit, terms[c]);
            }
            powers[c] = f.constant(orbit.power);
        }
        TN_ROLLED for (int j = 0; j < code.checks; j += size) {
            TN_UNROLL for (int i = 0; i < size; ++i) {
                if (j + i == code.checks) break;
                typename F::Value sum = syndromes[j + i];
                TN_UNROLL for (int c = 0; c < chains; ++c) {
                    sum ^= terms[c][i];
                    terms[c][i] = f.scale(terms[c][i], powers[c]);
                }
                syndromes[j + i] = sum;
            }
        }
    }
}

// Adds to `syndromes` those of the word that symbol_at(position) reads.
template <class F, class Load>
TN_FN void add_syndromes(const F &f, const AlgebraicCode &code, Load symbol_at,
                         typename F::Value *syndromes) {
    if (code.cube_root) return add_orbit_syndromes<3>(f, code, symbol_at, syndromes);
    add_orbit_syndromes<1>(f, code, symbol_at, syndromes);
}

// The Chien search. Evaluates the reversed locator polynomial, whose roots are the error locators
// themselves, at every locator but 0. Calls found(position, mask of the lanes with a root there),
// and returns the number of roots. The terms are summed by their exponent modulo `size`, by
// Horner's rule in X^size, and the Fourier transform then gives the value at each member.
template <int size, class F, class Found>
TN_FN typename F::Value search_orbits(const F &f, const AlgebraicCode &code,
                                      const typename F::Value *locator, int degree, Found found) {
    using Value = typename F::Value;
    constexpr int chains = size == 1 ? F::chains : (F::chains + 1) / 2;
    const typename F::Constant cube_root = f.constant(code.cube_root);
    const Value zero = F::splat(0);
    const auto coefficient = [=](int i) { return i <= degree ? locator[i] : zero; };
    Value roots = zero;
    TN_ROLLED for (int first = 0; first < code.orbit_count; first += chains) {
        Value sums[chains][size];
        typename F::Constant powers[chains];
        TN_UNROLL for (int c = 0; c < chains; ++c) {
            powers[c] = f.constant(code.orbits[first + c].power);
            TN_UNROLL for (int i = 0; i < size; ++i) sums[c][size - 1 - i] = coefficient(i);
        }
        TN_ROLLED for (int j = size; j <= degree; j += size) {
            TN_UNROLL for (int i = 0; i < size; ++i) {
                const Value next = coefficient(j + i);
                TN_UNROLL for (int c = 0; c < chains; ++c) {
                    sums[c][size - 1 - i] = f.scale(sums[c][size - 1 - i], powers[c]) ^ next;
                }
            }
        }
        TN_UNROLL for (int c = 0; c < chains; ++c) {
            const Orbit &orbit = code.orbits[first + c];
            if (orbit.locator == 0) continue;
            if constexpr (size == 3) {
                twist(f, orbit, sums[c]);
                fourier(f, cube_root, sums[c]);
            }
            TN_UNROLL for (int i = 0; i < size; ++i) {
                const u32 position = orbit.positions[i];
                if (position >= u32(code.length)) continue;
                const Value is_root = F::equal(sums[c][i], zero);
                // A mask is -1 where it is set, so this counts the roots.
                roots -= is_root;
                found(position, is_root);
            }
        }
    }
    return roots;
}

} // namespace tannery
