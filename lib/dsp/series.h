// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "moments.h"

namespace gr::codesync::dsp
{

//! Evenly spaced values. Time is in nominal symbols from the segment's centre sample.
struct Series {
    Samples values;
    double start;
    double step;

    double time(double index) const { return start + index * step; }
    double duration() const { return values.size() * step; }
};

//! The series times exp(-j (phase_rad + 2 pi (freq t + drift t^2 / 2))).
void mix(const Series& series, double freq, double drift, double phase_rad, Sample* out);
Series mixed(Series&& series, double freq, double drift, double phase_rad = 0);
Series mixed(const Series& series, double freq, double drift, double phase_rad = 0);

//! The sums of each `factor` consecutive values.
Series summed(Series series, size_t factor);

//! Of values that are not negative. Of an even count, it is the higher of the middle two.
float median_power(const float* powers, size_t count);

} // namespace gr::codesync::dsp
