// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_estimator.h"

namespace gr::codesync::dsp
{

//! One candidate of the blind estimator, for the segment that is centred on `sample`.
struct Hint : Candidate {
    double sample;
};

struct TrackSettings {
    int samples_per_symbol;
    int64_t segment_symbols;
    double max_drift; //!< cycles a symbol squared
};

//! Hints that belong to one signal, in time order. Straight lines join them, and go on past both
//! ends.
class Track
{
public:
    //! Cycles a symbol at evenly spaced samples.
    std::vector<double> freqs(double first_sample, double step_samples, size_t count) const;

    //! Where the symbols between two samples peak. The hints give timing modulo the ambiguity.
    std::vector<double>
    symbol_positions(double first_sample, double last_sample, double ambiguity_symbols) const;

    const std::vector<Hint>& hints() const { return d_hints; }

    //! The tracks of the hints, each from the best hint that no earlier track has taken.
    static std::vector<Track>
    join(std::vector<Hint> hints, const TrackSettings& settings, size_t most);

private:
    Track(std::vector<Hint> hints, const TrackSettings& settings)
        : d_hints(std::move(hints)), d_settings(settings)
    {
    }

    std::vector<Hint> timing_hints() const;

    std::vector<Hint> d_hints;
    TrackSettings d_settings;
};

} // namespace gr::codesync::dsp
