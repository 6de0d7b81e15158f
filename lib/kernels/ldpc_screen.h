// The syndrome's log-likelihood ratio (Imad 2010) at many delays, one delay a SIMD lane.
#pragma once

#include "kernels/parity_checks.h"
#include "kernels/rows.h"
#include "kernels/sliding_read.h"

namespace codesync::kernels
{

// For each row and delay, writes the sum over checks of log(2 P(the check holds)). `read` must
// have a bit for each column, and have passed its check() for this row length.
void screen_syndrome(const ParityChecks& matrix,
                     const SlidingRead& read,
                     Rows<const float> soft,
                     size_t rows,
                     size_t row_length,
                     Rows<double> scores);

} // namespace codesync::kernels
