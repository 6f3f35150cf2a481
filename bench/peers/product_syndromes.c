/* A scalar simulator of product(ebch(256,239)) on the binary symmetric channel. It keeps only the
   error bits and the syndromes, looks corrections up, and draws the gaps between errors. */
#include <string.h>

#include "random.h"

enum { side = 256, syndromes = 1 << 17 };

static uint32_t column[side];
/* Two positions. Equal ones mean one error, except that a descending pair means no correction. */
static uint8_t corrections[syndromes][2];

void prepare(void) {
    uint32_t power[255] = {1};
    for (int i = 1; i < 255; ++i) power[i] = power[i - 1] << 1 ^ (power[i - 1] >> 7) * 0x11D;
    for (int i = 0; i < side; ++i) {
        column[i] = 1 << 16 | (i < 255 ? power[i] << 8 | power[3 * i % 255] : 0);
    }
    for (int s = 0; s < syndromes; ++s) corrections[s][0] = 1, corrections[s][1] = 0;
    for (int i = 0; i < side; ++i) {
        for (int j = i; j < side; ++j) {
            uint8_t *entry = corrections[column[i] ^ (i == j ? 0 : column[j])];
            entry[0] = i, entry[1] = j;
        }
    }
}

struct frame {
    uint64_t errors[side * side / 64];
    uint32_t syndrome[2][side];
    uint64_t changed[2][side / 64];
};

static inline void flip(struct frame *f, int axis, unsigned line, unsigned position) {
    const unsigned bit = axis ? line * side + position : position * side + line;
    f->errors[bit / 64] ^= 1ull << bit % 64;
    f->syndrome[!axis][position] ^= column[line];
    f->changed[!axis][position / 64] |= 1ull << position % 64;
}

static inline int sweep(struct frame *f, int axis) {
    int progress = 0;
    for (int group = 0; group < side / 64; ++group) {
        for (uint64_t bits = f->changed[axis][group]; bits; bits &= bits - 1) {
            const unsigned line = group * 64 + __builtin_ctzll(bits);
            const uint8_t *entry = corrections[f->syndrome[axis][line]];
            if (entry[0] > entry[1]) continue;
            flip(f, axis, line, entry[0]);
            if (entry[0] != entry[1]) flip(f, axis, line, entry[1]);
            f->syndrome[axis][line] = 0;
            progress = 1;
        }
        f->changed[axis][group] = 0;
    }
    return progress;
}

/* Returns the failed frames, and adds up their wrong bits. */
long simulate_product(double p, long steps, long frames, long *wrong_bits) {
    const double scale = 1 / log1p(-p);
    struct frame f;
    long failures = 0;
    for (long frame = 0; frame < frames; ++frame) {
        memset(&f, 0, sizeof f);
        for (long bit = next_gap(scale); bit < side * side; bit += 1 + next_gap(scale)) {
            f.errors[bit >> 6] |= 1ull << (bit & 63);
            f.syndrome[0][bit & 255] ^= column[bit >> 8];
            f.syndrome[1][bit >> 8] ^= column[bit & 255];
        }
        memset(f.changed, 0xFF, sizeof f.changed);
        for (long step = 0; step < steps; ++step) {
            if (!(step & 1 ? sweep(&f, 1) : sweep(&f, 0)) && step) break;
        }
        long wrong = 0;
        for (int i = 0; i < side * side / 64; ++i) wrong += __builtin_popcountll(f.errors[i]);
        failures += wrong != 0;
        *wrong_bits += wrong;
    }
    return failures;
}
