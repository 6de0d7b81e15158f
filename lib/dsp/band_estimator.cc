// SPDX-License-Identifier: GPL-3.0-or-later

#include "band_estimator.h"

#include "symbol_statistics.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t lines_per_band = 3;

double timing_of(const Line& clock) { return wrap(-clock.phase_rad / two_pi, 1); }

//! Offset QPSK's square has lines at twice the carrier plus and minus the symbol rate.
struct Sidebands {
    explicit Sidebands(const Series& matched)
    {
        const Series squares = stripped(matched, 2);
        upper = summed(mixed(squares, 1, 0), 4);
        lower = summed(mixed(squares, -1, 0), 4);
    }

    static LineRange widened(const LineRange& range, double by)
    {
        return {{range.freq.low - by, range.freq.high + by}, range.drift};
    }

    Series upper, lower;
};

} // namespace

std::vector<double> flattened(const std::vector<Candidate>& candidates)
{
    std::vector<double> table;
    for (const Candidate& c : candidates)
        table.insert(table.end(),
                     {c.freq,
                      c.drift,
                      c.timing,
                      c.clock,
                      c.phase_rad,
                      c.amplitude,
                      c.esn0_db,
                      c.carrier_line,
                      c.clock_line});
    return table;
}

Candidate candidate_of(const double* row)
{
    return {row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8]};
}

double BandEstimator::max_width() const
{
    // A line in symbol-spaced samples repeats every 1 / symmetry, so a band must be narrower.
    return std::min(0.25, 0.75 / d_settings.symmetry);
}

LineRange BandEstimator::line_range(Interval freq, double tuned, int order) const
{
    return {freq.shifted(-tuned).scaled(order), Interval::around(0, order * d_settings.max_drift)};
}

LineRange
BandEstimator::range_near(const Line& carrier, double tuned, int order, double duration) const
{
    return line_range(Interval::around(0, d_settings.max_freq_error), tuned, order)
        .near({order * (carrier.freq - tuned), order * carrier.drift}, duration);
}

Line BandEstimator::clock_line(const Series& matched) const
{
    return strongest_line(clock_tone(matched),
                          {Interval::around(0, d_settings.max_clock_error), {0, 0}});
}

std::vector<Line> BandEstimator::search(const SegmentSpectrum& spectrum, Interval freq) const
{
    const int order = line_order();
    const double tuned = spectrum.nearest_bin(freq.middle());
    const LineRange range = line_range(freq, tuned, order);
    std::vector<Line> lines;
    if (d_settings.offset_quadrature) {
        lines = search_line_pairs(spectrum.matched_output(tuned, 4), range);
    } else if (order == 2) {
        // BPSK's carrier line is far stronger than its clock line, and needs no timing.
        lines = search_lines(stripped(spectrum.matched_output(tuned, 2), 2), range, lines_per_band);
    } else {
        const Series matched = spectrum.matched_output(tuned, 4);
        const Line clock = clock_line(matched);
        const Series symbols = symbols_at(matched, timing_of(clock), clock.freq);
        lines = search_lines(stripped(symbols, order), range, lines_per_band);
    }
    for (Line& line : lines) {
        line.freq = tuned + line.freq / order;
        line.drift /= order;
    }
    return lines;
}

std::vector<Line> BandEstimator::search_line_pairs(const Series& matched,
                                                   const LineRange& range) const
{
    const Sidebands sidebands(matched);
    const double max_clock = d_settings.max_clock_error;
    std::vector<Line> pairs;
    const auto pair_up = [&](const Series& one, const Series& other) {
        for (Line line : search_lines(one, Sidebands::widened(range, max_clock), lines_per_band)) {
            const LineRange opposite{Interval::around(line.freq, 2 * max_clock),
                                     {line.drift, line.drift}};
            const Line partner = search_lines(other, opposite, 1).front();
            line.freq = (line.freq + partner.freq) / 2;
            line.strength = std::sqrt(line.strength * partner.strength);
            pairs.push_back(line);
        }
    };
    pair_up(sidebands.upper, sidebands.lower);
    pair_up(sidebands.lower, sidebands.upper);
    return pairs;
}

