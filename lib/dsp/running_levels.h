// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::codesync::dsp
{

//! Es/N0 is held within the limits.
struct LevelLimits {
    double kurtosis; //!< the constellation's mean |a|^4 at unit power
    double min_esn0, max_esn0;
};

/*!
 * The amplitude and the linear Es/N0 at each symbol, from the second and fourth moments of about
 * 1,000 around it (Pauluzzi and Beaulieu 2000). It needs timing but no carrier phase.
 */
void running_levels(const Sample* symbols,
                    size_t count,
                    const LevelLimits& limits,
                    float* amplitudes,
                    float* esn0s);

//! Turns rows of `count` values back by the phases, and divides them by that amplitude, in one
//! pass. A symbol has the I of the first row and the Q of the last.
void turn_and_level(const Sample* rails,
                    size_t rail_count,
                    size_t count,
                    const double* phases_rad,
                    const LevelLimits& limits,
                    Sample* out,
                    float* esn0s);

} // namespace gr::codesync::dsp
