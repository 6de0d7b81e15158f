// SPDX-License-Identifier: GPL-3.0-or-later

#include "polyphase_filter.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr int64_t samples_per_lanes = sizeof(Lanes) / sizeof(Sample);

// Outputs that are summed side by side, each in two halves, since one sum would wait for its own
// last addition.
constexpr size_t group = 4;

// VOLK picks its order of summation by alignment, which would let chunk sizes show in the output.
template <size_t count, bool shares_taps>
[[gnu::always_inline]] inline void dot(const Sample* const* samples,
                                       const float* const* taps,
                                       int64_t length,
                                       Sample* out,
                                       size_t out_stride)
{
    Lanes sums[count] = {}, odd_sums[count] = {};
    const auto add = [&](Lanes * to, int64_t i) __attribute__((always_inline))
    {
#pragma GCC unroll 4
        for (size_t k = 0; k < count; ++k)
            to[k] += reinterpret_cast<const Lanes*>(samples[k])[i] *
                     reinterpret_cast<const Lanes*>(taps[shares_taps ? 0 : k])[i];
    };
    const int64_t vectors = length / samples_per_lanes;
    for (int64_t i = 0; i + 1 < vectors; i += 2) {
        add(sums, i);
        add(odd_sums, i + 1);
    }
    if (vectors % 2)
        add(sums, vectors - 1);
    using Half = float __attribute__((vector_size(16)));
    using Pair = float __attribute__((vector_size(8), aligned(4), may_alias));
#pragma GCC unroll 4
    for (size_t k = 0; k < count; ++k) {
        const Lanes s = sums[k] + odd_sums[k];
        const Half half = Half{s[0], s[1], s[2], s[3]} + Half{s[4], s[5], s[6], s[7]};
        const Half whole = half + Half{half[2], half[3], half[0], half[1]};
        *reinterpret_cast<Pair*>(out + k * out_stride) = Pair{whole[0], whole[1]};
    }
}

} // namespace

PolyphaseFilter::PolyphaseFilter(const std::function<double(double)>& response,
                                 double half_span,
                                 size_t phases)
    : d_length(samples_per_lanes * int64_t(std::ceil(2 * (half_span + 1) / samples_per_lanes))),
      d_phases(phases), d_taps(2 * d_length * (phases + 1))
{
    require(d_taps.size() < size_t{1} << 31, "the filter is too long");
    auto tap = d_taps.begin();
    for (size_t phase = 0; phase <= phases; ++phase)
        for (int64_t i = 0; i < d_length; ++i) {
            const double time = double(i + 1 - reach()) - double(phase) / phases;
            tap = std::fill_n(tap, 2, std::abs(time) <= half_span ? float(response(time)) : 0.0f);
        }
}

[[gnu::always_inline]] inline Sample
PolyphaseFilter::at(const Sample* samples, int64_t count, double position) const
{
    Sample sum = 0;
    if (!(std::abs(position) < 1e15))
        return sum;
    const double whole = std::floor(position);
    const int64_t first = int64_t(whole) + 1 - reach();
    const float* taps = &d_taps[first_tap(position - whole)];
    if (first >= 0 && first + d_length <= count) {
        const Sample* start = samples + first;
        dot<1, true>(&start, &taps, d_length, &sum, 1);
        return sum;
    }
    for (int64_t i = std::max<int64_t>(first, 0); i < std::min(first + d_length, count); ++i)
        sum += samples[i] * taps[2 * (i - first)];
    return sum;
}

//! Where each output's samples and taps begin, found for many at once so that it vectorizes.
struct PolyphaseFilter::Readings {
    static constexpr size_t most = 256;

    int64_t base; // sample
    int firsts[most], taps[most];
    int is_inside[most];
};

[[gnu::always_inline]] inline void PolyphaseFilter::locate(const double* positions,
                                                           size_t position_count,
                                                           size_t count,
                                                           Readings& readings) const
{
    constexpr double span = 1 << 30; // keeps the distances within an int
    const double base = positions[0] > 0 ? std::floor(std::min<double>(positions[0], count)) : 0;
    const double lowest = std::max<double>(reach() - 1, base - span);
    const double end = std::min<double>(double(count) - reach(), base + span);
    readings.base = int64_t(base) + 1 - reach();
    for (size_t i = 0; i < position_count; ++i) {
        const bool is_inside = (positions[i] >= lowest) & (positions[i] < end);
        const double position = is_inside ? positions[i] : base, whole = std::floor(position);
        readings.is_inside[i] = is_inside;
        readings.firsts[i] = int(whole - base);
        readings.taps[i] = first_tap(position - whole);
    }
}

CODESYNC_VECTORIZED void PolyphaseFilter::sample(const Sample* samples,
                                                 size_t count,
                                                 const double* positions,
                                                 size_t position_count,
                                                 Sample* out,
                                                 size_t period) const
{
    const size_t block = group * in_range("period", period, 1, Readings::most / group);
    const float* table = d_taps.data();
    const int64_t length = d_length;
    Readings readings;
    for (size_t left = position_count, now; left > 0; left -= now, positions += now, out += now) {
        now = std::min(left, Readings::most / block * block);
        locate(positions, now, count, readings);
        const auto read_one = [&](size_t i) __attribute__((always_inline))
        {
            out[i] = at(samples, count, positions[i]);
        };
        size_t done = 0;
        for (; done + block <= now; done += block)
            for (size_t first = done; first < done + period; ++first) {
                int is_inside = 1, taps_differ = 0;
#pragma GCC unroll 4
                for (size_t k = 0; k < group; ++k) {
                    is_inside &= readings.is_inside[first + k * period];
                    taps_differ |= readings.taps[first + k * period] ^ readings.taps[first];
                }
                if (!is_inside) {
                    for (size_t k = 0; k < group; ++k)
                        read_one(first + k * period);
                    continue;
                }
                const Sample* starts[group];
                const float* taps[group];
#pragma GCC unroll 4
                for (size_t k = 0; k < group; ++k) {
                    starts[k] = samples + (readings.base + readings.firsts[first + k * period]);
                    taps[k] = table + readings.taps[first + k * period];
                }
                if (taps_differ)
                    dot<group, false>(starts, taps, length, out + first, period);
                else
                    dot<group, true>(starts, taps, length, out + first, period);
            }
        for (; done < now; ++done)
            read_one(done);
    }
}

} // namespace gr::codesync::dsp