Candidate BandEstimator::measure(const SegmentSpectrum& spectrum, const Line& carrier) const
{
    const double tuned = spectrum.nearest_bin(carrier.freq);
    return measure_in(
        spectrum, carrier, range_near(carrier, tuned, line_order(), spectrum.duration()));
}

Candidate
BandEstimator::measure_near(const SegmentSpectrum& spectrum, double freq, double radius) const
{
    const Interval near =
        Interval::around(freq, radius).within(Interval::around(0, d_settings.max_freq_error));
    return measure_in(spectrum, {freq}, line_range(near, spectrum.nearest_bin(freq), line_order()));
}

Candidate BandEstimator::measure_in(const SegmentSpectrum& spectrum,
                                    const Line& carrier,
                                    const LineRange& range) const
{
    const double tuned = spectrum.nearest_bin(carrier.freq);
    const Series matched = spectrum.matched_output(tuned, 4);
    Candidate candidate;
    if (d_settings.offset_quadrature) {
        candidate = from_offset_symbols(matched, range);
    } else {
        const Line clock =
            line_order() == 2
                ? clock_line(in_phase_part(mixed(matched, carrier.freq - tuned, carrier.drift)))
                : clock_line(matched);
        candidate = from_symbols(symbols_at(matched, timing_of(clock), clock.freq), range);
        candidate.timing = timing_of(clock);
        candidate.clock = clock.freq;
        candidate.clock_line = clock.strength;
    }
    candidate.freq += tuned;
    return candidate;
}

Candidate BandEstimator::from_symbols(const Series& symbols, const LineRange& range) const
{
    const int order = d_settings.symmetry;
    const Line line = strongest_line(stripped(symbols, order), range);
    const Levels levels = levels_of(symbols.values);
    Candidate candidate{};
    candidate.freq = line.freq / order;
    candidate.drift = line.drift / order;
    candidate.phase_rad = line.phase_rad / order;
    candidate.amplitude = levels.amplitude;
    candidate.esn0_db = levels.esn0_db;
    candidate.carrier_line = line.strength;
    return candidate;
}

Candidate BandEstimator::from_offset_symbols(const Series& matched, const LineRange& range) const
{
    const Sidebands sidebands(matched);
    const double max_clock = d_settings.max_clock_error;
    const Line upper = strongest_line(sidebands.upper, Sidebands::widened(range, max_clock));
    const Line lower = strongest_line(sidebands.lower, Sidebands::widened(range, max_clock));

    // The lines' phases are 2 phase -+ 2 pi timing. A quarter turn trades for half a symbol.
    Candidate c{};
    c.freq = range.freq.clamp((upper.freq + lower.freq) / 2) / 2;
    c.drift = (upper.drift + lower.drift) / 4;
    c.clock = std::clamp((upper.freq - lower.freq) / 2, -max_clock, max_clock);
    c.phase_rad = wrap((upper.phase_rad + lower.phase_rad) / 4, pi / 2);
    c.timing = wrap((2 * c.phase_rad - upper.phase_rad) / two_pi, 1);
    c.carrier_line = (upper.strength + lower.strength) / 2;
    c.clock_line = std::min(upper.strength, lower.strength);

    const Series level = mixed(matched, c.freq, c.drift, c.phase_rad);
    Samples symbols = symbols_at(level, c.timing, c.clock).values;
    const Samples later = symbols_at(level, c.timing + 0.5 / (1 + c.clock), c.clock).values;
    symbols.resize(std::min(symbols.size(), later.size()));
    for (size_t k = 0; k < symbols.size(); ++k)
        symbols[k].imag(later[k].imag());
    const Levels levels = levels_of(symbols);
    c.amplitude = levels.amplitude;
    c.esn0_db = levels.esn0_db;
    return c;
}

std::vector<Candidate> BandEstimator::measure_symbols(const Series& symbols, size_t count) const
{
    const int order = d_settings.symmetry;
    const double max_freq = std::min(d_settings.max_freq_error, 0.5 / order);
    const LineRange range = line_range(Interval::around(0, max_freq), 0, order);
    std::vector<Candidate> candidates;
    for (const Line& line : search_lines(stripped(symbols, order), range, count))
        candidates.push_back(from_symbols(symbols, range.near(line, symbols.duration())));
    return candidates;
}

} // namespace gr::codesync::dsp
