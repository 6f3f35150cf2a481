// Marks as failed the words that have a nonzero entry in a [row][word][unit] array, such as the
// syndromes that are left after decoding. A thread reads 16 bytes, and looks at them one by one
// only if they are not all zero and belong to more than one word.
#include "../warp.cuh"

using namespace tannery;

struct Parameters {
    u64 first_block, bytes, pitch;
    u32 bytes_per_word;
    const void *array; // padded with zeros to a multiple of 16 bytes
    Tally *tallies;
};

TN_KERNEL(128) find_failures(const Parameters p) {
    const u64 first = 16 * thread_index(p);
    if (first >= p.bytes) return;
    const uint4 piece = static_cast<const uint4 *>(p.array)[thread_index(p)];
    if (!(piece.x | piece.y | piece.z | piece.w)) return;
    u64 word = first / p.bytes_per_word % p.pitch;
    u32 left = p.bytes_per_word - u32(first % p.bytes_per_word);
    if (left >= 16) {
        p.tallies[word].has_failed = 1;
        return;
    }
    TN_ROLLED for (u32 i = 0; i < 16; ++i) {
        if (static_cast<const u8 *>(p.array)[first + i]) p.tallies[word].has_failed = 1;
        if (!--left) left = p.bytes_per_word, word = word + 1 == p.pitch ? 0 : word + 1;
    }
}
