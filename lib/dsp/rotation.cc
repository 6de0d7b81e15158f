// SPDX-License-Identifier: GPL-3.0-or-later

#include "rotation.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t lanes = 16;
// A single-precision phasor stays within 1e-5 for this many samples.
constexpr size_t run_samples = 1024;

CODESYNC_VECTORIZED void multiply_by_powers(const Sample* in,
                                            size_t count,
                                            std::complex<double> start,
                                            std::complex<double> step,
                                            Sample* out)
{
    // Doubling keeps the chain of dependent products short, which matters on short runs.
    std::complex<double> starts[lanes] = {start};
    for (size_t known = 1; known < lanes; known *= 2, step *= step)
        for (size_t i = 0; i < known; ++i)
            starts[known + i] = starts[i] * step;
    Sample phasors[lanes], products[lanes];
    std::copy_n(starts, lanes, phasors);
    const Sample stride(step);
    size_t done = 0;
    for (; done + lanes <= count; done += lanes) {
#pragma GCC unroll 1
        for (size_t i = 0; i < lanes; ++i) {
            products[i] = in[done + i] * phasors[i];
            phasors[i] *= stride;
        }
        std::copy_n(products, lanes, out + done);
    }
    for (size_t i = 0; i < count % lanes; ++i)
        out[done + i] = in[done + i] * phasors[i];
}

double radians(uint64_t phase) { return two_pi * std::ldexp(double(int64_t(phase)), -64); }

} // namespace

void derotate(const Sample* in, size_t count, double phase_rad, double slope_rad, Sample* out)
{
    const auto step = std::polar(1.0, -slope_rad);
    for (size_t done = 0; done < count; done += run_samples)
        multiply_by_powers(in + done,
                           std::min(run_samples, count - done),
                           std::polar(1.0, -(phase_rad + slope_rad * done)),
                           step,
                           out + done);
}

void derotate(const Sample* in,
              size_t count,
              const double* knots_rad,
              size_t knot_count,
              size_t step,
              Sample* out)
{
    require(knot_count > 0, "phases_rad is empty; give at least one phase");
    require(step > 0, "step must be 1 or more");
    for (size_t knot = 0, done = 0; done < count; ++knot) {
        const bool is_last = knot + 2 >= knot_count;
        const size_t length = is_last ? count - done : std::min(step, count - done);
        const double rise = knot_count > 1 ? knots_rad[knot + 1] - knots_rad[knot] : 0;
        derotate(in + done, length, knots_rad[knot], rise / step, out + done);
        done += length;
    }
}

Tuner::Tuner(double freq_hz, double rate_hz)
{
    const long double cycles = static_cast<long double>(freq_hz) / rate_hz;
    d_step = uint64_t(static_cast<__int128>(std::ldexp(std::fmod(cycles, 1.0L), 64)));
}

void Tuner::process(Samples& samples)
{
    if (d_step == 0)
        return;
    derotate(samples.data(), samples.size(), radians(d_phase), radians(d_step), samples.data());
    d_phase += d_step * samples.size();
}

} // namespace gr::codesync::dsp
