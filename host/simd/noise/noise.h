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

// The same noise for a frame of plain symbols, a stretch at a time, and in memory for only that.
class NoiseStream {
  public:
    explicit NoiseStream(const Noise &noise);
    ~NoiseStream();
    void start(u64 frame, u32 word);
    // Appends that of the next symbols, which it numbers from `first`.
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

// The LLRs times `gain`, clipped to `most` and rounded. It may write a vector past their end.
void draw_rounded_llrs(const GaussianNoise &noise, u64 frame, float gain, float most, i16 *llrs);

} // namespace tannery
