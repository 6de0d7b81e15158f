// SPDX-License-Identifier: GPL-3.0-or-later

#include "em_steps.h"

#include "moments.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr double max_delay_symbols = 0.25;

//! The mean of n^2, with n counted from the middle of `count` values.
double spread_of(double count) { return (count * count - 1) / 12 + 1e-12; }

//! The variance of n^2.
double bend_of(double count) { return (count * count - 1) * (count * count - 4) / 180 + 1e-12; }

//! Sums of the values times polynomials in n that are orthogonal: 1, n, and n^2 less its mean.
struct Projections {
    std::complex<double> level, slope, bend;
};

CODESYNC_VECTORIZED Projections project(const Sample* values, int count)
{
    const double middle = (count - 1.0) / 2, spread = spread_of(count);
    const auto* parts = reinterpret_cast<const float*>(values);
    double re0 = 0, im0 = 0, re1 = 0, im1 = 0, re2 = 0, im2 = 0;
#pragma omp simd reduction(+ : re0, im0, re1, im1, re2, im2)
    for (int i = 0; i < count; ++i) {
        const double n = i - middle, curve = n * n - spread;
        const double re = parts[2 * size_t(i)], im = parts[2 * size_t(i) + 1];
        re0 += re, im0 += im;
        re1 += re * n, im1 += im * n;
        re2 += re * curve, im2 += im * curve;
    }
    return {{re0, im0}, {re1, im1}, {re2, im2}};
}

//! From three means: the size of the carrier's, the power received, and the power sent.
LevelStep level_of(double carrier, double received, double power)
{
    const double amplitude = std::max(carrier / power, 1e-6), signal = amplitude * amplitude;
    return {amplitude, signal / std::max(received - signal * power, 1e-4 * received + 1e-20)};
}

} // namespace

Carrier carrier_step(const Sample* carrier, size_t count, int terms)
{
    const Projections sums = project(carrier, in_range("the frame's length", count, 1, 1 << 30));
    const std::complex<double> total = sums.level + 1e-20;
    // No polynomial may turn the frame by more than pi rms.
    const auto weight = [&](std::complex<double> sum, double mean_square) {
        const double most = pi / std::sqrt(mean_square);
        return std::clamp((sum / total).imag() / mean_square, -most, most);
    };
    const double slope = terms > 1 ? weight(sums.slope, spread_of(count)) : 0;
    const double bend = terms > 2 && count > 2 ? weight(sums.bend, bend_of(count)) : 0;
    return {std::arg(total) - bend * spread_of(count), slope / two_pi, bend / pi};
}

TimingStep timing_step(
    const Sample* early, const Sample* prompt, const Sample* late, size_t count, double curvature)
{
    in_range("the frame's length", count, 1, 1 << 30);
    const double peak = std::max(sum_of(prompt, count).real(), 1e-9);
    const double scale =
        1 / (2 * timing_probe_symbols * in_range("curvature", curvature, 1e-3, 1e3) * peak);
    const Projections before = project(early, count), after = project(late, count);
    const double delay = scale * (after.level - before.level).real();
    return {std::clamp(delay, -max_delay_symbols, max_delay_symbols),
            scale * (after.slope - before.slope).real() / spread_of(count)};
}

LevelStep level_step(const Sample* symbols, const Sample* carrier, size_t count, double power)
{
    return level_of(
        std::abs(sum_of(carrier, count)) / count, energy_of(symbols, count) / count, power);
}

CODESYNC_VECTORIZED LevelStep known_level(const Sample* symbols, const Sample* sent, size_t count)
{
    in_range("the frame's length", count, 1, 1 << 30);
    constexpr size_t run = 256; // single precision holds the sums of so many
    std::complex<double> carrier = 0;
    double received = 0, power = 0;
    for (size_t first = 0; first < count; first += run) {
        const auto* y = reinterpret_cast<const float*>(symbols + first);
        const auto* a = reinterpret_cast<const float*>(sent + first);
        const size_t length = std::min(run, count - first);
        float along = 0, across = 0, y_squares = 0, a_squares = 0;
#pragma omp simd reduction(+ : along, y_squares, a_squares)
        for (size_t i = 0; i < 2 * length; ++i)
            along += y[i] * a[i], y_squares += y[i] * y[i], a_squares += a[i] * a[i];
#pragma omp simd reduction(+ : across)
        for (size_t i = 0; i < length; ++i)
            across += y[2 * i + 1] * a[2 * i] - y[2 * i] * a[2 * i + 1];
        carrier += std::complex<double>(along, across);
        received += y_squares, power += a_squares;
    }
    return level_of(std::abs(carrier) / count, received / count, power / count);
}

} // namespace gr::codesync::dsp
