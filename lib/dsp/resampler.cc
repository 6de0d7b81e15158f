// SPDX-License-Identifier: GPL-3.0-or-later

#include "resampler.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

// Far faster than std::cyl_bessel_i, which would show in the start-up time.
double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-9; ++k) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

//! After how many steps the fraction repeats, or 1 if that is not soon.
size_t period_of(double step)
{
    for (size_t period = 1; period <= 16; ++period)
        if (std::abs(wrap(period * step, 1)) < 1e-9)
            return period;
    return 1;
}

} // namespace

PolyphaseFilter low_pass_filter(double pass, double stop)
{
    constexpr double attenuation_db = 65;
    constexpr double beta = 0.1102 * (attenuation_db - 8.7);
    const double half_span = (attenuation_db - 7.95) / (14.36 * (stop - pass)) / 2;
    const double width = pass + stop;
    const double gain = width / bessel_i0(beta);
    const auto response = [=](double time) {
        const double x = pi * width * time, edge = time / half_span;
        return gain * (x == 0 ? 1 : std::sin(x) / x) * bessel_i0(beta * std::sqrt(1 - edge * edge));
    };
    return {response, half_span, next_power_of_two(2048 * pass)};
}

Resampler::Resampler(PolyphaseFilter filter, double input_rate_hz, double output_rate_hz)
    : d_filter(std::make_shared<PolyphaseFilter>(std::move(filter))),
      d_step(Time(std::ldexp(static_cast<long double>(input_rate_hz) / output_rate_hz, 64))),
      d_period(period_of(input_rate_hz / output_rate_hz)), d_held(d_filter->reach()),
      d_next(Time(d_filter->reach()) << 64)
{
}

void Resampler::process(const Sample* in, size_t count, Samples& out)
{
    append(d_held, in, count);
    emit_before(int64_t(d_held.size()) - d_filter->reach(), out);

    const int64_t spent = std::min<int64_t>((d_next >> 64) - d_filter->reach(), d_held.size());
    d_held.erase(d_held.begin(), d_held.begin() + spent);
    d_next -= Time(spent) << 64;
}

void Resampler::flush(Samples& out)
{
    const int64_t end = d_held.size();
    d_held.resize(end + d_filter->reach());
    emit_before(end, out);
}

void Resampler::take_filter_of(const Resampler& other)
{
    const int64_t missing = std::max<int64_t>(other.d_filter->reach() - int64_t(d_next >> 64), 0);
    d_held.insert(d_held.begin(), missing, 0);
    d_next += Time(missing) << 64;
    d_filter = other.d_filter;
}

void Resampler::emit_before(int64_t end, Samples& out)
{
    // The margin keeps an output that lies on `end` out, whichever way the step was rounded.
    const Time limit = (Time(end) << 64) - (Time(1) << 44);
    if (end <= 0 || d_next >= limit)
        return;
    std::vector<double> positions(size_t((limit - d_next - 1) / d_step) + 1);
    for (double& position : positions) {
        // 24 bits after the point are exact in a double, wherever the batch begins.
        position = int64_t(d_next >> 40) * 0x1p-24;
        d_next += d_step;
    }
    const size_t first = out.size();
    out.resize(first + positions.size());
    d_filter->sample(
        d_held.data(), d_held.size(), positions.data(), positions.size(), &out[first], d_period);
}

} // namespace gr::codesync::dsp
