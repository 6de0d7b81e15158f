// Forward-backward decoding of a batch of rows, on the best SIMD target.
#pragma once

#include "kernels/rows.h"
#include "kernels/trellis.h"

namespace codesync::kernels
{

struct TrellisBatch {
    // Keeps the count of rescalings within 32 bits.
    static constexpr size_t kMaxSteps = size_t{1} << 24;

    size_t rows = 0;
    size_t steps = 0; // a row, a whole number of periods
    // For each output of each step of one puncturing period, whether it is sent.
    std::vector<uint8_t> sent;
    // Steps at each end, a whole number of periods, that only warm the recursions up.
    // The results are those of the steps between.
    size_t margin = 0;

    Rows<const float> soft;  // the sent bits
    Rows<const float> prior; // optional: a soft bit for each input
    Rows<const float> start; // optional: weights of the first state, else uniform

    double* evidence = nullptr;
    Rows<float> state;     // optional: the forward distribution after the last result
    Rows<float> message;   // optional: without it only the forward pass runs
    Rows<float> extrinsic; // optional, and only with message
};

void decode_trellis(const Trellis& trellis, const TrellisBatch& batch);

} // namespace codesync::kernels
