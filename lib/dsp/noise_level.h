// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_finder.h"

namespace gr::codesync::dsp
{

/*!
 * The mean power between bursts: the likeliest of a few levels under `model`, refined by a step of
 * expectation-maximization. Always positive.
 *
 * Runs of exact zeros are left out. If they are the only gaps, the input is noiseless and the
 * result is 1e-4 of its loudest part. Bursts of one level with no gap at all read as noise.
 */
double noise_level(const BurstFinder& model, const float* power, size_t count);

} // namespace gr::codesync::dsp
