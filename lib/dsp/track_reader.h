// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hint_tracks.h"
#include "pulse.h"
#include "rotation.h"

namespace gr::codesync::dsp
{

//! The matched filter's output at the symbols of a track.
struct TrackReading {
    std::vector<double> positions; //!< the sample at which each symbol peaks
    Samples rails;     //!< a value a symbol; for offset QPSK a second row, half a symbol later
    PhaseKnots tuning; //!< the phase that came off before the filter
};

//! Takes the symbols out of a slice along the blind hints, with their coarse frequency removed.
class TrackReader
{
public:
    //! A frame may begin or end with the input, so symbols are read this far beyond a slice.
    static constexpr int overhang_symbols = 48;

    TrackReader(const TrackSettings& settings, const Pulse& pulse, bool offset_quadrature);

    //! The first and last sample that may hold the track's signal, in a slice of `count`.
    std::pair<double, double> reach(const Track& track, size_t count) const;

    //! The symbols between two samples. Outside the slice lie zeros.
    TrackReading
    read(const Sample* samples, size_t count, const Track& track, double first, double last) const;

    const TrackSettings& settings() const { return d_settings; }

private:
    PhaseKnots tuning_of(const Track& track, double first, double last) const;

    TrackSettings d_settings;
    bool d_offset_quadrature;
    PolyphaseFilter d_filter;
};

} // namespace gr::codesync::dsp
