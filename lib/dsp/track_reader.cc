// SPDX-License-Identifier: GPL-3.0-or-later

#include "track_reader.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

// How far a drifting phase may stray from the straight line between two knots.
constexpr double knot_bend_rad = 0.003;
constexpr double min_knot_symbols = 32, max_knot_symbols = 256;

const TrackSettings& checked(const TrackSettings& s)
{
    in_range("samples_per_symbol", s.samples_per_symbol, 1, 1024);
    in_range("segment_symbols", s.segment_symbols, 1, 1 << 26);
    in_range("max_drift (cycles a symbol squared)", s.max_drift, 0, 1e-2);
    return s;
}

//! Tunes and filters in pieces that stay in cache. Each rail is read `delay_samples` after the one
//! before.
CODESYNC_VECTORIZED void filter_tuned(const PolyphaseFilter& filter,
                                      const Sample* samples,
                                      size_t count,
                                      double delay_samples,
                                      TrackReading& reading)
{
    constexpr size_t piece_symbols = 512;
    const size_t symbols = reading.positions.size(), rails = reading.rails.size() / symbols;
    const double margin = (rails - 1) * delay_samples + filter.reach() + 2;
    double shifted[piece_symbols];
    Samples piece;
    for (size_t done = 0; done < symbols; done += piece_symbols) {
        const size_t length = std::min(piece_symbols, symbols - done);
        const double* positions = &reading.positions[done]; // They ascend.
        const size_t first = std::clamp<double>(positions[0] - margin, 0, count);
        const size_t end = std::clamp<double>(positions[length - 1] + margin, first, count);
        piece.resize(std::max(piece.size(), end - first));
        reading.tuning.remove(samples + first, first, end - first, piece.data());
        for (size_t rail = 0; rail < rails; ++rail) {
            for (size_t i = 0; i < length; ++i)
                shifted[i] = positions[i] + (rail * delay_samples - first);
            filter.sample(
                piece.data(), end - first, shifted, length, &reading.rails[rail * symbols + done]);
        }
    }
}

} // namespace

TrackReader::TrackReader(const TrackSettings& settings, const Pulse& pulse, bool offset_quadrature)
    : d_settings(checked(settings)), d_offset_quadrature(offset_quadrature),
      d_filter(pulse.matched_filter(settings.samples_per_symbol))
{
}

std::pair<double, double> TrackReader::reach(const Track& track, size_t count) const
{
    // A signal may go on for most of the next segment and still leave no hint there.
    const double beyond = 1.5 * d_settings.segment_symbols * d_settings.samples_per_symbol;
    const double overhang = overhang_symbols * d_settings.samples_per_symbol;
    return {std::max(track.hints().front().sample - beyond, -overhang),
            std::min(track.hints().back().sample + beyond, count + overhang)};
}

PhaseKnots TrackReader::tuning_of(const Track& track, double first, double last) const
{
    const double straight_symbols =
        std::sqrt(4 * knot_bend_rad / (pi * d_settings.max_drift + 1e-30));
    const int knot_symbols = std::clamp(straight_symbols, min_knot_symbols, max_knot_symbols);
    const int64_t origin = std::max(first, 0.0),
                  step = knot_symbols * d_settings.samples_per_symbol;
    const size_t steps = std::max(std::ceil((last - origin) / step), 0.0) + 1;
    std::vector<double> knots_rad{0};
    for (const double freq : track.freqs(origin + step / 2.0, step, steps))
        knots_rad.push_back(knots_rad.back() + two_pi * knot_symbols * freq);
    return {std::move(knots_rad), step, origin};
}

TrackReading TrackReader::read(
    const Sample* samples, size_t count, const Track& track, double first, double last) const
{
    // Further out a reading would be all zeros, and only take memory.
    const double margin = 4.0 * overhang_symbols * d_settings.samples_per_symbol;
    in_range("first", first, -margin, count + margin);
    in_range("last", last, first, count + margin);
    TrackReading reading{track.symbol_positions(first, last, d_offset_quadrature ? 0.5 : 1),
                         {},
                         tuning_of(track, first, last)};
    reading.rails.resize((1 + d_offset_quadrature) * reading.positions.size());
    filter_tuned(d_filter, samples, count, d_settings.samples_per_symbol / 2.0, reading);
    return reading;
}

} // namespace gr::codesync::dsp
