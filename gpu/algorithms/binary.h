// Bounded-distance decoding of one word of a binary code, from its syndrome to its error positions.
// The Chase and sliding-window decoders use it for their constituent codes.
//
// A code either has a syndrome table, or is a narrow-sense BCH code over GF(2^m). For a BCH code
// with error locators X_i, the syndrome consists of the power sums S_j = sum_i X_i^j for odd j. Up
// to three errors are located in closed form, and more by Berlekamp-Massey and a root search.
#pragma once

#include "basics.h"

namespace tannery {

// See BinaryCode in backends/binary.py. Two error positions are special: `length` stands for no
// error, and `length` + 1 for a decoding failure.
struct BinaryCode {
    u32 length, radius;
    u32 extension;    // the position that makes the weight even
    u32 parts, pitch; // a syndrome consists of `parts` numbers of 16 bits
    u32 field_bits;
    const u16 *columns; // [part][position], with `pitch` positions a part
    const u16 *errors;  // [syndrome][radius]. Without it, the parts are the odd power sums.
    const u32 *logarithms, *cubics;
    const u16 *powers, *quadratics, *position_of;
};

// An array of 16-bit numbers that lie `stride` apart, so that the lanes of a warp can interleave
// their arrays.
struct Strided {
    u16 *first;
    u32 stride;

    TN_FN u16 &operator[](u32 i) const { return first[i * stride]; }
    TN_FN Strided operator+(u32 i) const { return {first + i * stride, stride}; }
};

// Up to this radius t the locator is at most a cubic, whose roots come from tables. Past it,
// `locate` needs 5 t + 3 entries of scratch: 2 t power sums and three polynomials of degree t.
constexpr u32 most_in_closed_form = 3;

class Locator {
  public:
    TN_FN explicit Locator(const BinaryCode &code)
        : code(code), period((1u << code.field_bits) - 1) {}

    // Writes `radius` error positions, with the special values of BinaryCode for unused entries and
    // for failure. The caller has no use for a result with an error at one of the `excluded`
    // locators, so such a word may be reported as a failure before the costly root search.
    TN_FN void locate(Strided syndrome, Strided errors, Strided scratch, const u16 *excluded,
                      u32 excluded_count) const {
        const u32 radius = code.radius;
        if (code.errors) {
            const u32 index = syndrome[0] | (code.parts > 1 ? u32(syndrome[1]) << 16 : 0);
            for (u32 i = 0; i < radius; ++i) errors[i] = code.errors[index * radius + i];
        } else if (radius == 2) {
            locate_two(syndrome[0], syndrome[1], errors);
        } else if (radius == 3) {
            locate_three(syndrome[0], syndrome[1], syndrome[2], errors);
        } else if (radius == 1) {
            errors[0] = code.position_of[syndrome[0]];
        } else if (radius) {
            TN_ROLLED for (u32 i = 0; i < radius; ++i) errors[i] = u16(code.length);
            if (!locate_many(syndrome, errors, scratch, excluded, excluded_count))
                errors[0] = u16(code.length + 1);
        }
    }

    // Whether the radius is 0 and the syndrome is not zero. `locate` cannot report that failure, as
    // it then writes no position.
    TN_FN bool has_uncorrected_error(Strided syndrome) const {
        u32 any = 0;
        for (u32 part = 0; !code.radius && part < code.parts; ++part) any |= syndrome[part];
        return any;
    }

  private:
    TN_FN u32 log(u32 a) const { return code.logarithms[a]; }
    TN_FN u32 multiply(u32 a, u32 b) const { return code.powers[log(a) + log(b)]; }
    // a / b, where b must not be 0.
    TN_FN u32 divide(u32 a, u32 b) const { return code.powers[log(a) + period - log(b)]; }

    TN_FN void locate_two(u32 s1, u32 s3, Strided errors) const {
        const u32 cube = multiply(multiply(s1, s1), s1), rest = s3 ^ cube;
        // The error locators are the roots of x^2 + s1 x + rest / s1. Substituting x = s1 y gives
        // y^2 + y + rest / s1^3, which has one parameter, so a table holds its root.
        const u32 root = code.quadratics[divide(rest, larger(cube, 1u))],
                  first = multiply(s1, root);
        const bool is_found = !rest || first;
        errors[0] = is_found ? code.position_of[first] : u16(code.length + 1);
        errors[1] = code.position_of[first ^ s1];
    }

