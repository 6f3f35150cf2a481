// Detects the targets (instruction sets) that this processor supports. The build asks through
// list_supported.cpp, and Python asks at run time through bindings/module.cpp.
#pragma once

namespace tannery {

// Calls visit(name) for each, the best first.
template <class Visit> void for_each_supported_target(Visit visit) {
#if defined(__x86_64__)
#define TN_HAS(feature) __builtin_cpu_supports(feature)
    const bool avx2 =
        TN_HAS("avx2") && TN_HAS("bmi") && TN_HAS("bmi2") && TN_HAS("popcnt") && TN_HAS("fma");
    const bool avx512bw =
        avx2 && TN_HAS("avx512f") && TN_HAS("avx512bw") && TN_HAS("avx512vl") && TN_HAS("avx512dq");
    if (avx512bw && TN_HAS("avx512vbmi") && TN_HAS("avx512vbmi2") && TN_HAS("gfni"))
        visit("avx512");
    if (avx512bw) visit("avx512bw");
    if (avx2 && TN_HAS("gfni")) visit("avx2gfni");
    if (avx2) visit("avx2");
#undef TN_HAS
#elif defined(__aarch64__)
    visit("neon");
#endif
    visit("portable");
}

} // namespace tannery
