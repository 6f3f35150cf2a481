// The sliding-window decoder without miscorrection, on one word. What is left of a block goes to
// ends.write(block, list).
#pragma once

#include "damage.h"
#include "wiring.h"

namespace tannery {

template <class Ends> class WindowGenie {
  public:
    TN_COLD WindowGenie(const ChainPlan &chain, bool has_erasures)
        : chain(chain), ring(chain.ring()), degree(chain.block_length / chain.vertices), left(ring),
          is_stale(ring), marks(has_erasures ? chain.block_length : 0),
          loads(size_t(ring) * chain.vertices) {}

    void decode(Ends &next_ends, u32, u8 *next_ok, i32 *next_steps) {
        ends = &next_ends, *(ok = next_ok) = 1, *(steps = next_steps) = 0;
        std::fill_n(loads.begin(), chain.vertices, 0);
        slide_window(chain.schedule, 0, chain.schedule.slides(), *this);
    }

    TN_APART void enter(u32 block) {
        is_stale[slot(block)] = true;
        if (block == chain.schedule.blocks) return;
        const u32 earlier = slot(block) * chain.vertices, later = slot(block + 1) * chain.vertices;
        std::fill_n(&loads[later], chain.vertices, 0);
        errors.clear(), erasures.clear();
        ends->read(block, errors, erasures);
        List<Damage> &list = left[slot(block)];
        Damage *out = list.room_for(errors.size() + erasures.size());
        u32 *const all = loads.data();
        const u32 *const slots = chain.later_slots;
        const Divisor own = degree;
        for_each_damaged(errors, erasures, marks.data(), [&](u32 edge, u32 value, bool is_erased) {
            const Damage damage = {
                {earlier + own.quotient(edge), later + own.quotient(slots[edge])},
                edge,
                u16(value),
                u16(load_of(is_erased))};
            all[damage.ends[0]] += damage.load, all[damage.ends[1]] += damage.load;
            *out++ = damage;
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
        List<Damage> &list = left[slot(block)];
        *ok &= !list.size();
        ends->write(block, list);
        list.clear();
    }

  private:
    u32 slot(u32 position) const { return position & (ring - 1); }

    template <int side> TN_APART bool drop(u32 block, u32 neighbour) {
        const auto distance_of = [distance = chain.distance](u32) { return distance; };
        const bool has_changed = drop_corrected<side>(left[slot(block)], loads.data(), distance_of);
        is_stale[slot(neighbour)] |= has_changed;
        return has_changed;
    }

    const ChainPlan &chain;
    const u32 ring;
    const Divisor degree;
    std::vector<List<Damage>> left;
    std::vector<u8> is_stale, marks;
    std::vector<u32> loads; // [slot][vertex]
    List<Change> errors, erasures;
    Ends *ends = nullptr;
    u8 *ok = nullptr;
    i32 *steps = nullptr;
};

} // namespace tannery
