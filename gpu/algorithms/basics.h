// Integer types and small helpers for the headers of this folder. Those headers hold the algorithms
// that the CUDA kernels (gpu/kernels) and the vector code for CPUs (host/simd) draw on. Most are
// templates over a lane type, which supplies the arithmetic of one GPU thread or of one CPU vector.
// NVRTC, which compiles the kernels at run time, has no system headers, so none is included.
#pragma once

// TN_FN marks a function that is always inlined, TN_UNROLL a loop to unroll, and TN_ROLLED a loop
// that a GPU should not unroll. These are the CPU's versions, and kernels/warp.cuh has the GPU's.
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
