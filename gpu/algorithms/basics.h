// What every algorithm header needs. NVRTC has no system headers, so nothing here includes one.
#pragma once

// kernels/warp.cuh has the GPU's versions.
#ifndef TN_FN
#define TN_FN inline __attribute__((always_inline))
#define TN_UNROLL _Pragma("GCC unroll 16")
#define TN_ROLLED
#endif

namespace tannery {

using i8 = signed char;
using u8 = unsigned char;
using i16 = short;
using u16 = unsigned short;
using i32 = int;
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;

// These work on scalars and on compiler vectors alike.
template <class T> TN_FN T smaller(T a, T b) { return a < b ? a : b; }
template <class T> TN_FN T larger(T a, T b) { return a > b ? a : b; }
template <class T> TN_FN T if_equal(T a, T b, T yes, T no) { return a == b ? yes : no; }

} // namespace tannery
