// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pulse.h"
#include "series.h"

namespace gr::codesync::dsp
{

//! One FFT of a segment, from which the matched filter's output is taken at any frequency.
class SegmentSpectrum
{
public:
    SegmentSpectrum(const Samples& samples, int samples_per_symbol, const Pulse& pulse);

    //! Zeroes narrow peaks far above their surroundings; returns the share of power removed.
    double excise_spurs();

    //! The nearest frequency, in cycles a symbol, to which matched_output() can tune.
    double nearest_bin(double freq) const { return std::round(freq * d_symbols) / d_symbols; }

    //! The output at 2 or 4 samples a symbol, tuned with phase zero at the centre sample.
    Series matched_output(double freq, int oversampling) const;

    double duration() const { return d_duration; }

private:
    double d_duration, d_center;
    int64_t d_symbols; // with the padding; also the bins in one symbol rate
    Samples d_bins;
    std::vector<float> d_response; // with 0 Hz in the middle
};

} // namespace gr::codesync::dsp
