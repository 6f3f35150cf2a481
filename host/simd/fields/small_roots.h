// The roots of polynomials up to degree 4, by formula. That beats a search of a long code.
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

    // Whether x^degree + c[0] x^(degree - 1) + ... has `degree` different roots, which it lists.
    TN_FN bool solve(int degree, const u32 *c, u32 *roots) const {
        if (degree == 3) {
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
    // x^2 + a x + b, whose other root is x + a.
    TN_FN bool solve_quadratic(u32 a, u32 b, u32 &x) const {
        return a && (x = f.multiply(quadratic[f.divide(b, f.multiply(a, a))], a));
    }

    // x^3 + p x + q, whose roots add up to 0.
    TN_FN bool solve_cubic(u32 p, u32 q, u32 *roots) const {
        const u32 unit = p ? square_roots[p] : 1;
        const u32 two = p ? cubic[f.divide(q, f.multiply(p, unit))] : cube_roots[q];
        roots[0] = f.multiply(two >> 16, unit), roots[1] = f.multiply(two & 0xFFFF, unit);
        roots[2] = roots[0] ^ roots[1];
        return roots[0];
    }

    // x^4 + p x^2 + q x is linear, so the roots of that plus r differ by its own.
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

    // A shift takes away the linear term, and the reciprocal then has no cubic one.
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
    // By c: the root of y^2 = c, one of y^2 + y = c, and two each of y^3 + y = c and y^3 = c. They
    // are not 0, and 0 stands for none.
    std::vector<u16> square_roots, quadratic;
    std::vector<u32> cubic, cube_roots;
};

} // namespace tannery
