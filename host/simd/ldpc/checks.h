// Connects the check-node update rules (algorithms/check_rules.h) to the LDPC decoders of this
// folder. update_row() updates one vector of check nodes of equal degree, and takes callbacks that
// load the incoming messages and store the outgoing ones.
#pragma once

#include "lanes.h"

namespace tannery {

// Scratch space in memory, for a check node whose degree is not known at compile time.
template <class Value> struct Row {
    Value *first;
    TN_FN Value &operator()(size_t index) const { return first[index]; }
};

// Calls run(std::integral_constant<int, d>()), where d is the degree if the update is unrolled for
// it, and otherwise 0. Degrees 4 to 8 are unrolled, for the layered schedule only. Floating-point
// sum-product is not, since it does so much work per edge that the loop overhead is negligible.
template <class Check, bool is_layered, int fixed = 8, class Run>
TN_FN void by_degree(u32 degree, Run run) {
    if constexpr (fixed < 4 ||
                  (Check::scratch_per_edge > 1 &&
                   sizeof(typename Check::Value) != 2 * vector_bytes) ||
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

// Maps a syndrome bit to a sign with the convention of LLRs: +1 for 0, and -1 for 1.
template <class T> TN_FN T syndrome_sign(u8 bit) { return T(1 - 2 * bit); }

// Iterates over the signs of the checks' syndrome bits, `parts` vectors at a time. Without a
// syndrome, the step is 0 and no sign bit is set, so one loop serves both cases without a branch.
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

// Updates one check node in each lane. receive(edge, part) must return the variable-to-check
// message, and send(edge, part, incoming, outgoing) gets that and the new check-to-variable
// message. `signs` holds the signs of the syndrome bits, one vector per part.
template <int fixed, class Check, class Part, class Receive, class Send>
TN_FN void update_row(const Check &check, u32 degree, void *scratch, const Part *signs,
                      Receive receive, Send send) {
    using Value = typename Check::Value;
    const Value sign = load<Value>(signs);
    const auto receive_all = [&](u32 i) {
        if constexpr (parts_of<Check> == 1)
            return receive(i, 0);
        else
            return bundle<parts_of<Check>>([&](u32 part_index) { return receive(i, part_index); });
    };
    const auto send_all = [&](u32 i, const Value &incoming, const Value &outgoing) {
        TN_UNROLL for (u32 part_index = 0; part_index < parts_of<Check>; ++part_index)
            send(i, part_index, part(incoming, part_index), part(outgoing, part_index));
    };
    if constexpr (fixed)
        check.template update<fixed>(fixed, Registers<Value, Check::scratch_per_edge * fixed>(),
                                     sign, receive_all, send_all);
    else
        check.template update<0>(degree, Row<Value>{static_cast<Value *>(scratch)}, sign,
                                 receive_all, send_all);
}

} // namespace tannery
