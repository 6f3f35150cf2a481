// Closed-form roots of polynomials of degree at most 4 over GF(2^m). The BCH decoder
// (graph/algebraic_lanes.h) uses them in place of a Chien search, which is slower for long codes.
// Each equation is reduced by a substitution to a normal form whose roots are tabulated.
#pragma once

#include <map>
#include <mutex>

#include "tables.h"

namespace tannery {

class SmallRoots {
  public:
    static constexpr int most_degree = 4;

    static const SmallRoots &of(const FieldTables &field) {
        static std::mutex mutex;
        static std::map<u32, SmallRoots> made;
        const std::lock_guard<std::mutex> lock(mutex);
        return made.try_emplace(field.polynomial, field).first->second;
    }

    explicit SmallRoots(const FieldTables &field)
        : f(field), square_roots(1u << f.bits), quadratic(square_roots.size()),
          cubic(quadratic.size()), cube_roots(cubic.size()) {
        for (u32 y = 1; y < quadratic.size(); ++y) {
            const u32 square = f.multiply(y, y), cube = f.multiply(square, y);
            square_roots[square] = u16(y);
            quadratic[square ^ y] = u16(y);
            cubic[cube ^ y] = cubic[cube ^ y] << 16 | y;
            cube_roots[cube] = cube_roots[cube] << 16 | y;
        }
    }

    // Returns whether x^degree + c[0] x^(degree - 1) + ... has `degree` distinct roots in the
    // field, and if so stores them.
    TN_FN bool solve(int degree, const u32 *c, u32 *roots) const {
        if (degree == 3) {
            // Substituting x = y + c0 gives y^3 + (c0^2 + c1) y + (c0 c1 + c2).
            if (!solve_cubic(f.multiply(c[0], c[0]) ^ c[1], f.multiply(c[0], c[1]) ^ c[2], roots))
                return false;
            for (int i = 0; i < 3; ++i) roots[i] ^= c[0];
            return true;
        }
        if (degree == 4) return solve_quartic(c, roots);
        roots[0] = c[0];
        if (degree == 2 && !solve_quadratic(c[0], c[1], roots[0])) return false;
        roots[1] = roots[0] ^ c[0];
        return true;
    }

  private:
    // Finds a root x of x^2 + a x + b; the other is x + a. Substituting x = a y gives
    //   y^2 + y = b / a^2.
    TN_FN bool solve_quadratic(u32 a, u32 b, u32 &x) const {
        return a && (x = f.multiply(quadratic[f.divide(b, f.multiply(a, a))], a));
    }

    // Solves x^3 + p x + q = 0. For p != 0, substituting x = sqrt(p) y gives
    //   y^3 + y = q / p^(3/2),
    // and for p = 0 the equation is x^3 = q. The tables give two roots, and all three sum to 0.
    TN_FN bool solve_cubic(u32 p, u32 q, u32 *roots) const {
        const u32 unit = p ? square_roots[p] : 1;
        const u32 two = p ? cubic[f.divide(q, f.multiply(p, unit))] : cube_roots[q];
        roots[0] = f.multiply(two >> 16, unit), roots[1] = f.multiply(two & 0xFFFF, unit);
        roots[2] = roots[0] ^ roots[1];
        return roots[0];
    }

    // Solves x^4 + p x^2 + q x = r. The left side is linear over GF(2), so the solutions are any
    // one solution plus its kernel: 0 and the roots k0, k1, k2 of x^3 + p x + q. One solution comes
    // from two quadratics,
    //   z^2 + k1 k2 z = r  and  x^2 + k0 x = z.
    bool solve_affine(u32 p, u32 q, u32 r, u32 *roots) const {
        u32 middle = 0;
        if (!solve_cubic(p, q, roots) ||
            !solve_quadratic(f.multiply(roots[1], roots[2]), r, middle) ||
            !solve_quadratic(roots[0], middle, roots[3])) {
            return false;
        }
        for (int i = 0; i < 3; ++i) roots[i] ^= roots[3];
        return true;
    }

    // Reduces a quartic to the affine form. Substituting x = y + sqrt(c2 / c0) removes the linear
    // term, and the polynomial in 1 / y then has no cubic term.
    TN_APART bool solve_quartic(const u32 *c, u32 *roots) const {
        if (!c[0]) return solve_affine(c[1], c[2], c[3], roots);
        const u32 square = f.divide(c[2], c[0]), shift = square_roots[square];
        const u32 constant = f.multiply(square ^ c[1], square) ^ c[3];
        if (!constant || !solve_affine(f.divide(f.multiply(c[0], shift) ^ c[1], constant),
                                       f.divide(c[0], constant), f.inverses[constant], roots)) {
            return false;
        }
        for (int i = 0; i < 4; ++i) roots[i] = f.inverses[roots[i]] ^ shift;
        return true;
    }

    const FieldTables &f;
    // Indexed by c: the root of y^2 = c, one root of y^2 + y = c, and two roots each of y^3 + y = c
    // and y^3 = c, packed in 16 bits apiece. Only nonzero roots are stored, and 0 means none.
    std::vector<u16> square_roots, quadratic;
    std::vector<u32> cubic, cube_roots;
};

} // namespace tannery
