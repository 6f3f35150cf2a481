// The general sliding-window decoder for spatially coupled codes, on a tile of words.
//
// Block b of a chain holds the edges between the vertices of positions b and b + 1. Only the window
// is stored, in ring buffers: a Group for each position and the residual pattern of each block.
// slide_window() in algorithms/window.h sets the schedule, and calls enter(), sweep() and leave().
//
// The words arrive as sparse lists and leave block by block, through an object from chains.cpp:
//   io.read(block, changes, erasures)
//   io.write(block, word, residual, erased), which must clear `residual` and `erased`
#pragma once

#include "group.h"
#include "residue.h"

namespace tannery {

template <class Symbol, int size, class Io> class WindowDecoder {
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
            residuals.emplace_back(most_words, length);
        }
    }

    void decode(Io &next_io, u32 next_words, u8 *next_ok, i32 *next_steps) {
        io = &next_io, words = next_words, ok = next_ok, steps = next_steps;
        std::fill_n(ok, words, 1), std::fill_n(steps, words, 0);
        open(0);
        slide_window(chain.schedule, 0, chain.schedule.slides(), *this);
    }

    // Reads a block, and adds it to the syndromes of the positions on either side of it.
    TN_APART void enter(u32 block) {
        if (block == chain.schedule.blocks) return;
        open(block + 1);
        Edits &noise = block_edits[0];
        noise.changes.clear(), noise.fills.clear();
        io->read(block, noise.changes, noise.fills);
        record(block, noise, 1);
        update_syndromes(block + 1, noise, 1);
        shift(noise.changes, block), shift(noise.fills, block);
        update_syndromes(block, noise, 1);
    }

    TN_FN bool sweep(u32 position, u32 iteration) {
        return std::exchange(at(position).is_stale, false) && correct(position, iteration);
    }

    // Outputs the block that leaves the window, and checks the syndromes that are now final.
    TN_APART void leave(u32 block) {
        for (u32 word = 0; word < words; ++word) {
            ok[word] &= at(block).group->is_satisfied(word);
            if (block + 1 == chain.schedule.blocks) ok[word] &= last->is_satisfied(word);
            u8 *const flags = erased.empty() ? nullptr : flags_of(word, block % ring);
            if (flags) ok[word] &= !std::memchr(flags, 1, length);
            io->write(block, word, residuals[block % ring], flags);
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

    // Returns the erasure flags of the block in a slot of the ring. Slot 0 is duplicated after the
    // last slot, so that the two blocks of any position are contiguous.
    u8 *flags_of(u32 word, u32 slot) {
        return &erased[(size_t(word) * (ring + 1) + slot) * length];
    }

    // Resets the ring entry for a position. The first and last positions touch only one block, so
    // they have groups of their own.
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

    // Decodes one position, and passes its corrections to the two neighbouring positions. Returns
    // whether anything changed.
    TN_APART bool correct(u32 position, u32 iteration) {
        edits.changes.clear(), edits.fills.clear();
        at(position).group->decode(edits);
        if (!edits.changes.size() && !edits.fills.size()) return false;
        split(edits.changes, position, iteration, block_edits[0].changes, block_edits[1].changes);
        split(edits.fills, position, iteration, block_edits[0].fills, block_edits[1].fills);
        if (position) {
            record(position - 1, block_edits[0], 0);
            shift(block_edits[0].changes, position - 1), shift(block_edits[0].fills, position - 1);
            update_syndromes(position - 1, block_edits[0], -1);
        }
        if (position < chain.schedule.blocks) {
            record(position, block_edits[1], 0);
            update_syndromes(position + 1, block_edits[1], -1);
        }
        return true;
    }

    // Splits a position's changes between its earlier and its later block, and renumbers the edges
    // within each block. The edge is the low half of a Change read as 64 bits, so one subtraction
    // does that. The block is unpredictable, so each entry is stored to both lists and only one
    // pointer advances.
    TN_FN void split(const List<Change> &all, u32 position, u32 iteration, List<Change> &earlier,
                     List<Change> &later) {
        earlier.clear(), later.clear();
        if (!all.size()) return;
        Change *to_earlier = earlier.room_for(all.size() + 1),
               *to_later = later.room_for(all.size() + 1);
        const u32 boundary = position ? length : 0;
        i32 *const last_iterations = steps;
        for (const Change &change : all) {
            const u64 entry = load<u64>(&change);
            const bool is_later = u32(entry) >= boundary;
            store(to_earlier, entry), store(to_later, entry - boundary);
            to_earlier += !is_later, to_later += is_later;
            if (Io::wants_steps)
                last_iterations[change.word] = larger(last_iterations[change.word], i32(iteration));
        }
        earlier.end_at(to_earlier), later.end_at(to_later);
    }

    // Renumbers the edges of a block as edges of position `block`, in which they follow those of
    // the previous block, if there is one.
    TN_FN void shift(List<Change> &list, u32 block) const {
        const u64 boundary = block ? length : 0;
        for (Change &change : list) store(&change, load<u64>(&change) + boundary);
    }

    // Applies changes to a block's residual pattern, and sets the flags of `fills` to `is_erased`.
    TN_FN void record(u32 block, const Edits &updates, u8 is_erased) {
        const u32 slot = block % ring;
        if (updates.changes.size()) residuals[slot].add(updates.changes);
        for (const Change &change : updates.fills) {
            flags_of(change.word, slot)[change.edge] = is_erased;
            if (!slot) flags_of(change.word, ring)[change.edge] = is_erased;
        }
    }

    TN_FN void update_syndromes(u32 index, const Edits &updates, int sign) {
        Position &position = at(index);
        if (updates.changes.size())
            position.group->update_syndromes(updates.changes), position.is_stale = true;
        if (updates.fills.size())
            position.group->count_erasures(updates.fills, sign), position.is_stale = true;
    }

    const ChainPlan &chain;
    const u32 length, ring;
    std::vector<u8> erased; // [word][slot][edge]
    std::vector<Position> positions;
    std::vector<ResidualErrors<size>> residuals;
    std::unique_ptr<Group<Symbol>> first, last;
    Edits edits, block_edits[2];
    Io *io = nullptr;
    u32 words = 0;
    u8 *ok = nullptr;
    i32 *steps = nullptr;
};

} // namespace tannery
