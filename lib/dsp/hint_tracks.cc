// SPDX-License-Identifier: GPL-3.0-or-later

#include "hint_tracks.h"

#include "polyline.h"

#include <algorithm>
#include <functional>

namespace gr::codesync::dsp
{
namespace
{

// Under this a line is noise far more often than signal.
constexpr double min_carrier_line = 9;
constexpr double min_clock_line = 7;
// Over a segment; four standard errors of the weakest clock line that is used.
constexpr double max_slip_symbols = 0.6;
// Cycles a symbol that a carrier may jump between segments and stay on its track.
constexpr double freq_step = 1.5e-3;
constexpr double longest_gap_segments = 2.5;
constexpr double max_symbols = 1 << 28;

//! A hint may come from any block's tag.
bool is_usable(const Hint& h)
{
    return h.carrier_line >= min_carrier_line && std::isfinite(h.carrier_line + h.clock_line) &&
           std::abs(h.sample) < 1e12 && std::abs(h.freq) < 1e4 && std::abs(h.drift) < 1 &&
           std::abs(h.timing) <= 1 && std::abs(h.clock) < 0.1;
}

//! A spur has a carrier line but no clock line.
double promise(const Hint& h)
{
    return h.carrier_line * std::min(h.clock_line, 4 * min_clock_line);
}

//! Even if such lines were a signal's, it would be too weak to decode with its timing unknown.
bool is_like_noise(const std::vector<Hint>& chain)
{
    return chain.size() <= 2 && std::all_of(chain.begin(), chain.end(), [](const Hint& h) {
               return h.carrier_line < noise_line && h.clock_line < min_clock_line;
           });
}

//! Moves hints to the chain's end while any continues it: the nearest, and of those the strongest.
void extend(std::vector<Hint>& chain,
            std::vector<Hint>& free,
            int direction,
            const TrackSettings& s)
{
    const auto order = [=](const Hint& h) {
        return std::pair(direction * h.sample, -h.carrier_line);
    };
    while (true) {
        auto next = free.end();
        for (auto hint = free.begin(); hint != free.end(); ++hint) {
            const double gap_symbols =
                direction * (hint->sample - chain.back().sample) / s.samples_per_symbol;
            if (gap_symbols > 0 && gap_symbols < longest_gap_segments * s.segment_symbols &&
                std::abs(hint->freq - chain.back().freq) < freq_step + s.max_drift * gap_symbols &&
                (next == free.end() || order(*hint) < order(*next)))
                next = hint;
        }
        if (next == free.end())
            return;
        chain.push_back(*next);
        free.erase(next);
    }
}

double middle_of(std::vector<double> values)
{
    std::sort(values.begin(), values.end());
    return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

} // namespace

std::vector<Track> Track::join(std::vector<Hint> free, const TrackSettings& settings, size_t most)
{
    free.erase(std::remove_if(free.begin(), free.end(), std::not_fn(is_usable)), free.end());
    std::vector<Track> tracks;
    while (!free.empty() && tracks.size() < most) {
        const auto seed = std::max_element(
            free.begin(), free.end(), [](auto& a, auto& b) { return promise(a) < promise(b); });
        std::vector<Hint> chain{*seed};
        free.erase(seed);
        for (const int direction : {-1, 1}) {
            std::reverse(chain.begin(), chain.end());
            extend(chain, free, direction, settings);
        }
        if (settings.samples_per_symbol == 1 || !is_like_noise(chain))
            tracks.push_back(Track(std::move(chain), settings));
    }
    return tracks;
}

std::vector<double> Track::freqs(double first_sample, double step_samples, size_t count) const
{
    Polyline line{{},
                  d_hints.front().drift / d_settings.samples_per_symbol,
                  d_hints.back().drift / d_settings.samples_per_symbol};
    for (const Hint& hint : d_hints)
        line.knots.push_back({hint.sample, hint.freq});
    return line.on_grid(first_sample, step_samples, count);
}

std::vector<double>
Track::symbol_positions(double first_sample, double last_sample, double ambiguity_symbols) const
{
    const int nominal = d_settings.samples_per_symbol;
    Polyline peaks{{{0, 0}}, 1, 1}; // the sample against the symbol's number
    if (nominal > 1) {
        const std::vector<Hint> hints = timing_hints();
        std::vector<double> clocks, periods;
        for (const Hint& hint : hints)
            clocks.push_back(hint.clock);
        double period = nominal / (1 + middle_of(clocks));
        const auto peak_of = [=](const Hint& h) { return h.sample + h.timing * nominal; };
        peaks.knots = {{0, peak_of(hints[0])}};
        for (size_t i = 1; i < hints.size(); ++i) {
            const auto [number, peak] = peaks.knots.back();
            const double gap = peak_of(hints[i]) - peak;
            const double step = std::rint(gap / period / ambiguity_symbols) * ambiguity_symbols;
            if (step >= 1) {
                peaks.knots.push_back({number + step, peak_of(hints[i])});
                periods.push_back(gap / step);
            }
        }
        peaks.slope_before = peaks.slope_after = periods.size() > 1 ? middle_of(periods) : period;
    }
    const auto number_at = [&](double sample, const Polyline::Knot& near) {
        return std::ceil(near.x + (sample - near.y) / peaks.slope_before);
    };
    const double first = number_at(first_sample, peaks.knots.front());
    const double count = number_at(last_sample, peaks.knots.back()) - first;
    return peaks.on_grid(first, 1, in_range("the number of symbols", count, 1, max_symbols));
}

//! A segment that holds only the edge of a signal shows its carrier, but a wild clock and timing.
std::vector<Hint> Track::timing_hints() const
{
    std::vector<Hint> hints;
    std::copy_if(d_hints.begin(), d_hints.end(), std::back_inserter(hints), [](const Hint& h) {
        return h.clock_line >= min_clock_line;
    });
    if (hints.empty())
        return {*std::max_element(d_hints.begin(), d_hints.end(), [](auto& a, auto& b) {
            return a.clock_line < b.clock_line;
        })};

    // The typical clock is the median, weighted by the lines.
    std::vector<Hint> by_clock = hints;
    std::sort(by_clock.begin(), by_clock.end(), [](auto& a, auto& b) { return a.clock < b.clock; });
    double left = 0;
    for (const Hint& hint : hints)
        left += hint.clock_line / 2;
    auto typical = by_clock.begin();
    while ((left -= typical->clock_line) > 0 && typical + 1 != by_clock.end())
        ++typical;
    const auto is_wild = [&](const Hint& h) {
        return std::abs(h.clock - typical->clock) * d_settings.segment_symbols >= max_slip_symbols;
    };
    hints.erase(std::remove_if(hints.begin(), hints.end(), is_wild), hints.end());
    return hints;
}

} // namespace gr::codesync::dsp
