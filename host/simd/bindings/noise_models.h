// Reads Python's channel descriptions into the noise structs of primitives.h, and binds the
// functions that draw errors and LLRs (noise/).
#pragma once

#include "reading.h"

namespace tannery::bindings {

inline Noise read_noise(nb::handle noise) {
    return {number<int>(noise, "kind"),
            number<u64>(noise, "key"),
            number<u32>(noise, "symbols"),
            number<u32>(noise, "width"),
            number<u32>(noise.attr("field"), "degree"),
            number<double>(noise, "errors"),
            number<double>(noise, "erasures"),
            number<bool>(noise, "has_erasures")};
}

// Calls run with a GaussianNoise or a ModulatedNoise.
template <class Run> void with_soft_noise(nb::handle noise, Run run) {
    const u64 key = number<u64>(noise, "key");
    const u32 bits = number<u32>(noise, "bits");
    if (nb::hasattr(noise, "mean")) {
        return run(GaussianNoise{key, bits, number<double>(noise, "mean"),
                                 number<double>(noise, "deviation")});
    }
    run(ModulatedNoise{key, bits, number<u32>(noise, "axes"), number<u32>(noise, "bits_per_axis"),
                       number<float>(noise, "spacing"), number<bool>(noise, "fades"),
                       number<bool>(noise, "is_exact")});
}

inline void errors(nb::handle channel, u64 first_frame, nb::handle errors, nb::handle erased) {
    const Noise noise = read_noise(channel);
    const Frames frames = {first_frame, nb::len(errors)};
    with_symbol_type(errors, [&](auto symbol) {
        auto *const out = data<decltype(symbol)>(errors);
        u8 *const mask = flags(erased);
        const nb::gil_scoped_release unlocked;
        draw_errors(noise, frames, out, mask);
    });
}

inline void llrs(nb::handle channel, u64 first_frame, nb::handle llrs) {
    const size_t frames = nb::len(llrs);
    float *const out = data<float>(llrs);
    with_soft_noise(channel, [&](const auto &noise) {
        const nb::gil_scoped_release unlocked;
        for (size_t row = 0; row < frames; ++row)
            draw_llrs(noise, first_frame + row, out + row * noise.bits);
    });
}

} // namespace tannery::bindings
