// Decoding of terminated convolutional codes and turbo codes, on the best SIMD target.
#pragma once

#include "kernels/rows.h"
#include "kernels/sliding_read.h"
#include "kernels/terminated_trellis.h"

namespace codesync::kernels
{

struct CodewordBatch {
    size_t rows = 0;
    Rows<const float> soft;

    Rows<float> message, extrinsic;
    double* evidence = nullptr;
};

void decode_terminated(const TerminatedTrellis& code, const CodewordBatch& batch);

struct TurboBatch : CodewordBatch {
    size_t max_iterations = 1;
    bool early_stop = true;
    Rows<const float> start; // optional: an earlier state

    Rows<float> state; // the second constituent's extrinsic soft bits, in the message's order
    int64_t* iterations = nullptr;
    bool* converged = nullptr;
};

void decode_turbo(const TurboGraph& code, const TurboBatch& batch);

// The forward pass over some of the steps, in stages. The last stage may be short.
struct StagedBatch {
    size_t rows = 0;
    size_t first_step = 0, last_step = 0, stage_steps = 1;
    Rows<const float> soft;  // whole codewords
    Rows<const float> start; // optional: the state after first_step steps, else state 0

    Rows<double> evidence; // gained from first_step to the end of each stage
    Rows<float> state;
};

void run_stages(const TerminatedTrellis& code, const StagedBatch& batch);

struct ScreenBatch {
    size_t rows = 0, row_length = 0;
    Rows<const float> soft;
    SlidingRead read;

    Rows<double> evidence; // a value for each delay, to which the screen adds
};

// Adds up the exact evidence of each trellis on its own.
void screen_terminated(const std::vector<const TerminatedTrellis*>& codes,
                       const ScreenBatch& batch);

} // namespace codesync::kernels
