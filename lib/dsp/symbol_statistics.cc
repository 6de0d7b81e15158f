// SPDX-License-Identifier: GPL-3.0-or-later

#include "symbol_statistics.h"

#include "resampler.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

// Gaussian noise passes this multiple of its mean power once in 20,000 samples.
constexpr float impulse_over_mean = 10;

CODESYNC_VECTORIZED void square_softly(Samples& values, float scale)
{
    for (Sample& value : values) {
        const Sample x = value * scale;
        value = x * x * (1 / (1 + power_of(x) / 4));
    }
}

//! Doubles the phase, and squares the magnitude too unless it is to be kept.
CODESYNC_VECTORIZED void double_phase(Samples& values, bool keep_magnitude)
{
    if (keep_magnitude)
        for (Sample& x : values)
            x = x * x * (1 / std::sqrt(power_of(x) + 1e-20f));
    else
        for (Sample& x : values)
            x = -x * x;
}

CODESYNC_VECTORIZED void correlate_power(const Sample* in, size_t symbols, float limit, Sample* out)
{
    for (size_t k = 0; k < symbols; ++k, in += 4) {
        const auto power = [&](int i) { return std::min(power_of(in[i]), limit); };
        out[k] = {power(0) - power(2), power(3) - power(1)};
    }
}

} // namespace

Series stripped(Series series, int symmetry)
{
    square_softly(series.values, 1 / std::sqrt(mean_power(series.values) + 1e-30));
    if (symmetry >= 4)
        double_phase(series.values, false);
    for (int order = 8; order <= symmetry; order *= 2)
        double_phase(series.values, true);
    return series;
}

Series clock_tone(const Series& matched)
{
    Samples tone(matched.values.size() / 4);
    const float limit = impulse_over_mean * mean_power(matched.values);
    correlate_power(matched.values.data(), tone.size(), limit, tone.data());
    // The correlation counted its phase from the first sample rather than from time 0.
    return mixed({std::move(tone), matched.time(1.5), 1}, 0, 0, two_pi * wrap(matched.start, 1));
}

CODESYNC_VECTORIZED Series in_phase_part(Series matched)
{
    // Each run finds its own phase, so a wandering carrier does no harm.
    constexpr double run_symbols = 128;
    const size_t count = matched.values.size();
    const size_t runs = std::ceil(matched.duration() / run_symbols);
    for (size_t run = 0; run < runs; ++run) {
        // As plain floats, since these loops over complex numbers do not vectorize.
        const size_t first = count * run / runs, length = count * (run + 1) / runs - first;
        auto* parts = reinterpret_cast<float*>(matched.values.data() + first);
        float real = 0, half_imag = 0;
#pragma omp simd reduction(+ : real, half_imag)
        for (size_t i = 0; i < length; ++i) {
            real += parts[2 * i] * parts[2 * i] - parts[2 * i + 1] * parts[2 * i + 1];
            half_imag += parts[2 * i] * parts[2 * i + 1];
        }
        const Sample turn = std::polar(1.0f, std::atan2(2 * half_imag, real) / 2);
        for (size_t i = 0; i < length; ++i) {
            parts[2 * i] = parts[2 * i] * turn.real() + parts[2 * i + 1] * turn.imag();
            parts[2 * i + 1] = 0;
        }
    }
    return matched;
}

Series symbols_at(const Series& matched, double timing, double clock)
{
    static const PolyphaseFilter interpolator = low_pass_filter(0.2, 0.8);
    const double period = 1 / (1 + clock);
    const double start = timing + period * std::ceil((matched.start - timing) / period);
    std::vector<double> positions((matched.start + matched.duration() - start) / period);
    const double first = (start - matched.start) / matched.step, stride = period / matched.step;
    for (int k = 0, count = positions.size(); k < count; ++k)
        positions[k] = first + k * stride;
    Samples symbols(positions.size());
    interpolator.sample(matched.values.data(),
                        matched.values.size(),
                        positions.data(),
                        positions.size(),
                        symbols.data());
    return {std::move(symbols), start, period};
}

Levels levels_of(const Samples& symbols)
{
    // Moments are compared within runs, so that fading is not taken for noise.
    const size_t runs = std::max<size_t>(symbols.size() / 256, 1);
    const double mean = mean_power(symbols);
    double squared_share = 0, weight = 1e-300;
    for (size_t run = 0; run < runs; ++run) {
        double count = 0, second = 0, fourth = 0;
        const size_t end = symbols.size() * (run + 1) / runs;
        for (size_t k = symbols.size() * run / runs; k < end; ++k)
            if (const double power = power_of(symbols[k]); power < impulse_over_mean * mean) {
                count += 1;
                second += power;
                fourth += power * power;
            }
        if (second > 0)
            squared_share += 2 * second - fourth * count / second;
        weight += second;
    }
    const double share = std::sqrt(std::clamp(squared_share / weight, 0.00094, 0.99998));
    return {std::sqrt(share * mean), 10 * std::log10(share / (1 - share))};
}

} // namespace gr::codesync::dsp
