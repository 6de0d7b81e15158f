// SPDX-License-Identifier: GPL-3.0-or-later

#include "series.h"

#include "rotation.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::codesync::dsp
{
namespace
{

//! Value i becomes the sum of run i. A constant length lets the compiler unroll the runs.
template <typename Length>
void sum_runs(Sample* values, size_t runs, Length length)
{
    for (size_t run = 0; run < runs; ++run) {
        const Sample* first = values + run * length;
        values[run] = std::accumulate(first + 1, first + length, *first);
    }
}

} // namespace

void mix(const Series& series, double freq, double drift, double phase_rad, Sample* out)
{
    const double middle = series.time((series.values.size() - 1.0) / 2), step = series.step;
    const Carrier carrier{phase_rad + two_pi * middle * (freq + drift * middle / 2),
                          (freq + drift * middle) * step,
                          drift * step * step};
    remove_carrier(series.values.data(), series.values.size(), carrier, out);
}

Series mixed(Series&& series, double freq, double drift, double phase_rad)
{
    if (freq != 0 || drift != 0 || phase_rad != 0)
        mix(series, freq, drift, phase_rad, series.values.data());
    return std::move(series);
}

Series mixed(const Series& series, double freq, double drift, double phase_rad)
{
    Series copy{{}, series.start, series.step};
    append(copy.values, series.values.data(), series.values.size());
    return mixed(std::move(copy), freq, drift, phase_rad);
}

Series summed(Series series, size_t factor)
{
    if (factor == 1)
        return series;
    Samples& values = series.values;
    const size_t count = (values.size() + factor - 1) / factor, whole = values.size() / factor;
    switch (factor) {
    case 2:
        sum_runs(values.data(), whole, std::integral_constant<size_t, 2>());
        break;
    case 4:
        sum_runs(values.data(), whole, std::integral_constant<size_t, 4>());
        break;
    default:
        sum_runs(values.data(), whole, factor);
    }
    if (whole < count)
        values[whole] = std::accumulate(values.begin() + whole * factor, values.end(), Sample());
    values.resize(count);
    return {std::move(values), series.time((factor - 1) / 2.0), series.step * factor};
}

// Bisects on the bits, which sort as the powers do. Counting vectorizes, while std::nth_element
// would mispredict every other branch.
CODESYNC_VECTORIZED float median_power(const float* powers, size_t count)
{
    using Bits [[gnu::may_alias]] = int32_t;
    const auto* bits = reinterpret_cast<const Bits*>(powers);
    int32_t found = 0;
    for (int32_t bit = 1 << 30; bit > 0; bit /= 2) {
        uint32_t below = 0;
        for (size_t i = 0; i < count; ++i)
            below += bits[i] < (found | bit);
        found |= below <= count / 2 ? bit : 0;
    }
    float median;
    std::memcpy(&median, &found, sizeof(median));
    return median;
}

} // namespace gr::codesync::dsp
