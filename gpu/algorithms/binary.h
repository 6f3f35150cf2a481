// Bounded-distance decoding of one word of a binary code, from its syndrome.
#pragma once

#include "basics.h"

namespace tannery {

// See BinaryCode in backends/binary.py. Position `length` stands for no error, and `length` + 1 for
// an error that cannot be.
struct BinaryCode {
    u32 length, radius;
    u32 extension;    // the position that makes the weight even
    u32 parts, pitch; // a syndrome is so many numbers of 16 bits
    u32 field_bits;
    const u16 *columns; // [part][position], with `pitch` positions a part
    const u16 *errors;  // [syndrome][radius]. Without it, the parts are the odd power sums.
    const u32 *logarithms, *cubics;
    const u16 *powers, *quadratics, *position_of;
};

// Numbers of 16 bits that lie `stride` apart, so that a warp's lanes can keep theirs side by side.
struct Strided {
    u16 *first;
    u32 stride;

    TN_FN u16 &operator[](u32 i) const { return first[i * stride]; }
    TN_FN Strided operator+(u32 i) const { return {first + i * stride, stride}; }
};

// Up to this radius the roots come from tables. Past it, `locate` takes 5 radius + 3 of scratch.
constexpr u32 most_in_closed_form = 3;

class Locator {
  public:
    TN_FN explicit Locator(const BinaryCode &code)
        : code(code), period((1u << code.field_bits) - 1) {}

    // Writes `radius` positions. Words with an error at one of the `barred` field elements are of
    // no interest, and may be given up.
    TN_FN void locate(Strided syndrome, Strided errors, Strided scratch, const u16 *barred,
                      u32 barred_count) const {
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
            if (!locate_many(syndrome, errors, scratch, barred, barred_count))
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
    TN_FN u32 times(u32 a, u32 b) const { return code.powers[log(a) + log(b)]; }
    // Of a divisor that is not 0.
    TN_FN u32 over(u32 a, u32 b) const { return code.powers[log(a) + period - log(b)]; }

    TN_FN void locate_two(u32 s1, u32 s3, Strided errors) const {
        const u32 cube = times(times(s1, s1), s1), rest = s3 ^ cube;
        // With x = s1 y, the locator is y^2 + y + rest / s1^3.
        const u32 root = code.quadratics[over(rest, larger(cube, 1u))], first = times(s1, root);
        const bool is_found = !rest || first;
        errors[0] = is_found ? code.position_of[first] : u16(code.length + 1);
        errors[1] = code.position_of[first ^ s1];
    }

    TN_FN void locate_three(u32 s1, u32 s3, u32 s5, Strided errors) const {
        const u32 square = times(s1, s1), cube = times(square, s1);
        const u32 b = s3 ^ cube, fifth = s5 ^ times(square, cube);
        // With x = s1 + y, the locator is y^3 + a y + b, where a = fifth / b.
        u32 first = 0, second = 0;
        if (b && fifth) {
            const u32 a = over(fifth, b), scale = code.powers[(log(a) + log(a) % 2 * period) / 2];
            const u32 roots = code.cubics[over(b, times(a, scale))];
            first = times(scale, roots & 0xFFFF), second = times(scale, roots >> 16);
        } else if (b && period % 3 == 0 && log(b) % 3 == 0) {
            first = code.powers[log(b) / 3], second = code.powers[(log(b) + period) / 3];
        }
        const bool is_single = !(b | fifth);
        errors[0] = is_single || first ? code.position_of[s1 ^ first] : u16(code.length + 1);
        errors[1] = code.position_of[is_single ? 0 : s1 ^ second];
        errors[2] = code.position_of[is_single ? 0 : s1 ^ first ^ second];
    }

    TN_FN bool locate_many(Strided syndrome, Strided errors, Strided scratch, const u16 *barred,
                           u32 barred_count) const {
        const Strided locator = scratch + 2 * code.radius;
        const u32 degree = shortest_recurrence(syndrome, scratch, locator);
        if (degree > code.radius || !locator[degree]) return false;
        TN_ROLLED for (u32 i = 0; i < barred_count; ++i) {
            if (!value_at(locator, degree, barred[i])) return false;
        }
        if (degree > 2 && code.field_bits * degree < code.length &&
            !splits(locator, degree, scratch))
            return false;
        u32 found = 0;
        TN_ROLLED for (u32 i = 0; i < code.length && found < degree; ++i) {
            if (!value_at(locator, degree, code.columns[i])) errors[found++] = u16(i);
        }
        return found == degree;
    }

    // Berlekamp-Massey, of which a binary code needs every second step. The locator's highest
    // coefficient comes first. A length past the radius ends it.
    TN_FN u32 shortest_recurrence(Strided syndrome, Strided sums, Strided locator) const {
        const u32 radius = code.radius;
        Strided earlier = locator + (radius + 1), spare = earlier + (radius + 1);
        TN_ROLLED for (u32 j = 0; j < 2 * radius; ++j) sums[j] =
            j % 2 ? u16(times(sums[j / 2], sums[j / 2])) : syndrome[j / 2];
        TN_ROLLED for (u32 i = 0; i <= radius; ++i) locator[i] = earlier[i] = i == 0;
        u32 length = 0, shift = 1, last = 1;
        TN_ROLLED for (u32 k = 0; k < 2 * radius; k += 2, shift += 2) {
            u32 discrepancy = 0;
            TN_ROLLED for (u32 i = 0; i <= length; ++i) discrepancy ^=
                times(locator[i], sums[k - i]);
            if (!discrepancy) continue;
            const bool grows = 2 * length <= k;
            if (grows && (length = k + 1 - length) > radius) break;
            const u32 factor = over(discrepancy, last);
            TN_ROLLED for (u32 i = 0; i <= length; ++i) {
                spare[i] = locator[i];
                if (i >= shift) locator[i] ^= u16(times(factor, earlier[i - shift]));
            }
            if (!grows) continue;
            const Strided kept = spare;
            spare = earlier, earlier = kept, last = discrepancy, shift = 0;
        }
        return length;
    }

    TN_FN u32 value_at(Strided locator, u32 degree, u32 point) const {
        const u32 step = log(point);
        u32 value = 1;
        TN_ROLLED for (u32 i = 1; i <= degree; ++i) value =
            code.powers[log(value) + step] ^ locator[i];
        return value;
    }

    // Whether it divides x^(2^m) - x. Few do, and that is cheaper than a search for the roots.
    TN_FN bool splits(Strided locator, u32 degree, Strided power) const {
        TN_ROLLED for (u32 i = 0; i < degree; ++i) power[i] = i == 1;
        TN_ROLLED for (u32 round = 0; round < code.field_bits; ++round) {
            TN_ROLLED for (u32 i = degree; i--;) {
                const u32 square = times(power[i], power[i]);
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
