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

//! The same for a phase given at each sample, to 3e-7.
void remove_phases(const Sample* in, const double* phases_rad, size_t count, Sample* out);

//! A phase that is linear between knots `step` samples apart from `origin` on. The end
//! slopes continue.
class PhaseKnots
{
public:
    PhaseKnots(std::vector<double> knots_rad, int64_t step, int64_t origin = 0);

    double at(double sample) const;

    //! out = in exp(-j phase), where `in` begins at the sample `first`.
    void remove(const Sample* in, int64_t first, size_t count, Sample* out) const;

private:
    std::vector<double> d_knots_rad;
    int64_t d_step, d_origin;
};

//! Moves a frequency of a stream to 0 Hz. The phase is a 64-bit counter, so it never drifts.
class Tuner
{
public:
    Tuner(double freq_hz, double rate_hz);
    void process(Samples& samples);

    //! From the next sample on, with no step in phase.
    void retune(double freq_hz, double rate_hz) { d_step = Tuner(freq_hz, rate_hz).d_step; }
    //! What the next sample is turned back by.
    double phase_rad() const;

private:
    uint64_t d_step;
    uint64_t d_phase = 0;
};

} // namespace gr::codesync::dsp
