// Channel noise. Arrays are [frame][position].
#include "noise.h"
#include "thread_lanes.cuh"

using namespace tannery;

// A thread a frame, since each gap starts where the last one ended. The arrays start out zero.
extern "C" __global__ void draw_errors(Symbol *errors, u8 *erased, u64 first_frame, i64 frames,
                                       i32 kind, u64 key, u32 symbols, u32 width, u32 bits,
                                       double error_level, double erasure_level) {
    const i64 row = thread_index();
    if (row >= frames) return;
    DenseSink<Symbol> sink = {errors + row * symbols * width,
                              erased ? erased + row * symbols : nullptr, width};
    const Noise noise = {kind, key, symbols, width, bits, error_level, erasure_level};
    draw_noise<ThreadRandom>(noise, first_frame + row, sink);
}

// A thread a pair of bits.
extern "C" __global__ void draw_gaussian(float *llrs, u64 first_frame, i64 frames, u64 key,
                                         u32 bits, double mean, double deviation) {
    const i64 pairs = (bits + 1) / 2, row = thread_index() / pairs;
    if (row >= frames) return;
    draw_llrs<ThreadRandom>(key, first_frame + row, u32(thread_index() % pairs), mean, deviation,
                            bits, llrs + row * bits);
}
