// Dispatches soft LDPC decoding to one of its compiled variants. words.cpp has chosen the number
// format. This file chooses the check-node rule, and what the SIMD lanes hold: the rows of a
// circulant (row_lanes.h) or different words (word_lanes.h).
#include "row_lanes.h"
#include "word_lanes.h"

namespace tannery {
namespace {

template <class L> bool run_min_sum(const SoftDecoder &decoder, Words<typename L::Element> &words) {
    using Check = MinSum<L>;
    const Check check = {{decoder.rule.scale, decoder.rule.offset, decoder.rule.limit}};
    if (decoder.circulants.size) return RowLanes<L, Check>(decoder, check, words).run();
    return WordLanes<L, Check>(decoder, check, words).run();
}

template <class L, template <class> class Sizes>
bool run_sum_product(const SoftDecoder &decoder, Words<typename L::Element> &words) {
    using Check = SumProduct<Bundled<L>, Sizes<Bundled<L>>>;
    using Single = SumProduct<L, Sizes<L>>;
    if (decoder.circulants.size) return RowLanes<L, Check>(decoder, {}, words).run();
    if (decoder.slices.rows_per_slice > 1) return WordLanes<L, Check>(decoder, {}, words).run();
    return WordLanes<L, Single>(decoder, {}, words).run();
}

} // namespace

bool propagate(const SoftDecoder &decoder, Words<i8> &words) {
    if (!decoder.rule.can_saturate) return run_min_sum<ByteLanes<false>>(decoder, words);
    return decoder.rule.trims_messages ? run_min_sum<ByteLanes<true, true>>(decoder, words)
                                       : run_min_sum<ByteLanes<true>>(decoder, words);
}

bool propagate(const SoftDecoder &decoder, Words<i16> &words) {
    return run_sum_product<ShortLanes, FixedSizes>(decoder, words);
}

bool propagate(const SoftDecoder &decoder, Words<float> &words) {
    if (decoder.rule.kind == min_sum_rule) return run_min_sum<FloatLanes>(decoder, words);
    return run_sum_product<FloatLanes, Odds>(decoder, words);
}

} // namespace tannery
