// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line_search.h"
#include "segment_spectrum.h"

namespace gr::codesync::dsp
{

struct BlindSettings {
    int samples_per_symbol; //!< even, or 1 for matched-filtered symbols
    Pulse pulse;
    int symmetry; //!< the constellation repeats every 2 pi / symmetry
    bool offset_quadrature;
    double max_freq_error;  //!< cycles a symbol
    double max_drift;       //!< cycles a symbol squared
    double max_clock_error; //!< a fraction of the symbol rate
};

//! What a segment says about one carrier. Everything holds at the centre sample, length / 2.
struct Candidate {
    double freq;      //!< cycles a nominal symbol
    double drift;     //!< cycles a nominal symbol squared
    double timing;    //!< symbols to the nearest peak (of I, for offset QPSK)
    double clock;     //!< symbol rate over nominal, minus 1
    double phase_rad; //!< modulo 2 pi / symmetry
    double amplitude;
    double esn0_db;
    double carrier_line; //!< power over the periodogram's floor
    double clock_line;

    static constexpr size_t columns = 9;
};

// The highest of a million periodogram bins of noise stays below this.
constexpr double noise_line = 20;

//! The rows of a table of candidates, one after another.
std::vector<double> flattened(const std::vector<Candidate>& candidates);

//! From one such row.
Candidate candidate_of(const double* row);

//! Finds and measures carriers in one part of the spectrum, narrow enough for one matched filter.
class BandEstimator
{
public:
    explicit BandEstimator(const BlindSettings& settings) : d_settings(settings) {}

    //! The widest range that search() can cover, in cycles a symbol.
    double max_width() const;

    //! Likely carriers, with frequency and drift on a grid.
    std::vector<Line> search(const SegmentSpectrum& spectrum, Interval freq) const;

    //! Everything about one of them, with the matched filter centred on it.
    Candidate measure(const SegmentSpectrum& spectrum, const Line& carrier) const;

    //! The same for the strongest line within `radius` cycles a symbol of `freq`, at any drift.
    Candidate measure_near(const SegmentSpectrum& spectrum, double freq, double radius) const;

    //! The same two steps for input that is already one sample a symbol.
    std::vector<Candidate> measure_symbols(const Series& symbols, size_t count) const;

private:
    //! The power of the signal in which the carrier shows as a line.
    int line_order() const { return d_settings.offset_quadrature ? 2 : d_settings.symmetry; }
    //! Where a line lies that is at `order` times a carrier's distance from `tuned`.
    LineRange line_range(Interval freq, double tuned, int order) const;
    LineRange range_near(const Line& carrier, double tuned, int order, double duration) const;
    Candidate
    measure_in(const SegmentSpectrum& spectrum, const Line& carrier, const LineRange& range) const;
    Line clock_line(const Series& matched) const;
    Candidate from_symbols(const Series& symbols, const LineRange& range) const;
    Candidate from_offset_symbols(const Series& matched, const LineRange& range) const;
    std::vector<Line> search_line_pairs(const Series& matched, const LineRange& range) const;

    BlindSettings d_settings;
};

} // namespace gr::codesync::dsp
