// The sliding-window decoder, on a tile of words. Only the window is held: a group of vertices for
// each of its positions, and what is wrong with each of its blocks.
//
// The words come from `ends` as lists, block by block, and go back to it:
//   ends.read(block, changes, erasures)
//   ends.write(block, word, residue, erased), which must clear both
#pragma once

#include "group.h"
#include "residue.h"

namespace tannery {

template <class Symbol, int size, class Ends> class WindowDecoder {
  public:
    TN_COLD WindowDecoder(const ChainPlan &chain, u32 most_words, bool has_erasures)
        : chain(chain), length(chain.block_length), ring(chain.held()),
          erased(has_erasures ? size_t(most_words) * (ring + 1) * length : 0), positions(ring) {
        const auto make = [&](const GroupPlan &plan) {
            return (plan.by_table ? table_group<Symbol> : algebraic_group<Symbol>)(plan,
                                                                                   most_words);
        };
        first = make(chain.first), last = make(chain.last);
        for (Position &position : positions) {
            position.between = make(chain.between);
            residues.emplace_back(most_words, length);
        }
    }

    void decode(Ends &next_ends, u32 next_words, u8 *next_ok, i32 *next_steps) {
        ends = &next_ends, words = next_words, ok = next_ok, steps = next_steps;
        std::fill_n(ok, words, 1), std::fill_n(steps, words, 0);
        open(0);
        slide_window(chain.schedule, 0, chain.schedule.slides(), *this);
    }

    TN_APART void enter(u32 block) {
        if (block == chain.schedule.blocks) return;
        open(block + 1);
        Edits &noise = shares[0];
        noise.changes.clear(), noise.fills.clear();
        ends->read(block, noise.changes, noise.fills);
        record(block, noise, 1);
        tell(block + 1, noise, 1);
        shift(noise.changes, block), shift(noise.fills, block);
        tell(block, noise, 1);
    }

    TN_FN bool sweep(u32 position, u32 iteration) {
        return std::exchange(at(position).is_stale, false) && correct(position, iteration);
    }

    TN_APART void leave(u32 block) {
        for (u32 word = 0; word < words; ++word) {
            ok[word] &= at(block).group->is_satisfied(word);
            if (block + 1 == chain.schedule.blocks) ok[word] &= last->is_satisfied(word);
            u8 *const flags = erased.empty() ? nullptr : flags_of(word, block % ring);
            if (flags) ok[word] &= !std::memchr(flags, 1, length);
            ends->write(block, word, residues[block % ring], flags);
            if (flags && block % ring == 0) std::fill_n(flags_of(word, ring), length, 0);
        }
    }

  private:
    struct Position {
        std::unique_ptr<Group<Symbol>> between;
        Group<Symbol> *group;
        bool is_stale;
    };

    Position &at(u32 position) { return positions[position % ring]; }

    // The first slot is repeated after the last, so that any two blocks lie side by side.
    u8 *flags_of(u32 word, u32 slot) {
        return &erased[(size_t(word) * (ring + 1) + slot) * length];
    }

    void open(u32 index) {
        Position &position = at(index);
        position.group = (!index                           ? first
                          : index == chain.schedule.blocks ? last
                                                           : position.between)
                             .get();
        u8 *const flags = erased.empty() ? nullptr : flags_of(0, (larger(index, 1u) - 1) % ring);
        position.group->reset({words, size_t(ring + 1) * length, nullptr, flags, nullptr});
        position.is_stale = false;
    }

    TN_APART bool correct(u32 position, u32 iteration) {
        edits.changes.clear(), edits.fills.clear();
        at(position).group->decode(edits);
        if (!edits.changes.size() && !edits.fills.size()) return false;
        split(edits.changes, position, iteration, shares[0].changes, shares[1].changes);
        split(edits.fills, position, iteration, shares[0].fills, shares[1].fills);
        if (position) {
            record(position - 1, shares[0], 0);
            shift(shares[0].changes, position - 1), shift(shares[0].fills, position - 1);
            tell(position - 1, shares[0], -1);
        }
        if (position < chain.schedule.blocks) {
            record(position, shares[1], 0);
            tell(position + 1, shares[1], -1);
        }
        return true;
    }

    // Into a position's two blocks. Which one is a coin toss, so it is done without a branch.
    TN_FN void split(const List<Change> &all, u32 position, u32 iteration, List<Change> &earlier,
                     List<Change> &later) {
        earlier.clear(), later.clear();
        if (!all.size()) return;
        Change *to_earlier = earlier.room_for(all.size() + 1),
               *to_later = later.room_for(all.size() + 1);
        const u32 seam = position ? length : 0;
        i32 *const own_steps = steps;
        for (const Change &change : all) {
            const u64 entry = load<u64>(&change);
            const bool is_later = u32(entry) >= seam;
            store(to_earlier, entry), store(to_later, entry - seam);
            to_earlier += !is_later, to_later += is_later;
            if (Ends::wants_steps)
                own_steps[change.word] = larger(own_steps[change.word], i32(iteration));
        }
        earlier.end_at(to_earlier), later.end_at(to_later);
    }

    // From the edges of a block to those of its earlier position.
    TN_FN void shift(List<Change> &list, u32 block) const {
        const u64 seam = block ? length : 0;
        for (Change &change : list) store(&change, load<u64>(&change) + seam);
    }

    TN_FN void record(u32 block, const Edits &own, u8 is_erased) {
        const u32 slot = block % ring;
        if (own.changes.size()) residues[slot].add(own.changes);
        for (const Change &change : own.fills) {
            flags_of(change.word, slot)[change.edge] = is_erased;
            if (!slot) flags_of(change.word, ring)[change.edge] = is_erased;
        }
    }

    TN_FN void tell(u32 index, const Edits &own, int sign) {
        Position &position = at(index);
        if (own.changes.size()) position.group->absorb(own.changes), position.is_stale = true;
        if (own.fills.size())
            position.group->count_erasures(own.fills, sign), position.is_stale = true;
    }

    const ChainPlan &chain;
    const u32 length, ring;
    std::vector<u8> erased; // [word][slot][edge]
    std::vector<Position> positions;
    std::vector<Residue<size>> residues;
    std::unique_ptr<Group<Symbol>> first, last;
    Edits edits, shares[2];
    Ends *ends = nullptr;
    u32 words = 0;
    u8 *ok = nullptr;
    i32 *steps = nullptr;
};

} // namespace tannery