    TN_FN void locate_three(u32 s1, u32 s3, u32 s5, Strided errors) const {
        const u32 square = multiply(s1, s1), cube = multiply(square, s1);
        const u32 b = s3 ^ cube, fifth = s5 ^ multiply(square, cube);
        // Substituting x = s1 + y turns the locator into y^3 + a y + b, where
        //
        //     b = s3 + s1^3,   a = (s5 + s1^5) / b.
        //
        // If a != 0, then y = sqrt(a) z gives z^3 + z + b / a^(3/2), whose roots are in a table. If
        // a = 0, the roots are the cube roots of b. In both cases the three roots sum to 0.
        u32 first = 0, second = 0;
        if (b && fifth) {
            const u32 a = divide(fifth, b), scale = code.powers[(log(a) + log(a) % 2 * period) / 2];
            const u32 roots = code.cubics[divide(b, multiply(a, scale))];
            first = multiply(scale, roots & 0xFFFF), second = multiply(scale, roots >> 16);
        } else if (b && period % 3 == 0 && log(b) % 3 == 0) {
            first = code.powers[log(b) / 3], second = code.powers[(log(b) + period) / 3];
        }
        const bool is_single = !(b | fifth);
        errors[0] = is_single || first ? code.position_of[s1 ^ first] : u16(code.length + 1);
        errors[1] = code.position_of[is_single ? 0 : s1 ^ second];
        errors[2] = code.position_of[is_single ? 0 : s1 ^ first ^ second];
    }

    // Returns whether decoding succeeded, which needs as many distinct roots as the degree.
    TN_FN bool locate_many(Strided syndrome, Strided errors, Strided scratch, const u16 *excluded,
                           u32 excluded_count) const {
        const Strided locator = scratch + 2 * code.radius;
        const u32 degree = berlekamp_massey(syndrome, scratch, locator);
        if (degree > code.radius || !locator[degree]) return false;
        TN_ROLLED for (u32 i = 0; i < excluded_count; ++i) {
            if (!evaluate(locator, degree, excluded[i])) return false;
        }
        if (degree > 2 && code.field_bits * degree < code.length &&
            !splits_in_field(locator, degree, scratch))
            return false;
        u32 found = 0;
        TN_ROLLED for (u32 i = 0; i < code.length && found < degree; ++i) {
            if (!evaluate(locator, degree, code.columns[i])) errors[found++] = u16(i);
        }
        return found == degree;
    }

    // The Berlekamp-Massey algorithm. A binary code has S_2j = S_j^2, which makes every second
    // discrepancy 0, so those steps are skipped. Returns the locator's length, and stops as soon as
    // that exceeds the radius. Read with locator[0] as the highest coefficient, the result has the
    // error locators themselves as roots, and not their inverses.
    TN_FN u32 berlekamp_massey(Strided syndrome, Strided sums, Strided locator) const {
        const u32 radius = code.radius;
        Strided earlier = locator + (radius + 1), spare = earlier + (radius + 1);
        TN_ROLLED for (u32 j = 0; j < 2 * radius; ++j) sums[j] =
            j % 2 ? u16(multiply(sums[j / 2], sums[j / 2])) : syndrome[j / 2];
        TN_ROLLED for (u32 i = 0; i <= radius; ++i) locator[i] = earlier[i] = i == 0;
        u32 length = 0, shift = 1, last_discrepancy = 1;
        TN_ROLLED for (u32 k = 0; k < 2 * radius; k += 2, shift += 2) {
            u32 discrepancy = 0;
            TN_ROLLED for (u32 i = 0; i <= length; ++i) discrepancy ^=
                multiply(locator[i], sums[k - i]);
            if (!discrepancy) continue;
            const bool grows = 2 * length <= k;
            if (grows && (length = k + 1 - length) > radius) break;
            const u32 factor = divide(discrepancy, last_discrepancy);
            TN_ROLLED for (u32 i = 0; i <= length; ++i) {
                spare[i] = locator[i];
                if (i >= shift) locator[i] ^= u16(multiply(factor, earlier[i - shift]));
            }
            if (!grows) continue;
            const Strided kept = spare;
            spare = earlier, earlier = kept, last_discrepancy = discrepancy, shift = 0;
        }
        return length;
    }

    // Evaluates the monic locator at `point` by Horner's rule.
    TN_FN u32 evaluate(Strided locator, u32 degree, u32 point) const {
        const u32 step = log(point);
        u32 value = 1;
        TN_ROLLED for (u32 i = 1; i <= degree; ++i) value =
            code.powers[log(value) + step] ^ locator[i];
        return value;
    }

    // Whether the locator has `degree` distinct roots in GF(2^m). That holds exactly if
    //
    //     x^(2^m) = x   modulo the locator,
    //
    // which takes m squarings to test. Few locators of undecodable words pass, and the test is
    // cheaper than a search for the roots.
    TN_FN bool splits_in_field(Strided locator, u32 degree, Strided power) const {
        TN_ROLLED for (u32 i = 0; i < degree; ++i) power[i] = i == 1;
        TN_ROLLED for (u32 round = 0; round < code.field_bits; ++round) {
            TN_ROLLED for (u32 i = degree; i--;) {
                const u32 square = multiply(power[i], power[i]);
                power[2 * i] = u16(square), power[2 * i + 1] = 0;
            }
            TN_ROLLED for (u32 top = 2 * degree - 2; top >= degree; --top) {
                const u32 factor = log(power[top]);
                TN_ROLLED for (u32 i = 1; i <= degree; ++i) power[top - i] ^=
                    code.powers[factor + log(locator[i])];
            }
        }
        u32 others = 0;
        TN_ROLLED for (u32 i = 0; i < degree; ++i) others |= power[i] ^ (i == 1);
        return !others;
    }

    const BinaryCode &code;
    const u32 period;
};

} // namespace tannery
