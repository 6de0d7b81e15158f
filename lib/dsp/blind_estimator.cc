// SPDX-License-Identifier: GPL-3.0-or-later

#include "blind_estimator.h"

#include "cleaning.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

// Cycles a symbol by which a carrier may wander between segments, beyond its drift.
constexpr double freq_wander = 5e-4;
constexpr double notable_spur_share = 0.1;

const BlindSettings& checked(const BlindSettings& s)
{
    const int sps = in_range("samples_per_symbol", s.samples_per_symbol, 1, 1024);
    require(sps == 1 || sps % 2 == 0,
            "samples_per_symbol must be even, or 1 for matched-filtered symbols");
    require(s.symmetry == 2 || s.symmetry == 4 || s.symmetry == 8 || s.symmetry == 16,
            "symmetry must be 2, 4, 8 or 16");
    require(!s.offset_quadrature || (s.symmetry == 4 && sps > 1),
            "offset_quadrature needs symmetry 4, and more than one sample a symbol");
    in_range("max_freq_error (cycles a symbol)", s.max_freq_error, 0, sps / 2.0);
    in_range("max_drift (cycles a symbol squared)", s.max_drift, 0, 1e-2);
    in_range("max_clock_error (a fraction)", s.max_clock_error, 0, 0.02);
    return s;
}

//! A tone has a carrier line and a wrongly tuned signal a clock line; only the truth has both.
double score(const Candidate& c) { return c.carrier_line * (1 + c.clock_line); }

//! Of two aliases with like lines, the true one gathers more signal in the matched filter.
bool beats_alias(const Candidate& one, const Candidate& other)
{
    if (one.carrier_line > 2 * other.carrier_line || other.carrier_line > 2 * one.carrier_line)
        return one.carrier_line > other.carrier_line;
    return one.amplitude > other.amplitude;
}

void keep_best(std::vector<Candidate>& candidates, size_t count)
{
    std::stable_sort(
        candidates.begin(), candidates.end(), [](auto& a, auto& b) { return score(a) > score(b); });
    candidates.resize(std::min(count, candidates.size()));
}

} // namespace

bool is_convincing(const Candidate& c)
{
    return c.carrier_line > 2 * noise_line && c.clock_line > noise_line / 2;
}

BlindEstimator::BlindEstimator(const BlindSettings& settings)
    : d_settings(checked(settings)), d_band(settings)
{
}

BlindEstimator::Scaled BlindEstimator::scaled(const Sample* samples, size_t count) const
{
    in_range("the segment's length in samples",
             count,
             min_symbols * d_settings.samples_per_symbol,
             max_samples);
    Samples segment(samples, samples + count);
    zero_bad_samples(segment.data(), count);
    const float scale = std::sqrt(mean_power(segment));
    if (scale < 1e-30f)
        return {};
    for (Sample& sample : segment)
        sample *= 1 / scale;
    return {std::move(segment), scale};
}

std::optional<Candidate> BlindEstimator::estimate_near(const Sample* samples,
                                                       size_t count,
                                                       double freq,
                                                       double elapsed_symbols) const
{
    const auto [segment, scale] = scaled(samples, count);
    const double radius = freq_wander + d_settings.max_drift * elapsed_symbols;
    if (segment.empty() || d_settings.samples_per_symbol == 1 || 2 * radius > d_band.max_width())
        return std::nullopt;
    SegmentSpectrum spectrum(segment, d_settings.samples_per_symbol, d_settings.pulse);
    spectrum.excise_spurs();
    Candidate candidate = d_band.measure_near(spectrum, freq, radius);
    candidate.amplitude *= scale;
    return candidate;
}

