// Runs a check rule on many rows of one degree.
#pragma once

#include "lanes.h"

namespace tannery {

template <class Value> struct Row {
    Value *first;
    TN_FN Value &operator()(size_t index) const { return first[index]; }
};

// Calls run(std::integral_constant<int, d>()), where d is the degree if that is worth unrolling, or
// else 0. Float sum-product does so much for an entry that its loops do not show.
template <class Check, bool is_layered, int fixed = 8, class Run>
TN_FN void by_degree(u32 degree, Run run) {
    if constexpr (fixed < 4 ||
                  (Check::held_an_entry > 1 && sizeof(typename Check::Value) != 2 * vector_bytes) ||
                  !is_layered) {
        run(std::integral_constant<int, 0>());
    } else if (degree == fixed) {
        run(std::integral_constant<int, fixed>());
    } else {
        by_degree<Check, is_layered, fixed - 1>(degree, run);
    }
}

// How many vectors of rows a rule takes at once.
template <class Check> constexpr u32 parts_of = sizeof(typename Check::Value) / vector_bytes;

// A syndrome bit as a sign, like that of an LLR.
template <class T> TN_FN T syndrome_sign(u8 bit) { return T(1 - 2 * bit); }

// Goes through the signs of the checks' syndrome bits, `parts` vectors at a time. Without a
// syndrome the step is 0 and no sign bit is set, so one loop serves both cases without a branch.
template <class L, u32 parts> class SyndromeSigns {
  public:
    using Value = typename L::Value;

    TN_FN SyndromeSigns(const Value *signs)
        : at(signs ? signs : positive), step(signs ? parts : 0) {}
    TN_FN const Value *next() { return std::exchange(at, at + step); }

  private:
    static constexpr Value positive[parts] = {}; // only the sign bit counts
    const Value *at;
    size_t step;
};

// Calls receive(entry, part) and send(entry, part, incoming, outgoing). `signs` has those of the
// syndrome bits, by part.
template <int fixed, class Check, class Part, class Receive, class Send>
TN_FN void update_row(const Check &check, u32 degree, void *scratch, const Part *signs,
                      Receive receive, Send send) {
    using Value = typename Check::Value;
    const Value sign = load<Value>(signs);
    const auto receive_all = [&](u32 i) {
        if constexpr (parts_of<Check> == 1)
            return receive(i, 0);
        else
            return bundle<parts_of<Check>>([&](u32 own) { return receive(i, own); });
    };
    const auto send_all = [&](u32 i, const Value &incoming, const Value &outgoing) {
        TN_UNROLL for (u32 own = 0; own < parts_of<Check>; ++own)
            send(i, own, part(incoming, own), part(outgoing, own));
    };
    if constexpr (fixed)
        check.template update<fixed>(fixed, Registers<Value, Check::held_an_entry * fixed>(), sign,
                                     receive_all, send_all);
    else
        check.template update<0>(degree, Row<Value>{static_cast<Value *>(scratch)}, sign,
                                 receive_all, send_all);
}

} // namespace tannery
