// The likeliest inputs of a convolutional stream (Viterbi 1967), in 16-bit integers. It gives no
// soft output, and takes a fraction of the time of the forward-backward algorithm.
#pragma once

#include "kernels/trellis.h"

namespace codesync::kernels
{

struct ViterbiStream {
    // The soft bits of one step are rounded to so many levels either way, all together.
    static constexpr int kStepLevels = 63;

    const float* soft;
    size_t periods, period_bits;
    // For each output of each step of a period, which of the period's bits it is, or -1 if none.
    std::vector<int64_t> sources;
    // A soft bit counts as at most this in size, and NaN as 0.
    float full_scale;
    // The stream is cut into stretches, one a lane, and each sees this much of its neighbours.
    size_t margin_periods;
};

// Writes a bit for each step. Both ends are open. The trellis must have no feedback.
void decode_viterbi(const Trellis& trellis, const ViterbiStream& stream, uint8_t* inputs);

} // namespace codesync::kernels
