// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::codesync::dsp
{

//! Straight lines through one or more knots of ascending x, which go on past both ends.
struct Polyline {
    struct Knot {
        double x, y;
    };

    //! Its values at first, first + step and so on. The step must be positive.
    std::vector<double> on_grid(double first, double step, int count) const;

    std::vector<Knot> knots;
    double slope_before, slope_after;
};

} // namespace gr::codesync::dsp
