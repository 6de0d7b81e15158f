// SPDX-License-Identifier: GPL-3.0-or-later

#include "polyphase_filter.h"

#include <algorithm>
#include <cstring>

namespace gr::codesync::dsp
{
namespace
{

constexpr int64_t samples_per_lanes = sizeof(Lanes) / sizeof(Sample);

// VOLK picks its order of summation by alignment, which would let chunk sizes show in the output.
[[gnu::always_inline]] inline Sample dot(const Sample* samples, const float* taps, int64_t length)
{
    const auto* x = reinterpret_cast<const Lanes*>(samples);
    const auto* h = reinterpret_cast<const Lanes*>(taps);
    const int64_t count = length / samples_per_lanes;
    Lanes even = {}, odd = {};
    for (int64_t i = 0; i + 1 < count; i += 2) {
        even += x[i] * h[i];
        odd += x[i + 1] * h[i + 1];
    }
    if (count % 2)
        even += x[count - 1] * h[count - 1];
    even += odd;
    return {(even[0] + even[4]) + (even[2] + even[6]), (even[1] + even[5]) + (even[3] + even[7])};
}

} // namespace

PolyphaseFilter::PolyphaseFilter(const std::function<double(double)>& response,
                                 double half_span,
                                 size_t phases)
    : d_length(samples_per_lanes * int64_t(std::ceil(2 * (half_span + 1) / samples_per_lanes))),
      d_phases(phases), d_taps(2 * d_length * (phases + 1))
{
    auto tap = d_taps.begin();
    for (size_t phase = 0; phase <= phases; ++phase)
        for (int64_t i = 0; i < d_length; ++i) {
            const double time = double(i + 1 - reach()) - double(phase) / phases;
            tap = std::fill_n(tap, 2, std::abs(time) <= half_span ? float(response(time)) : 0.0f);
        }
}

[[gnu::always_inline]] inline Sample
PolyphaseFilter::at(const Sample* samples, int64_t count, int64_t index, double fraction) const
{
    const float* taps = &d_taps[2 * d_length * int64_t(fraction * int64_t(d_phases) + 0.5)];
    const int64_t first = index + 1 - reach();
    if (first >= 0 && first + d_length <= count)
        return dot(samples + first, taps, d_length);

    Sample sum = 0;
    for (int64_t i = std::max<int64_t>(first, 0); i < std::min(first + d_length, count); ++i)
        sum += samples[i] * taps[2 * (i - first)];
    return sum;
}

CODESYNC_VECTORIZED void PolyphaseFilter::sample(const Sample* samples,
                                                 size_t count,
                                                 const double* positions,
                                                 size_t position_count,
                                                 Sample* out) const
{
    for (size_t i = 0; i < position_count; ++i) {
        const double position = positions[i];
        out[i] = 0;
        if (std::abs(position) < 1e15) {
            const int64_t index = int64_t(position) - (position < int64_t(position));
            out[i] = at(samples, count, index, position - index);
        }
    }
}

} // namespace gr::codesync::dsp
