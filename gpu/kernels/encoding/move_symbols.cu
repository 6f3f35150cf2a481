// Converts between [word][position] arrays and the bit-sliced memory in which substitute.cu runs a
// linear program. It loads the program's inputs, or with `is_output` reads its results. Each slot
// of that memory is a Slice, which holds one symbol from each word of a bundle of 32 words. A
// thread takes one position of one bundle.
#include "../fields.cuh"

using namespace tannery;
using Symbol = Unsigned<TN_BITS>;
using Cells = Slice<TN_BITS, TN_POLYNOMIAL>;

struct Parameters {
    u64 first_block, words, slot_count;
    u32 length, is_output;
    const u32 *slots; // by position
    Symbol *symbols;
    u32 *memory; // [32 words][slot]
};

TN_KERNEL(128) move_symbols(const Parameters p) {
    const u64 bundle = thread_index(p) / p.length;
    const u32 position = u32(thread_index(p) % p.length);
    if (32 * bundle >= p.words) return;
    const u32 words = u32(smaller<u64>(32, p.words - 32 * bundle));
    u32 *const slot = p.memory + (bundle * p.slot_count + p.slots[position]) * Cells::stored;
    Symbol *symbol = p.symbols + 32 * bundle * p.length + position;
    if (p.is_output) {
        const Cells cells = Cells::load(slot);
        TN_ROLLED for (u32 i = 0; i < words; ++i, symbol += p.length) *symbol =
            Symbol(cells.cell(i));
    } else {
        Cells cells = {};
#pragma unroll 4
        for (u32 i = 0; i < words; ++i, symbol += p.length) cells.add_to_cell(i, *symbol);
        cells.store(slot);
    }
}
