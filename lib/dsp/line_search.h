// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "series.h"

namespace gr::codesync::dsp
{

//! A spectral line whose frequency may move steadily. Frequency and phase hold at time 0.
struct Line {
    double freq = 0;
    double drift = 0;
    double phase_rad = 0;
    double strength = 0; //!< power over the periodogram's noise floor nearby
};

struct Interval {
    double low, high;

    static Interval around(double middle, double radius)
    {
        return {middle - radius, middle + radius};
    }
    double middle() const { return (low + high) / 2; }
    double radius() const { return (high - low) / 2; }
    double clamp(double value) const { return std::min(std::max(value, low), high); }
    Interval within(Interval limit) const { return {limit.clamp(low), limit.clamp(high)}; }
    Interval scaled(double factor) const { return {low * factor, high * factor}; }
    Interval shifted(double offset) const { return {low + offset, high + offset}; }
};

struct LineRange {
    Interval freq, drift;

    //! The part of this range in which a line from search_lines() may really lie.
    LineRange near(const Line& line, double duration) const;
};

//! From 1 to `count` distinct periodogram peaks on a grid, strongest first, without their phases.
std::vector<Line> search_lines(const Series& series, const LineRange& range, size_t count);

//! The highest peak, off the grid and with its phase (Rife and Boorstyn 1974).
Line strongest_line(const Series& series, const LineRange& range);

} // namespace gr::codesync::dsp
