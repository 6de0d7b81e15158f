// SPDX-License-Identifier: GPL-3.0-or-later

#include "series.h"

#include "rotation.h"

#include <algorithm>
#include <numeric>

namespace gr::codesync::dsp
{

Series mixed(Series series, double freq, double drift, double phase_rad)
{
    if (freq == 0 && drift == 0 && phase_rad == 0)
        return series;
    // Straight pieces this long stay within 0.003 rad of the parabola.
    const size_t piece = std::clamp(0.06 / (series.step * std::sqrt(std::abs(drift))), 1.0, 1024.0);
    Samples& values = series.values;
    std::vector<double> knots_rad(values.size() / piece + 2);
    for (size_t i = 0; i < knots_rad.size(); ++i) {
        const double time = series.time(i * piece);
        knots_rad[i] = phase_rad + two_pi * time * (freq + drift * time / 2);
    }
    derotate(
        values.data(), values.size(), knots_rad.data(), knots_rad.size(), piece, values.data());
    return series;
}

Series summed(Series series, size_t factor)
{
    if (factor == 1)
        return series;
    Samples& values = series.values;
    size_t count = 0;
    for (size_t first = 0; first < values.size(); first += factor) {
        const size_t end = std::min(first + factor, values.size());
        values[count++] = std::accumulate(values.data() + first, values.data() + end, Sample());
    }
    values.resize(count);
    return {std::move(values), series.time((factor - 1) / 2.0), series.step * factor};
}

CODESYNC_VECTORIZED double mean_power(const Samples& samples)
{
    constexpr size_t lanes = 16;
    const auto* x = reinterpret_cast<const float*>(samples.data());
    const size_t count = 2 * samples.size();
    double sums[lanes] = {};
    size_t done = 0;
    for (; done + lanes <= count; done += lanes)
#pragma GCC unroll 1
        for (size_t i = 0; i < lanes; ++i)
            sums[i] += double(x[done + i]) * x[done + i];
    for (; done < count; ++done)
        sums[0] += double(x[done]) * x[done];
    return std::accumulate(sums, sums + lanes, 0.0) / std::max<size_t>(samples.size(), 1);
}

float median(std::vector<float>& values)
{
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

} // namespace gr::codesync::dsp
