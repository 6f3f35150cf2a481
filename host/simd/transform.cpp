// Applies a linear map over GF(2^m), such as an encoder, to many words. The map is a straight-line
// program (algorithms/substitute.h). The words are transposed so that each has one SIMD lane, run
// through the program, and transposed back.
#include <algorithm>

#include "fields/fields.h"
#include "primitives.h"
#include "transpose.h"

namespace tannery {

template <class Symbol>
void transform_words(const Program<Symbol> &program, const Ports &ports, u32 polynomial,
                     size_t words, const Symbol *in, Symbol *out) {
    using F = PlainField<Symbol>;
    using Value = typename F::Value;
    // Transposing a strip at a time keeps the staging area in the cache.
    constexpr size_t strip = 256;
    const F f(FieldTables::of(polynomial));
    std::vector<Value> memory(ports.slot_count), staged(strip);
    Symbol spare[strip] = {};
    Value *const slots = memory.data();
    for (size_t first = 0; first < words; first += F::width) {
        if (first) std::fill(memory.begin(), memory.end(), Value{});
        for (size_t start = 0; start < ports.input_count; start += strip) {
            const size_t count = smaller(strip, ports.input_count - start);
            const LaneRows<const Symbol> rows(in + first * ports.input_count + start,
                                              ports.input_count, words - first, spare);
            to_lanes(rows.rows, count, staged.data());
            for (size_t i = 0; i < count; ++i) slots[ports.inputs[start + i]] = staged[i];
        }
        substitute(f, program, [slots](u32 slot) -> Value & { return slots[slot]; });
        for (size_t start = 0; start < ports.output_count; start += strip) {
            const size_t count = smaller(strip, ports.output_count - start);
            const LaneRows<Symbol> rows(out + first * ports.output_count + start,
                                        ports.output_count, words - first, spare);
            for (size_t i = 0; i < count; ++i) staged[i] = slots[ports.outputs[start + i]];
            from_lanes(staged.data(), count, rows.rows);
        }
    }
}

template void transform_words(const Program<u8> &, const Ports &, u32, size_t, const u8 *, u8 *);
template void transform_words(const Program<u16> &, const Ports &, u32, size_t, const u16 *, u16 *);

} // namespace tannery
