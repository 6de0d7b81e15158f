// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

// Finds impulses and steady tones in a stretch of samples.
namespace gr::codesync::dsp
{

/*!
 * The samples that stand far above the level both before and after them, so that a burst's edge is
 * safe, and the loud ones within a few symbols of those. An index may come more than once.
 *
 * Levels are taken over blocks of 16 symbols, or an eighth of a frame if that is less. Nothing is
 * found in under eight blocks, or if frames have under 32 symbols.
 */
std::vector<int64_t>
impulse_samples(const Sample* samples, size_t count, int samples_per_symbol, double frame_symbols);

struct Tones {
    size_t spectrum_size; //!< 1,024 symbols' samples, or fewer in a short stretch
    std::vector<int64_t> bins;
};

//! The bins that stand far above those around them, in three quarters of some spectra spread over
//! the samples.
Tones steady_tones(const Sample* samples, size_t count, int samples_per_symbol);

} // namespace gr::codesync::dsp
