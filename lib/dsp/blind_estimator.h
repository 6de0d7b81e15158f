// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_estimator.h"

#include <optional>

namespace gr::codesync::dsp
{

//! Whether both lines stand well clear of anything that noise gives.
bool is_convincing(const Candidate& candidate);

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

    //! The carrier that was at `freq` some symbols ago. None in silence, or at one sample a symbol.
    std::optional<Candidate>
    estimate_near(const Sample* samples, size_t count, double freq, double elapsed_symbols) const;

    const BlindSettings& settings() const { return d_settings; }

private:
    struct Scaled {
        Samples samples; //!< at unit power, or none for silence
        float scale;
    };

    Scaled scaled(const Sample* samples, size_t count) const;
    std::vector<Candidate> from_waveform(const Samples& samples, size_t count) const;
    std::vector<Candidate> from_spectrum(const SegmentSpectrum& spectrum, size_t count) const;
    std::vector<Line> search_all_bands(const SegmentSpectrum& spectrum) const;
    bool is_same_or_alias(double freq, const Candidate& other, double duration) const;

    BlindSettings d_settings;
    BandEstimator d_band;
};

} // namespace gr::codesync::dsp
