// SPDX-License-Identifier: GPL-3.0-or-later

#include "polyphase_filter.h"

#include <algorithm>
#include <cstring>

namespace gr::codesync::dsp
{
namespace
{

constexpr int64_t samples_per_lanes = sizeof(Lanes) / sizeof(Sample);

// Outputs that are summed side by side, since one sum would wait for its own last addition.
constexpr size_t group = 4;

// VOLK picks its order of summation by alignment, which would let chunk sizes show in the output.
template <size_t count, bool shares_taps>
[[gnu::always_inline]] inline void dot(const Sample* const* samples,
                                       const float* const* taps,
                                       int64_t length,
                                       Sample* out,
                                       size_t out_stride)
{
    Lanes sums[count] = {};
    for (int64_t i = 0; i < length / samples_per_lanes; ++i)
#pragma GCC unroll 4
        for (size_t k = 0; k < count; ++k)
            sums[k] += reinterpret_cast<const Lanes*>(samples[k])[i] *
                       reinterpret_cast<const Lanes*>(taps[shares_taps ? 0 : k])[i];
    using Half = float __attribute__((vector_size(16)));
#pragma GCC unroll 4
    for (size_t k = 0; k < count; ++k) {
        const Lanes& s = sums[k];
        const Half half = Half{s[0], s[1], s[2], s[3]} + Half{s[4], s[5], s[6], s[7]};
        const Half whole = half + Half{half[2], half[3], half[0], half[1]};
        std::memcpy(static_cast<void*>(out + k * out_stride), &whole, sizeof(Sample));
    }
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

[[gnu::always_inline]] inline PolyphaseFilter::Reading
PolyphaseFilter::reading_at(double position) const
{
    const double whole = std::floor(position);
    const int64_t phase = (position - whole) * int64_t(d_phases) + 0.5;
    return {int64_t(whole) + 1 - reach(), &d_taps[2 * d_length * phase]};
}

[[gnu::always_inline]] inline Sample
PolyphaseFilter::at(const Sample* samples, int64_t count, double position) const
{
    Sample sum = 0;
    if (!(std::abs(position) < 1e15))
        return sum;
    const auto [first, taps] = reading_at(position);
    if (first >= 0 && first + d_length <= count) {
        const Sample* start = samples + first;
        dot<1, true>(&start, &taps, d_length, &sum, 1);
        return sum;
    }
    for (int64_t i = std::max<int64_t>(first, 0); i < std::min(first + d_length, count); ++i)
        sum += samples[i] * taps[2 * (i - first)];
    return sum;
}

CODESYNC_VECTORIZED void PolyphaseFilter::sample(const Sample* samples,
                                                 size_t count,
                                                 const double* positions,
                                                 size_t position_count,
                                                 Sample* out,
                                                 size_t period) const
{
    const double lowest = reach() - 1, end = double(count) - reach();
    const size_t block = group * period;
    for (size_t done = 0; done < position_count;) {
        bool is_inside = done + block <= position_count;
        for (size_t k = 0; is_inside && k < block; ++k)
            is_inside = positions[done + k] >= lowest && positions[done + k] < end;
        if (!is_inside) {
            out[done] = at(samples, count, positions[done]);
            ++done;
            continue;
        }
        for (size_t first = done; first < done + period; ++first) {
            const Sample* starts[group];
            const float* taps[group];
            bool shares_taps = true;
#pragma GCC unroll 4
            for (size_t k = 0; k < group; ++k) {
                const Reading reading = reading_at(positions[first + k * period]);
                starts[k] = samples + reading.first;
                taps[k] = reading.taps;
                shares_taps &= taps[k] == taps[0];
            }
            if (shares_taps)
                dot<group, true>(starts, taps, d_length, out + first, period);
            else
                dot<group, false>(starts, taps, d_length, out + first, period);
        }
        done += block;
    }
}

} // namespace gr::codesync::dsp
