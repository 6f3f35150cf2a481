// The genie-aided (miscorrection-free) sliding-window decoder, on one word. It follows the schedule
// of slide_window() in algorithms/window.h with the rule of errata.h. The errata that remain when a
// block leaves the window are passed to io.write(block, list); see chains.cpp.
#pragma once

#include "errata.h"
#include "wiring.h"

namespace tannery {

template <class Io> class WindowGenie {
  public:
    TN_COLD WindowGenie(const ChainPlan &chain, bool has_erasures)
        : chain(chain), ring(chain.ring()), degree(chain.block_length / chain.vertices),
          errata(ring), is_stale(ring), marks(has_erasures ? chain.block_length : 0),
          errata_weights(size_t(ring) * chain.vertices) {}

    void decode(Io &next_io, u32, u8 *next_ok, i32 *next_steps) {
        io = &next_io, *(ok = next_ok) = 1, *(steps = next_steps) = 0;
        std::fill_n(errata_weights.begin(), chain.vertices, 0);
        slide_window(chain.schedule, 0, chain.schedule.slides(), *this);
    }

    TN_APART void enter(u32 block) {
        is_stale[slot(block)] = true;
        if (block == chain.schedule.blocks) return;
        const u32 earlier = slot(block) * chain.vertices, later = slot(block + 1) * chain.vertices;
        std::fill_n(&errata_weights[later], chain.vertices, 0);
        errors.clear(), erasures.clear();
        io->read(block, errors, erasures);
        List<Erratum> &list = errata[slot(block)];
        Erratum *out = list.room_for(errors.size() + erasures.size());
        u32 *const all = errata_weights.data();
        const u32 *const slots = chain.later_slots;
        const Divisor edges_per_vertex = degree;
        for_each_erratum(errors, erasures, marks.data(), [&](u32 edge, u32 value, bool is_erased) {
            const Erratum erratum = {{earlier + edges_per_vertex.quotient(edge),
                                      later + edges_per_vertex.quotient(slots[edge])},
                                     edge,
                                     u16(value),
                                     u16(errata_weight_of(is_erased))};
            all[erratum.ends[0]] += erratum.weight, all[erratum.ends[1]] += erratum.weight;
            *out++ = erratum;
        });
        list.end_at(out);
    }

    TN_FN bool sweep(u32 position, u32 iteration) {
        if (!std::exchange(is_stale[slot(position)], false)) return false;
        const bool below = position && drop<1>(position - 1, position - 1);
        const bool above = position < chain.schedule.blocks && drop<0>(position, position + 1);
        if (below || above) *steps = larger(*steps, i32(iteration));
        return below || above;
    }

    void leave(u32 block) {
        List<Erratum> &list = errata[slot(block)];
        *ok &= !list.size();
        io->write(block, list);
        list.clear();
    }

  private:
    u32 slot(u32 position) const { return position & (ring - 1); }

    // Removes the errata of a block that its vertices on `side` correct. If there are any, the
    // position at the block's other end has to be decoded again.
    template <int side> TN_APART bool drop(u32 block, u32 neighbour) {
        const auto distance_of = [distance = chain.distance](u32) { return distance; };
        const bool has_changed =
            drop_corrected<side>(errata[slot(block)], errata_weights.data(), distance_of);
        is_stale[slot(neighbour)] |= has_changed;
        return has_changed;
    }

    const ChainPlan &chain;
    const u32 ring;
    const Divisor degree;
    std::vector<List<Erratum>> errata;
    std::vector<u8> is_stale, marks;
    std::vector<u32> errata_weights; // [slot][vertex]
    List<Change> errors, erasures;
    Io *io = nullptr;
    u8 *ok = nullptr;
    i32 *steps = nullptr;
};

} // namespace tannery
