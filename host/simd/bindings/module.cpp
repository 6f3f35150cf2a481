// The Python extension module of a CPU target: the list of functions that backends/cpu.py calls.
//
// Each target is a separate library, so that the linker cannot give an old processor a function
// that was compiled for a newer one. This file is the same in all of them. It defines an entry
// point for every target, and Python calls the one that matches the library's name.
#include "chase_decoding.h"
#include "codebooks.h"
#include "graph_codes.h"
#include "ldpc_codes.h"
#include "programs.h"
#include "short_rows.h"
#include "targets/supported.h"

namespace tannery::bindings {

static void bind(nb::module_ &module) {
    const auto any = nb::arg().none();
    const auto plain = nb::arg();
    module.attr("vector_bytes") = target_vector_bytes;
    module.def("supported_targets", [] {
        nb::list targets;
        for_each_supported_target([&](const char *name) { targets.append(name); });
        return targets;
    });
    module.def("draw_errors", errors, any, plain, any, any);
    module.def("draw_llrs", llrs);
    module.def("iterate", iterate, any, plain, any, any, any, any, any, any);
    module.def("trials", trials);
    module.def("row_trials", row_trials);
    module.def("genie", genie, any, plain, any, any, any, any);
    module.def("genie_trials", genie_trials);
    module.def("slide", slide, any, any, any, any, any, any);
    module.def("slide_trials", slide_trials);
    module.def("chase", chase);
    module.def("pass_messages", pass_messages, any, any, any, any, any, any, any, any, any, any);
    module.def("soft_trials", soft_trials, any, any, any, any, any, any, any);
    module.def("peel", peel, any, any, any, any, any, any);
    module.def("peeling_trials", peeling_trials);
    module.def("transform", transform);
    module.def("symbol_metrics", symbol_metrics, any, any, any, any);
    module.def("decode_ml", decode_ml);
    module.def("min_sum_bcjr", trellis_metrics);
    module.def("errata_distance", errata_distance, any, any, any, any);
    module.def("join_digits", join_digits);
    module.def("table_rows", table_rows);
}

} // namespace tannery::bindings

NB_MODULE(_simd_portable, module) { tannery::bindings::bind(module); }
NB_MODULE(_simd_neon, module) { tannery::bindings::bind(module); }
NB_MODULE(_simd_avx2, module) { tannery::bindings::bind(module); }
NB_MODULE(_simd_avx2gfni, module) { tannery::bindings::bind(module); }
NB_MODULE(_simd_avx512bw, module) { tannery::bindings::bind(module); }
NB_MODULE(_simd_avx512, module) { tannery::bindings::bind(module); }
