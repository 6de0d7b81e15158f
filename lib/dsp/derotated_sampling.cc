// SPDX-License-Identifier: GPL-3.0-or-later

#include "derotated_sampling.h"

#include <algorithm>

namespace gr::codesync::dsp
{

CODESYNC_VECTORIZED void sample_derotated(const PolyphaseFilter& filter,
                                          const Sample* samples,
                                          size_t count,
                                          const PhaseKnots& phase,
                                          int64_t origin,
                                          const double* positions,
                                          size_t position_count,
                                          Sample* out)
{
    constexpr size_t piece_positions = 512;
    double shifted[piece_positions];
    Samples piece;
    for (size_t done = 0; done < position_count; done += piece_positions) {
        const size_t length = std::min(piece_positions, position_count - done);
        double lowest = count, highest = 0;
#pragma omp simd reduction(min : lowest) reduction(max : highest)
        for (size_t i = done; i < done + length; ++i) {
            lowest = positions[i] < lowest ? positions[i] : lowest;
            highest = positions[i] > highest ? positions[i] : highest;
        }
        const size_t first = std::max<double>(lowest - filter.reach(), 0);
        const size_t end = std::clamp<double>(highest + filter.reach() + 2, first, count);
        piece.resize(std::max(piece.size(), end - first));
        phase.remove(samples + first, int64_t(first) - origin, end - first, piece.data());
        for (size_t i = 0; i < length; ++i)
            shifted[i] = positions[done + i] - first;
        filter.sample(piece.data(), end - first, shifted, length, out + done);
    }
}

} // namespace gr::codesync::dsp
