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
Series mixed(Series&& series, double freq, double drift, double phase_rad = 0);
Series mixed(const Series& series, double freq, double drift, double phase_rad = 0);

//! The sums of each `factor` consecutive values.
Series summed(Series series, size_t factor);

//! Reorders the values.
float median(std::vector<float>& values);

} // namespace gr::codesync::dsp
