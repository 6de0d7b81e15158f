// Layered belief propagation on a batch of rows, one row a SIMD lane.
#pragma once

#include "kernels/parity_checks.h"
#include "kernels/rows.h"

namespace codesync::kernels
{

// Soft bits are positive for 1. Checks are visited in the matrix's order.
struct LdpcBatch {
    size_t rows = 0;
    size_t sent_bits = 0; // the leading columns; the others are punctured
    std::vector<uint32_t> message_columns;
    size_t max_iterations = 1;
    bool min_sum = false;
    bool early_stop = true;

    Rows<const float> soft;  // sent_bits a row
    Rows<const float> start; // optional: an earlier `state`

    Rows<float> message;   // a posterior for each of message_columns
    Rows<float> extrinsic; // sent_bits a row
    Rows<float> state;     // the check-to-variable message of each edge
    double* evidence = nullptr;
    ptrdiff_t* iterations = nullptr;
    bool* converged = nullptr; // whether the decisions satisfy every check
};

void decode_ldpc(const ParityChecks& matrix, const LdpcBatch& batch);

} // namespace codesync::kernels
