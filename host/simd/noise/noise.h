// A frame's noise in the forms that the decoders take.
#pragma once

#include "list.h"
#include "primitives.h"

namespace tannery {

// Lists the noise of frames, as changes to the elements of a word and as erased symbols.
class NoiseLister {
  public:
    explicit NoiseLister(const Noise &noise)
        : noise(noise), is_hit(noise.kind == weight_noise ? noise.symbols : 0) {}
    void list(u64 frame, u32 word, List<Change> &changes, List<Change> &erasures);

  private:
    const Noise noise;
    std::vector<u8> is_hit;
    List<u32> symbols;
};

// The LLRs times `gain`, clipped to `most` and rounded. It may write a vector past their end.
void draw_rounded_llrs(const GaussianNoise &noise, u64 frame, float gain, float most, i16 *llrs);

} // namespace tannery
