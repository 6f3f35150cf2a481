// Genie-aided (miscorrection-free) iterative decoding of graph codes, for the caller's error
// patterns and for simulations. Each half-iteration is one pass over the list of remaining errata;
// errata.h gives the rule.
#include "errata.h"
#include "noise/noise.h"

namespace tannery {
namespace {

class Genie {
  public:
    TN_COLD Genie(const GeniePlan &plan, int steps)
        : plan(plan), steps(plan.sides == 1 ? smaller(steps, 1) : steps),
          errata_weights(plan.vertices + 1) {}

    List<Erratum> errata;

    // Vertex numbers are stored plus 1. An edge that has no vertex on one side has -1 there, so its
    // weight goes to the spare entry 0.
    TN_FN void add(u32 edge, u32 value, bool is_erased) {
        const Erratum erratum = {
            {u32(plan.ends[2 * size_t(edge)] + 1), u32(plan.ends[2 * size_t(edge) + 1] + 1)},
            edge,
            u16(value),
            u16(errata_weight_of(is_erased))};
        errata_weights[erratum.ends[0]] += erratum.weight,
            errata_weights[erratum.ends[1]] += erratum.weight;
        errata.push(erratum);
    }

    // Alternates between the sides until no errata remain or a half-iteration after the first
    // corrects nothing. Returns the last half-iteration that corrected anything.
    TN_APART int decode() {
        int last = 0;
        for (int step = 1; step <= steps && errata.size(); ++step) {
            if (step % 2 ? sweep<0>() : sweep<1>())
                last = step;
            else if (step > 1)
                break;
        }
        return last;
    }

    // Decodes one error pattern in place: its errata are moved to the list, and those that remain
    // after decoding are written back.
    template <class Symbol> TN_APART int decode_row(Symbol *symbols, u8 *erased) {
        for_each_nonzero(erased, erased ? plan.length : 0, [&](size_t edge) {
            add(edge, std::exchange(symbols[edge], 0), true), erased[edge] = 0;
        });
        for_each_nonzero(symbols, plan.length,
                         [&](size_t edge) { add(edge, std::exchange(symbols[edge], 0), false); });
        const int last = decode();
        for (const Erratum &erratum : errata) {
            symbols[erratum.edge] = Symbol(erratum.value);
            if (erratum.weight == errata_weight_of(true)) erased[erratum.edge] = 1;
        }
        return last;
    }

    void clear() { errata.clear(), std::fill(errata_weights.begin(), errata_weights.end(), 0); }

  private:
    template <int side> TN_FN bool sweep() {
        const u32 *const distances = plan.distances;
        return drop_corrected<side>(errata, errata_weights.data(),
                                    [=](u32 vertex) { return distances[vertex - 1]; });
    }

    const GeniePlan plan;
    const int steps;
    std::vector<u32> errata_weights;
};

} // namespace

template <class Symbol>
void decode_with_genie(const GeniePlan &plan, int steps, size_t words, const Decoded<Symbol> &out) {
    Genie genie(plan, steps);
    for (size_t word = 0; word < words; ++word, genie.clear()) {
        u8 *const erased = out.erased ? out.erased + word * plan.length : nullptr;
        out.steps[word] = genie.decode_row(out.symbols + word * plan.length, erased);
        out.ok[word] = !genie.errata.size();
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
        for_each_erratum(errors, erasures, erased.data(), [&](u32 edge, u32 value, bool is_erased) {
            genie.add(edge, is_erased ? (1u << noise.bits) - 1 : value, is_erased);
        });
        genie.decode();
        out.ok[i] = !genie.errata.size(), out.wrong_symbols[i] = genie.errata.size(),
        out.wrong_bits[i] = 0;
        for (const Erratum &erratum : genie.errata)
            out.wrong_bits[i] += __builtin_popcount(erratum.value);
    }
}

} // namespace tannery
