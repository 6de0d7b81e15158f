// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

// Finds impulses and steady tones in a stretch of samples.
namespace gr::codesync::dsp
{

/*!
 * The samples that stand far above the level both before and after them, so that a burst's edge is
 * safe, and the loud ones within `skirt_samples` of those. An index may come more than once.
 *
 * Levels are taken over three blocks on each side. Under eight blocks nothing is found.
 */
std::vector<int64_t>
impulse_samples(const Sample* samples, size_t count, size_t block_samples, size_t skirt_samples);

/*!
 * The bins of a windowed transform that stand far above those around them, in three quarters of
 * some spectra spread over the samples. There must be at least as many samples as the window has.
 */
std::vector<int64_t>
tone_bins(const Sample* samples, size_t count, const std::vector<float>& window);

} // namespace gr::codesync::dsp
