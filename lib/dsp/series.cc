// SPDX-License-Identifier: GPL-3.0-or-later

#include "series.h"

#include "rotation.h"

#include <algorithm>
#include <numeric>

namespace gr::codesync::dsp
{

Series mixed(Series&& series, double freq, double drift, double phase_rad)
{
    if (freq == 0 && drift == 0 && phase_rad == 0)
        return std::move(series);
    const double middle = series.time((series.values.size() - 1.0) / 2), step = series.step;
    const Carrier carrier{phase_rad + two_pi * middle * (freq + drift * middle / 2),
                          (freq + drift * middle) * step,
                          drift * step * step};
    remove_carrier(series.values.data(), series.values.size(), carrier, series.values.data());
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
    size_t count = 0;
    for (size_t first = 0; first < values.size(); first += factor) {
        const size_t end = std::min(first + factor, values.size());
        values[count++] = std::accumulate(values.data() + first, values.data() + end, Sample());
    }
    values.resize(count);
    return {std::move(values), series.time((factor - 1) / 2.0), series.step * factor};
}

float median(std::vector<float>& values)
{
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

} // namespace gr::codesync::dsp
