/* A quick generator (xoshiro256++), and the gaps between errors. */
#include <math.h>
#include <stdint.h>

static uint64_t state[4] = {0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 1};

static inline uint64_t rotate(uint64_t x, int bits) { return x << bits | x >> (64 - bits); }

static inline uint64_t next_random(void) {
    const uint64_t result = rotate(state[0] + state[3], 23) + state[0], shifted = state[1] << 17;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 45);
    return result;
}

/* scale is 1 / log(1 - p). */
static inline long next_gap(double scale) {
    return (long)(log((double)(int64_t)((next_random() >> 11) + 1) * 0x1p-53) * scale);
}
