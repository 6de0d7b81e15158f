// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_estimator.h"

namespace gr::codesync::dsp
{

/*!
 * Feed-forward carrier, clock and level estimates from one segment of a linear modulation.
 *
 * It assumes root-raised-cosine pulses, random symbols, and a frequency that moves linearly by
 * much less than the symbol rate over the segment. One object may serve several threads.
 */
class BlindEstimator
{
public:
    static constexpr size_t min_symbols = 64;
    static constexpr size_t max_samples = size_t(1) << 26;

    explicit BlindEstimator(const BlindSettings& settings);

    //! Distinct candidates, best first. Silence has none.
    std::vector<Candidate>
    estimate(const Sample* samples, size_t count, size_t max_candidates) const;

private:
    std::vector<Candidate> from_waveform(const Samples& samples, size_t count) const;
    std::vector<Candidate> from_spectrum(const SegmentSpectrum& spectrum, size_t count) const;
    std::vector<Line> search_all_bands(const SegmentSpectrum& spectrum) const;
    bool is_same_or_alias(double freq, const Candidate& other, double duration) const;

    BlindSettings d_settings;
    BandEstimator d_band;
};

} // namespace gr::codesync::dsp
