// The extension module of one CPU target. Each target is a library of its own, so that the
// linker cannot give an old processor a function that was compiled for a new one.
#include "binding.h"
#include "transform.h"

namespace tannery {
namespace {

nb::list supported_targets() {
    nb::list targets;
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                      __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
    if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2") &&
        __builtin_cpu_supports("gfni")) {
        targets.append("avx512");
    }
    if (avx2) targets.append("avx2");
#endif
    targets.append("portable");
    return targets;
}

void transform(nb::handle source, nb::handle inputs, nb::handle outputs) {
    TableReader tables;
    const Ports ports = {number<size_t>(source, "slot_count"), rows(source, "inputs"),
                         rows(source, "outputs"), tables.read<u32>(source, "inputs"),
                         tables.read<u32>(source, "outputs")};
    const u32 polynomial = number<u32>(source.attr("field"), "polynomial");
    const size_t words = nb::len(inputs);
    with_symbol_type(outputs, [&](auto symbol) {
        using Symbol = decltype(symbol);
        const Program<Symbol> program = {
            i64(rows(source, "blocks")),
            reinterpret_cast<const Block *>(tables.read<i64>(source, "blocks")),
            tables.read<u32>(source, "slots"), tables.read<Symbol>(source, "coefficients"),
            number<bool>(source, "accumulate")};
        const Symbol *in = data<const Symbol>(inputs);
        Symbol *out = data<Symbol>(outputs);
        const nb::gil_scoped_release unlocked;
        transform_words(program, ports, polynomial, words, in, out);
    });
}

} // namespace
} // namespace tannery

// The extra level expands TN_MODULE_NAME before nanobind pastes it into other names.
#define TN_MODULE(name) NB_MODULE(name, module)

TN_MODULE(TN_MODULE_NAME) {
    module.def("supported_targets", tannery::supported_targets);
    module.def("transform", tannery::transform);
    tannery::bind_graph_codes(module);
    tannery::bind_codebooks(module);
    tannery::bind_ldpc(module);
}
