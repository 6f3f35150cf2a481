// Channel noise in the forms that the decoders consume: sparse lists of errors and erasures
// (errors.cpp), and quantised LLRs (gaussians.cpp).
#pragma once

#include "list.h"
#include "primitives.h"

namespace tannery {

// Lists the noise of a whole frame: errors as changes to the word's field elements, and erasures by
// channel symbol. Entries are appended and tagged with `word`.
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

// The same noise as NoiseLister's, for symbols of one field element, but drawn one stretch of the
// frame at a time. The sliding-window decoders thus need not store a whole frame's noise.
class NoiseStream {
  public:
    explicit NoiseStream(const Noise &noise);
    ~NoiseStream();
    void start(u64 frame, u32 word);
    // Appends the noise of the symbols from `first` up to `end`, renumbered so that `first` is 0.
    // Stretches must be taken in order.
    void take(u32 first, u32 end, List<Change> &changes, List<Change> &erasures);

  private:
    struct Sources;
    struct Queue {
        List<Change> drawn;
        size_t taken = 0;
        void hand_out(u32 first, u32 end, List<Change> &list);
    };

    const Noise noise;
    u32 word = 0;
    std::unique_ptr<Sources> sources;
    Queue queues[2]; // errors, and erasures
};

// Draws a frame's LLRs times `gain`, clipped to plus or minus `most` and rounded. It may write up
// to a vector past their end.
void draw_rounded_llrs(const GaussianNoise &noise, u64 frame, float gain, float most, i16 *llrs);

} // namespace tannery
