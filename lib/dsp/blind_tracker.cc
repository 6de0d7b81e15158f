// SPDX-License-Identifier: GPL-3.0-or-later

#include "blind_tracker.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t candidates_per_segment = 3;
constexpr int segments_between_searches = 32, most_segments_between_searches = 256;
// Cycles a symbol. In a narrower range any second signal overlaps the first, and fades its lines.
constexpr double two_signals_range = 0.25;
constexpr double same_carrier = 0.01; // far nearer than any alias
constexpr size_t min_measured_symbols = 1024;
// Lines this strong give timing to 0.015 symbols rms, which costs about 0.01 dB.
constexpr double ample_line = 60;
// A carrier that has left the range leaves sidelobes behind, far weaker than this.
constexpr double min_kept_share = 0.4;

//! Two short stretches far apart give drift and clock far better than either does alone.
void take_rates_from_change(const Candidate& last,
                            double elapsed_symbols,
                            const BlindSettings& settings,
                            Candidate& now)
{
    const double apart = elapsed_symbols + now.timing - last.timing;
    const double slip = wrap(apart * (1 + last.clock), settings.offset_quadrature ? 0.5 : 1);
    now.clock = Interval::around(0, settings.max_clock_error).clamp(last.clock - slip / apart);
    now.drift =
        Interval::around(0, settings.max_drift).clamp((now.freq - last.freq) / elapsed_symbols);
}

} // namespace

std::vector<Candidate> BlindTracker::next(const Sample* samples, size_t count)
{
    const std::optional<Lock> before = d_lock;
    if (d_lock)
        d_lock = follow(samples, count);
    if (d_lock)
        return {d_lock->carrier};
    const auto found = d_estimator.estimate(samples, count, candidates_per_segment);
    if (std::count_if(found.begin(), found.end(), is_convincing) == 1 && is_convincing(found[0]))
        d_lock = {found[0], count, count, 0, patience_after(before, found[0])};
    return found;
}

int BlindTracker::patience_after(const std::optional<Lock>& before, const Candidate& found) const
{
    const bool is_confirmed = before && before->age_segments == before->patience_segments &&
                              std::abs(found.freq - before->carrier.freq) < same_carrier;
    if (!is_confirmed || d_estimator.settings().max_freq_error > two_signals_range)
        return segments_between_searches;
    return std::min(2 * before->patience_segments, most_segments_between_searches);
}

std::optional<BlindTracker::Lock> BlindTracker::follow(const Sample* samples, size_t count) const
{
    const auto& [last, last_count, last_samples, age_segments, patience_segments] = *d_lock;
    if (age_segments == patience_segments)
        return std::nullopt;
    const size_t samples_per_symbol = d_estimator.settings().samples_per_symbol;
    const double weaker_line = std::min(last.carrier_line, last.clock_line);
    size_t length = count;
    while (length / 2 >= min_measured_symbols * samples_per_symbol &&
           weaker_line * (length / 2) >= ample_line * last_samples)
        length /= 2;

    const double elapsed_symbols =
        double(last_count - last_count / 2 + count / 2) / samples_per_symbol;
    auto found = d_estimator.estimate_near(
        samples + (count / 2 - length / 2), length, last.freq, elapsed_symbols);
    if (!found || !is_convincing(*found) ||
        found->carrier_line * last_samples < min_kept_share * last.carrier_line * length)
        return std::nullopt;
    if (length < count)
        take_rates_from_change(last, elapsed_symbols, d_estimator.settings(), *found);
    return Lock{*found, count, length, age_segments + 1, patience_segments};
}

} // namespace gr::codesync::dsp
