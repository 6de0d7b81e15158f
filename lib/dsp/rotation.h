// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::codesync::dsp
{

//! out[n] = in[n] exp(-j (phase_rad + n slope_rad)). The arrays may be the same.
void derotate(const Sample* in, size_t count, double phase_rad, double slope_rad, Sample* out);

//! The same with a phase linear between knots `step` samples apart. The last slope continues.
void derotate(const Sample* in,
              size_t count,
              const double* knots_rad,
              size_t knot_count,
              size_t step,
              Sample* out);

//! Moves a frequency of a stream to 0 Hz. The phase is a 64-bit counter, so it never drifts.
class Tuner
{
public:
    Tuner(double freq_hz, double rate_hz);
    void process(Samples& samples);

private:
    uint64_t d_step;
    uint64_t d_phase = 0;
};

} // namespace gr::codesync::dsp
