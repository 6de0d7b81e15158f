// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "polyphase_filter.h"

// What the search for a block code's frame does to its samples, each as one step.
namespace gr::codesync::dsp
{

//! Evenly spaced positions, in samples.
struct Clock {
    double middle, period;
};

//! A phase of phase_rad + 2 pi freq (sample - reference_sample).
struct Mixing {
    double freq, reference_sample, phase_rad;
};

//! Takes the tuning off the samples, and then reads a row of `symbols` outputs on each clock.
void read_on_clocks(const PolyphaseFilter& filter,
                    const Sample* samples,
                    size_t count,
                    const Mixing& tuning,
                    const std::vector<Clock>& clocks,
                    size_t symbols,
                    Sample* out);

//! Sums of values exp(-j phase), at some drifts and at the frequencies bins / size.
class GridSpectrum
{
public:
    //! For rows of `count` values, at whose middle the phase is 0.
    GridSpectrum(size_t count, const std::vector<int64_t>& bins, int64_t size);

    //! Writes a value a bin. The drift is in cycles a value squared.
    void sum(const Sample* values, double drift, Sample* out) const;

private:
    size_t d_count, d_size;
    std::vector<size_t> d_places;
    Samples d_to_middle;
};

} // namespace gr::codesync::dsp