std::vector<Candidate>
BlindEstimator::estimate(const Sample* samples, size_t count, size_t max_candidates) const
{
    auto [segment, scale] = scaled(samples, count);
    in_range("max_candidates", max_candidates, 1, 64);
    if (segment.empty())
        return {};

    std::vector<Candidate> candidates;
    if (d_settings.samples_per_symbol == 1) {
        candidates =
            d_band.measure_symbols({std::move(segment), -double(count / 2), 1}, max_candidates);
        keep_best(candidates, max_candidates);
    } else {
        candidates = from_waveform(segment, max_candidates);
    }
    for (Candidate& candidate : candidates)
        candidate.amplitude *= scale;
    return candidates;
}

std::vector<Candidate> BlindEstimator::from_waveform(const Samples& samples, size_t count) const
{
    SegmentSpectrum spectrum(samples, d_settings.samples_per_symbol, d_settings.pulse);
    const double spur_share = spectrum.excise_spurs();
    std::vector<Candidate> candidates = from_spectrum(spectrum, count);
    if (spur_share < notable_spur_share || (!candidates.empty() && is_convincing(candidates[0])))
        return candidates;

    // The "spurs" may have been the signal: idle patterns are nothing but lines.
    const SegmentSpectrum whole(samples, d_settings.samples_per_symbol, d_settings.pulse);
    for (const Candidate& extra : from_spectrum(whole, 1)) {
        const bool has_carrier = !candidates.empty() && candidates[0].carrier_line > noise_line;
        candidates.insert(candidates.begin() + has_carrier, extra);
    }
    candidates.resize(std::min(count, candidates.size()));
    return candidates;
}

std::vector<Line> BlindEstimator::search_all_bands(const SegmentSpectrum& spectrum) const
{
    const double max_freq = d_settings.max_freq_error;
    const int bands = std::max(1.0, std::ceil(2 * max_freq / d_band.max_width()));
    const double width = 2 * max_freq / bands;
    std::vector<Line> lines;
    for (int band = 0; band < bands; ++band)
        for (const Line& line :
             d_band.search(spectrum, {band * width - max_freq, (band + 1) * width - max_freq}))
            lines.push_back(line);
    std::stable_sort(
        lines.begin(), lines.end(), [](auto& a, auto& b) { return a.strength > b.strength; });
    return lines;
}

bool BlindEstimator::is_same_or_alias(double freq, const Candidate& other, double duration) const
{
    const int order = d_settings.offset_quadrature ? 2 : d_settings.symmetry;
    const double apart = freq - other.freq;
    return std::abs(apart) < 1 && std::abs(wrap(order * apart, 1 + other.clock)) < 3 / duration;
}

std::vector<Candidate> BlindEstimator::from_spectrum(const SegmentSpectrum& spectrum,
                                                     size_t count) const
{
    const double duration = spectrum.duration();
    std::vector<Candidate> candidates;
    std::vector<double> grid_strengths;
    size_t budget = count + 3;
    for (const Line& line : search_all_bands(spectrum)) {
        // A square's line stands far out of the noise wherever a code can work.
        const bool has_enough = (d_settings.symmetry == 2 && !candidates.empty()) ||
                                std::any_of(candidates.begin(), candidates.end(), is_convincing);
        const bool is_settled = candidates.size() >= count + (line.strength > noise_line) ||
                                (line.strength < noise_line && has_enough);
        const auto twin = std::find_if(candidates.begin(), candidates.end(), [&](auto& other) {
            return is_same_or_alias(line.freq, other, duration);
        });
        if (twin == candidates.end()) {
            if (is_settled || line.strength == 0)
                continue;
            candidates.push_back(d_band.measure(spectrum, line));
            grid_strengths.push_back(line.strength);
        } else {
            const bool is_alias = std::abs(line.freq - twin->freq) > 0.5 / d_settings.symmetry;
            if (!is_alias || line.strength < grid_strengths[twin - candidates.begin()] / 3)
                continue;
            if (const Candidate rival = d_band.measure(spectrum, line); beats_alias(rival, *twin))
                *twin = rival;
        }
        if (--budget == 0)
            break;
    }
    keep_best(candidates, count);
    return candidates;
}

} // namespace gr::codesync::dsp
