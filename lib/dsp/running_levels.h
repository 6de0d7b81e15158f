// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::codesync::dsp
{

/*!
 * The amplitude and the linear Es/N0 at each symbol, from the second and fourth moments of about
 * 1,000 around it (Pauluzzi and Beaulieu 2000). It needs timing but no carrier phase.
 *
 * `kurtosis` is the constellation's mean |a|^4 at unit power. Es/N0 is held within the limits.
 */
void running_levels(const Sample* symbols,
                    size_t count,
                    double kurtosis,
                    double min_esn0,
                    double max_esn0,
                    float* amplitudes,
                    float* esn0s);

} // namespace gr::codesync::dsp
