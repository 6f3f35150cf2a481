// Decoding without miscorrection: each step goes through a list of the edges that are damaged.
#include "damage.h"
#include "noise/noise.h"

namespace tannery {
namespace {

class Genie {
  public:
    TN_COLD Genie(const GeniePlan &plan, int steps)
        : plan(plan), steps(plan.sides == 1 ? smaller(steps, 1) : steps), loads(plan.vertices + 1) {
    }

    List<Damage> left;

    // A missing vertex is -1, and so gets the spare load.
    TN_FN void add(u32 edge, u32 value, bool is_erased) {
        const Damage damage = {
            {u32(plan.ends[2 * size_t(edge)] + 1), u32(plan.ends[2 * size_t(edge) + 1] + 1)},
            edge,
            u16(value),
            u16(load_of(is_erased))};
        loads[damage.ends[0]] += damage.load, loads[damage.ends[1]] += damage.load;
        left.push(damage);
    }

    // Returns the last step that changed anything.
    TN_APART int decode() {
        int last = 0;
        for (int step = 1; step <= steps && left.size(); ++step) {
            if (step % 2 ? sweep<0>() : sweep<1>())
                last = step;
            else if (step > 1)
                break;
        }
        return last;
    }

    template <class Symbol> TN_APART int decode_row(Symbol *symbols, u8 *erased) {
        for_each_nonzero(erased, erased ? plan.length : 0, [&](size_t edge) {
            add(edge, std::exchange(symbols[edge], 0), true), erased[edge] = 0;
        });
        for_each_nonzero(symbols, plan.length,
                         [&](size_t edge) { add(edge, std::exchange(symbols[edge], 0), false); });
        const int last = decode();
        for (const Damage &damage : left) {
            symbols[damage.edge] = Symbol(damage.value);
            if (damage.load == load_of(true)) erased[damage.edge] = 1;
        }
        return last;
    }

    void clear() { left.clear(), std::fill(loads.begin(), loads.end(), 0); }

  private:
    template <int side> TN_FN bool sweep() {
        const u32 *const distances = plan.distances;
        return drop_corrected<side>(left, loads.data(),
                                    [=](u32 own) { return distances[own - 1]; });
    }

    const GeniePlan plan;
    const int steps;
    std::vector<u32> loads;
};

} // namespace

template <class Symbol>
void decode_with_genie(const GeniePlan &plan, int steps, size_t words, const Decoded<Symbol> &out) {
    Genie genie(plan, steps);
    for (size_t word = 0; word < words; ++word, genie.clear()) {
        u8 *const erased = out.erased ? out.erased + word * plan.length : nullptr;
        out.steps[word] = genie.decode_row(out.symbols + word * plan.length, erased);
        out.ok[word] = !genie.left.size();
    }
}

template void decode_with_genie(const GeniePlan &, int, size_t, const Decoded<u8> &);
template void decode_with_genie(const GeniePlan &, int, size_t, const Decoded<u16> &);

void run_genie_trials(const GeniePlan &plan, int steps, const Noise &noise, Frames frames,
                      const Tallies &out) {
    Genie genie(plan, steps);
    NoiseLister lister(noise);
    List<Change> errors, erasures;
    std::vector<u8> erased(noise.has_erasures ? plan.length : 0);
    for (size_t i = 0; i < frames.count; ++i, genie.clear()) {
        errors.clear(), erasures.clear();
        lister.list(frames.first + i, 0, errors, erasures);
        for_each_damaged(errors, erasures, erased.data(), [&](u32 edge, u32 value, bool is_erased) {
            genie.add(edge, is_erased ? (1u << noise.bits) - 1 : value, is_erased);
        });
        genie.decode();
        out.ok[i] = !genie.left.size(), out.wrong_symbols[i] = genie.left.size(),
        out.wrong_bits[i] = 0;
        for (const Damage &damage : genie.left)
            out.wrong_bits[i] += __builtin_popcount(damage.value);
    }
}

} // namespace tannery
