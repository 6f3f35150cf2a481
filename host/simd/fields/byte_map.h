// A GF(2)-linear map of bytes, in the form that the target applies fastest. The field types
// (fields.h, working_fields.h) use it for multiplication by a constant and for changes of basis,
// both of which are linear over GF(2).
#pragma once

#include "vector.h"

namespace tannery {

// images[i] is the image of bit i.
using BitImages = u8[8];

#if defined(TN_HAS_GFNI)

// An 8 by 8 bit matrix in the layout of gf2p8affine: byte 7 - r is the row of output bit r.
struct ByteMap {
    u64 matrix = 0;

    ByteMap() = default;
    explicit ByteMap(const BitImages &images) {
        TN_ROLLED for (int i = 0; i < 64; ++i) matrix |= u64(images[i % 8] >> (7 - i / 8) & 1) << i;
    }
    void operator^=(const ByteMap &other) { matrix ^= other.matrix; }

    template <int bytes> struct Loaded {
        Vector<u64, bytes> matrix;
        TN_FN Vector<u8, bytes> operator()(Vector<u8, bytes> a) const {
            return apply_matrix(a, matrix);
        }
    };
    template <int bytes> TN_FN Loaded<bytes> loaded() const {
        return {Vector<u64, bytes>{} + matrix};
    }
};

#else

// By linearity, f(a) = f(low nibble) + f(high nibble), so two 16-entry tables hold the map.
struct ByteMap {
    Packed<u8, 16> low = {}, high = {};

    ByteMap() = default;
    explicit ByteMap(const BitImages &images) {
        TN_ROLLED for (int i = 1; i < 16; ++i) {
            low[i] = low[i & (i - 1)] ^ images[__builtin_ctz(i)];
            high[i] = high[i & (i - 1)] ^ images[4 + __builtin_ctz(i)];
        }
    }
    void operator^=(const ByteMap &other) { low ^= other.low, high ^= other.high; }

#if defined(TN_HAS_SHUFFLE)
    template <int bytes> struct Loaded {
        Vector<u8, bytes> low, high;
        TN_FN Vector<u8, bytes> operator()(Vector<u8, bytes> a) const {
            return shuffle(low, a & 15) ^
                   shuffle(high, Vector<u8, bytes>(Vector<u16, bytes>(a) >> 4) & 15);
        }
    };
    template <int bytes> TN_FN Loaded<bytes> loaded() const {
        return {Pieces<bytes>::repeated(&low), Pieces<bytes>::repeated(&high)};
    }
#endif
};

#endif

} // namespace tannery
