// The last step of a simulated frame: counts the wrong symbols and bits of the decoded word. A
// frame is cut into stretches of `stretch` symbols, and a team of lanes takes each. A symbol
// consists of `width` field elements, and an erased symbol counts as wrong in all of its bits.
#include "warp.cuh"

using namespace tannery;
using Symbol = Unsigned<TN_BITS>;

struct Parameters {
    u64 first_block, frames;
    u32 symbols, width, stretch, team_size;
    const Symbol *words;
    const Symbol *sent; // null for the zero word
    const u8 *erased;   // null if there are no erasures
    Tally *tallies;
};

struct Count {
    u32 symbols, bits;

    TN_FN void add_symbols(const Parameters &p, Team team, u64 first, u64 end) {
        TN_ROLLED for (u64 symbol = first + team.rank(); symbol < end; symbol += team.size) {
            u32 wrong = 0;
            TN_ROLLED for (u64 i = symbol * p.width; i < (symbol + 1) * p.width; ++i) {
                wrong += __popc(p.words[i] ^ (p.sent ? p.sent[i] : 0));
            }
            if (p.erased && p.erased[symbol]) wrong = p.width * TN_BITS;
            symbols += wrong != 0, bits += wrong;
        }
    }

    // Counts the nonzero symbols and bits in 32 bits. Adding ~tops carries into the top bit of each
    // symbol whose lower bits are not all 0.
    TN_FN void add_packed(u32 packed) {
        constexpr u32 tops = sizeof(Symbol) == 1 ? 0x80808080 : 0x80008000;
        symbols += __popc((((packed & ~tops) + ~tops) | packed) & tops), bits += __popc(packed);
    }

    // The fast path, for the zero word without erasures and with one element per symbol. Nearly all
    // of a frame is right, so it is read 16 bytes at a time. The unaligned ends take the general
    // path.
    TN_FN void add_plain_symbols(const Parameters &p, Team team, u64 first, u64 end) {
        constexpr u32 symbols_per_piece = 16 / sizeof(Symbol);
        const u32 lead = (0u - u32(reinterpret_cast<u64>(p.words + first))) % 16 / sizeof(Symbol);
        const u64 aligned = smaller(first + lead, end);
        const u32 pieces = u32(end - aligned) / symbols_per_piece;
        TN_ROLLED for (u32 i = team.rank(); i < pieces; i += team.size) {
            const uint4 piece = reinterpret_cast<const uint4 *>(p.words + aligned)[i];
            if (!(piece.x | piece.y | piece.z | piece.w)) continue;
            add_packed(piece.x), add_packed(piece.y), add_packed(piece.z), add_packed(piece.w);
        }
        add_symbols(p, team, first, aligned);
        add_symbols(p, team, aligned + pieces * symbols_per_piece, end);
    }
};

TN_KERNEL(128) count_errors(const Parameters p) {
    const Team team = {p.team_size};
    const u32 stretches = (p.symbols + p.stretch - 1) / p.stretch;
    const u64 task = thread_index(p) / team.size, frame = task / stretches;
    const u64 first = frame * p.symbols + task % stretches * p.stretch;
    const u64 end = smaller(first + p.stretch, (frame + 1) * p.symbols);
    Count count = {};
    if (frame < p.frames && (p.sent || p.erased || p.width > 1)) {
        count.add_symbols(p, team, first, end);
    } else if (frame < p.frames) {
        count.add_plain_symbols(p, team, first, end);
    }
    count = {team.sum(count.symbols), team.sum(count.bits)};
    if (frame < p.frames && !team.rank()) add_to_tally(p.tallies[frame], count.symbols, count.bits);
}
