// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::codesync::dsp
{

//! A phase of phase_rad + 2 pi (freq n + drift n^2 / 2), with n counted from the middle sample.
struct Carrier {
    double phase_rad, freq, drift;
};

//! out = in exp(-j phase), to about 3e-5. The arrays may be the same.
void remove_carrier(const Sample* in, size_t count, const Carrier& carrier, Sample* out);

//! The same for a phase linear between knots `step` samples apart. The last slope continues.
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
