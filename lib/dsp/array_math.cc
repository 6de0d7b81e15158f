// SPDX-License-Identifier: GPL-3.0-or-later

#include "array_math.h"

#include <algorithm>

namespace gr::codesync::dsp
{

CODESYNC_VECTORIZED void phasors(const double* phases_rad, size_t count, Sample* out)
{
    auto* parts = reinterpret_cast<float*>(out);
    for (size_t i = 0; i < count; ++i) {
        // Taylor series within a quarter turn of the nearest multiple of pi.
        const double halves = std::rint(phases_rad[i] * (1 / pi));
        const float sign = 1 - 4 * std::abs(halves / 2 - std::rint(halves / 2));
        const float x = phases_rad[i] - pi * halves, square = x * x;
        float cosine = 1, sine = 1;
#pragma GCC unroll 6
        for (int n = 12; n > 0; n -= 2) {
            cosine = 1 - cosine * (square * (1.0f / (n * (n - 1))));
            sine = 1 - sine * (square * (1.0f / (n * (n + 1))));
        }
        parts[2 * i] = sign * cosine;
        parts[2 * i + 1] = sign * sine * x;
    }
}

CODESYNC_VECTORIZED void angles(const Sample* values, size_t count, float* out_rad)
{
    for (size_t i = 0; i < count; ++i) {
        // Folded into a sixteenth of a turn about 0, where the Taylor series is short.
        const float x = std::abs(values[i].real()), y = std::abs(values[i].imag());
        const float ratio = std::min(x, y) / std::max(std::max(x, y), 1e-37f);
        const bool is_far = ratio > 0.41421356f;
        const float z = is_far ? (ratio - 1) / (ratio + 1) : ratio;
        float series = 0;
#pragma GCC unroll 8
        for (int n = 15; n > 0; n -= 2)
            series = 1.0f / n - series * (z * z);
        float angle = z * series + (is_far ? float(pi / 4) : 0);
        angle = y > x ? float(pi / 2) - angle : angle;
        angle = values[i].real() < 0 ? float(pi) - angle : angle;
        out_rad[i] = std::copysign(angle, values[i].imag());
    }
}

CODESYNC_VECTORIZED void
harmonics(const Sample* symbols, size_t count, int order, float gain, Sample* out)
{
    constexpr size_t run = 512; // stays in cache between the doublings
    for (size_t first = 0; first < count; first += run) {
        const size_t end = std::min(first + run, count);
        for (size_t i = first; i < end; ++i)
            out[i] = symbols[i] * symbols[i];
        for (int reached = 2; reached < order; reached *= 2)
            for (size_t i = first; i < end; ++i)
                out[i] *= out[i] * (1 / (power_of(symbols[i]) + 1e-12f));
        for (size_t i = first; gain != 1 && i < end; ++i)
            out[i] *= gain;
    }
}

CODESYNC_VECTORIZED void
square_differences(const Sample* first, const Sample* second, size_t count, Sample* out)
{
    for (size_t i = 0; i < count; ++i)
        out[i] = first[i] * first[i] - second[i] * second[i];
}

CODESYNC_VECTORIZED void conjugate(Sample* values, size_t count)
{
    for (size_t i = 0; i < count; ++i)
        values[i] = std::conj(values[i]);
}

} // namespace gr::codesync::dsp
