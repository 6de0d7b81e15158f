// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_finder.h"

namespace gr::codesync::dsp
{

struct Burst {
    size_t start; //!< in symbols
    double esn0;
};

/*!
 * The bursts whose posterior mass, within half a burst of their likeliest start, is over one half.
 *
 * A strong burst's pulses reach past its ends, where they would pass for a weak neighbour or pull
 * one out of place. Those symbols of `power` are marked as missing.
 */
std::vector<Burst>
pick_bursts(const BurstFinder& model, std::vector<float>& power, double noise, bool free_at_start);

} // namespace gr::codesync::dsp
