/* RS(255,223) by libfec: a batch of words, and the expander code's simulation. */
#include <fec.h>
#include <stdlib.h>
#include <string.h>

#include "random.h"

enum { length = 255, checks = 32 };

static void *new_codec(void) { return init_rs_char(8, 0x11D, 1, 1, checks, 0); }

void decode_words(const uint8_t *received, uint8_t *decoded, long words) {
    void *codec = new_codec();
    memcpy(decoded, received, words * length);
    for (long word = 0; word < words; ++word) decode_rs_char(codec, decoded + word * length, 0, 0);
    free_rs_char(codec);
}

/* edges is [side][vertex][position], and vertex_of is [side][edge]. Returns the failed frames. */
long simulate_expander(long vertices, const uint32_t *edges, const uint32_t *vertex_of, double p,
                       long steps, long frames) {
    const long n = vertices * length;
    const double scale = 1 / log1p(-p);
    void *codec = new_codec();
    uint8_t *word = malloc(n), *changed = malloc(2 * vertices), block[length];
    long failures = 0;
    for (long frame = 0; frame < frames; ++frame) {
        memset(word, 0, n);
        for (long i = next_gap(scale); i < n; i += 1 + next_gap(scale)) {
            word[i] = 1 + ((next_random() >> 32) * 255 >> 32);
        }
        memset(changed, 1, 2 * vertices);
        for (long step = 0; step < steps; ++step) {
            const long side = step & 1, other = 1 - side;
            int progress = step == 0;
            for (long vertex = 0; vertex < vertices; ++vertex) {
                if (!changed[side * vertices + vertex]) continue;
                changed[side * vertices + vertex] = 0;
                const uint32_t *own = edges + side * n + vertex * length;
                for (int i = 0; i < length; ++i) block[i] = word[own[i]];
                int positions[checks];
                const int corrected = decode_rs_char(codec, block, positions, 0);
                for (int i = 0; i < corrected; ++i) {
                    const uint32_t edge = own[positions[i]];
                    word[edge] = block[positions[i]];
                    changed[other * vertices + vertex_of[other * n + edge]] = progress = 1;
                }
            }
            if (!progress) break;
        }
        uint8_t wrong = 0;
        for (long i = 0; i < n; ++i) wrong |= word[i];
        failures += wrong != 0;
    }
    free(word);
    free(changed);
    free_rs_char(codec);
    return failures;
}
