// SPDX-License-Identifier: GPL-3.0-or-later

#include "noise_level.h"

#include <algorithm>
#include <numeric>
#include <optional>

namespace gr::codesync::dsp
{
namespace
{

using Powers = std::vector<float>;

constexpr size_t block_symbols = 32;
constexpr size_t min_zero_run = 4; // coarse quantization leaves shorter runs in real noise
constexpr size_t ramp_symbols = 8; // a filter smears the edges of a run of zeros
constexpr double noiseless_floor = 1e-4, least_level = 1e-36;
// Mean square over squared mean: 2 for noise, 1.6 once averaged over a symbol, 1.38 for 64-QAM.
constexpr double min_noise_kurtosis = 1.45;
constexpr double max_kurtosis = 2.5; // so that a few edges of bursts cannot decide

double mean_of(const Powers& power, size_t begin, size_t end)
{
    return std::accumulate(power.begin() + begin, power.begin() + end, 0.0) / (end - begin);
}

std::vector<double> sorted_block_means(const Powers& power)
{
    const size_t size = std::min(block_symbols, power.size());
    std::vector<double> means;
    for (size_t end = size; size > 0 && end <= power.size(); end += size)
        means.push_back(std::max(mean_of(power, end - size, end), least_level));
    std::sort(means.begin(), means.end());
    return means;
}

Powers with_zero_runs_missing(const Powers& power)
{
    Powers marked = power;
    for (auto end = power.begin(); end != power.end();) {
        const auto run = std::search_n(end, power.end(), min_zero_run, 0.0f);
        end = std::find_if(run, power.end(), [](float value) { return value > 0; });
        const size_t first = run - power.begin(), last = end - power.begin();
        if (first < last)
            std::fill(marked.begin() + (first - std::min(first, ramp_symbols)),
                      marked.begin() + std::min(last + ramp_symbols, power.size()),
                      missing_power);
    }
    return marked;
}

double
likeliest_level(const BurstFinder& model, const Powers& power, const std::vector<double>& means)
{
    const double median = means[means.size() / 2];
    // The quietest block of noise lies at 0.4 to 1 of its level, unless it is a fade.
    const double levels[] = {
        1.15 * means[0], 1.6 * means[0], 2.2 * means[0], 1.25 * means[means.size() / 10]};
    double best = median, best_score = model.log_likelihood(power.data(), power.size(), median);
    for (const double level : levels) {
        if (level > 0.95 * median)
            continue;
        const double score = model.log_likelihood(power.data(), power.size(), level);
        if (score > best_score) {
            best = level;
            best_score = score;
        }
    }
    return best;
}

/*!
 * The level of a stretch too quiet to be noise of `level`, by the cumulative sum of Page (1954).
 *
 * The chain charges for each burst, so it would sooner call a long train of equal bursts noise
 * than believe one short gap. Noise passes this test about once in 1,000 arrays.
 */
std::optional<double> quieter_stretch(const BurstFinder& model, const Powers& power, double level)
{
    const double ratio = std::clamp(1 + model.min_esn0(), 1.5, 2.0);
    const double gain = std::log(ratio), slope = (ratio - 1) / level;
    // A stretch that touches an end of the array had far fewer places to arise by chance.
    const double end_bonus = std::log(power.size()) - 3, threshold = end_bonus + 8;
    double score = end_bonus, best_score = threshold;
    size_t begin = 0, best_begin = 0, best_end = 0;
    for (size_t end = 1; end <= power.size(); ++end) {
        score += gain - slope * power[end - 1];
        const double total = end == power.size() && begin > 0 ? score + end_bonus : score;
        if (total > best_score && end - begin >= block_symbols) {
            best_score = total;
            best_begin = begin;
            best_end = end;
        }
        if (score < 0) {
            score = 0;
            begin = end;
        }
    }
    if (best_end == 0)
        return std::nullopt;
    return std::max(mean_of(power, best_begin, best_end), least_level);
}

double refined(const BurstFinder& model, const Powers& power, double level)
{
    const auto in_a_gap = model.posterior(power.data(), power.size(), level, false).in_a_gap;
    double symbols = 1, energy = level; // the old level stands where there are no gaps
    for (size_t t = 0; t < power.size(); ++t) {
        const double weight = in_a_gap[t] > -20 && is_known(power[t]) ? std::exp(in_a_gap[t]) : 0;
        symbols += weight;
        energy += weight * power[t];
    }
    return std::max(energy / symbols, least_level);
}

//! Whether the blocks near `level` fluctuate as noise does, and not as a clean signal.
bool looks_like_noise(const Powers& power, double level)
{
    double excess = 0;
    for (size_t end = block_symbols; end <= power.size(); end += block_symbols) {
        const double mean = mean_of(power, end - block_symbols, end);
        double squares = 0;
        for (size_t t = end - block_symbols; t < end; ++t)
            squares += double(power[t]) * power[t];
        if (mean < 2 * level)
            excess += std::min(squares / (block_symbols * mean * mean), max_kurtosis) -
                      min_noise_kurtosis;
    }
    return excess > 0;
}

} // namespace

double noise_level(const BurstFinder& model, const float* power, size_t count)
{
    if (count == 0)
        return least_level;
    Powers all(count), live;
    std::transform(power, power + count, all.begin(), [](float x) { return is_known(x) ? x : 0; });
    const Powers marked = with_zero_runs_missing(all);
    std::copy_if(marked.begin(), marked.end(), std::back_inserter(live), is_known);
    if (!live.empty()) {
        const double coarse = likeliest_level(model, marked, sorted_block_means(live));
        const double fitted = refined(model, marked, coarse);
        const double level = quieter_stretch(model, live, fitted).value_or(fitted);
        if (live.size() == count || looks_like_noise(live, level))
            return level;
    }
    return std::max(noiseless_floor * sorted_block_means(all).back(), least_level);
}

} // namespace gr::codesync::dsp
