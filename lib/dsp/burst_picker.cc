// SPDX-License-Identifier: GPL-3.0-or-later

#include "burst_picker.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

using Powers = std::vector<float>;

constexpr ptrdiff_t skirt_symbols = 4, neighbour_symbols = 16;
constexpr double skirt_step = 4; // a fall in power beyond this leaves a skirt that matters

//! Over the known symbols of [begin, end), each counting as at most `cap`. 0 if there are none.
double mean_power(const Powers& power, ptrdiff_t begin, ptrdiff_t end, double cap = INFINITY)
{
    double sum = 0, known = 0;
    for (ptrdiff_t t = std::max<ptrdiff_t>(begin, 0); t < std::min<ptrdiff_t>(end, power.size());
         ++t) {
        if (is_known(power[t])) {
            sum += std::min<double>(power[t], cap);
            ++known;
        }
    }
    return sum / std::max(known, 1.0);
}

std::vector<size_t> likely_starts(const Powers& log_posterior, size_t burst_symbols)
{
    const size_t count = log_posterior.size(), reach = std::max<size_t>(burst_symbols / 2, 1);
    const auto peak_from = [&](size_t first) -> size_t {
        const auto begin = log_posterior.begin();
        return std::max_element(begin + first, begin + std::min(first + reach, count)) - begin;
    };
    std::vector<size_t> starts;
    for (size_t cursor = 0, claimed = 0; cursor < count;) {
        size_t peak = peak_from(cursor);
        for (size_t higher; (higher = peak_from(peak)) != peak;)
            peak = higher;
        double mass = 0;
        for (size_t t = std::max(claimed, peak - std::min(peak, reach));
             t < std::min(peak + reach, count);
             ++t)
            mass += log_posterior[t] > -25 ? std::exp(log_posterior[t]) : 0;
        cursor = peak + reach;
        if (mass > 0.5) {
            starts.push_back(peak);
            claimed = cursor;
        }
    }
    return starts;
}

//! Returns whether anything was marked.
bool mark_skirts(Powers& power, ptrdiff_t begin, ptrdiff_t end)
{
    const double faint = mean_power(power, begin, end) / skirt_step;
    const auto mark = [&](ptrdiff_t skirt, ptrdiff_t neighbour) {
        if (skirt < 0 || skirt + skirt_symbols > ptrdiff_t(power.size()) ||
            mean_power(power, neighbour, neighbour + neighbour_symbols) >= faint)
            return false;
        std::fill_n(power.begin() + skirt, skirt_symbols, missing_power);
        return true;
    };
    const bool before = mark(begin - skirt_symbols, begin - skirt_symbols - neighbour_symbols);
    return mark(end, end + skirt_symbols) || before;
}

} // namespace

std::vector<Burst>
pick_bursts(const BurstFinder& model, Powers& power, double noise, bool free_at_start)
{
    const size_t length = model.burst_symbols();
    const auto search = [&] {
        return likely_starts(
            model.posterior(power.data(), power.size(), noise, free_at_start).start, length);
    };
    std::vector<size_t> starts = search();
    bool marked = false;
    for (const size_t start : starts)
        marked |= mark_skirts(power, start, start + length);
    if (marked)
        starts = search();

    // A click has a burst's energy but not its length: with its peaks capped, noise is likelier.
    const double weakest = 1 + model.min_esn0();
    const double break_even = noise * weakest * std::log(weakest) / model.min_esn0();
    std::vector<Burst> bursts;
    for (const size_t start : starts)
        if (mean_power(power, start, start + length, 4 * weakest * noise) > break_even)
            bursts.push_back({start, mean_power(power, start, start + length) / noise - 1});
    return bursts;
}

} // namespace gr::codesync::dsp
