// SPDX-License-Identifier: GPL-3.0-or-later

#include "burst_finder.h"

#include <algorithm>
#include <array>

namespace gr::codesync::dsp
{
namespace
{

constexpr double max_power_over_noise = 1e9; // keeps the noise's digits in a cumulative sum
constexpr double impossible = -1e30;

//! log(e^a + e^b) to 1e-7, from a table of parabolas: the recursions spend their time here.
class LogSum
{
public:
    LogSum()
    {
        for (size_t i = 0; i < d_pieces.size(); ++i) {
            const auto at = [&](double x) { return std::log1p(std::exp(-(i + x) / steps)); };
            const double bend = 2 * (at(0) - 2 * at(0.5) + at(1));
            d_pieces[i] = {at(0), at(1) - at(0) - bend, bend};
        }
    }

    double operator()(double a, double b) const
    {
        const double larger = std::max(a, b), place = std::abs(a - b) * steps;
        if (!(place < reach * steps))
            return larger;
        const int index = static_cast<int>(place);
        const double x = place - index;
        const auto& piece = d_pieces[index];
        return (larger + piece[0]) + x * (piece[1] + x * piece[2]);
    }

private:
    static constexpr int steps = 32, reach = 20;
    std::array<std::array<double, 3>, steps * reach> d_pieces;
};

const LogSum log_sum;

//! The chain on one array, in units of the noise. Node t is "symbol t is free".
class Chain
{
public:
    Chain(const BurstFinder& model, const float* power, size_t count, double noise)
        : d_count(count), d_length(model.burst_symbols()), d_min_level(1 + model.min_esn0()),
          d_log_min_level(std::log(d_min_level)), d_stay(std::log1p(-0.5 / d_length)),
          d_enter(std::log(0.5 / d_length) - 0.5 * std::log(d_length)),
          d_train(std::max(std::log(2 * d_length * model.train_odds()), impossible)),
          d_sums(count + 1), d_bursts(count), d_known(count + 1)
    {
        const double scale = 1 / in_range("noise", noise, 1e-300, 1e300);
        for (size_t t = 0; t < count; ++t) {
            const bool known = is_known(power[t]);
            d_known[t + 1] = d_known[t] + known;
            d_sums[t + 1] =
                d_sums[t] + (known ? std::min(power[t] * scale, max_power_over_noise) : 0);
        }
        for (size_t t = 0; t < count; ++t)
            d_bursts[t] = burst_between(t, end_of(t));
    }

    double gap(size_t t) const { return d_stay - (d_sums[t + 1] - d_sums[t]); }
    double burst(size_t t) const { return d_bursts[t]; }
    size_t end_of(size_t start) const { return std::min(start + d_length, d_count); }

    //! The log weights of the paths up to each node, for a gap and for a burst to follow there.
    struct Reached {
        std::vector<double> for_gap, for_burst;
        double total;
    };

    Reached forward(bool free_at_start) const
    {
        std::vector<double> for_gap(d_count + 1), for_burst(d_count + 1);
        for_burst[0] = free_at_start ? with_train(0, 0) : 0;
        for (size_t t = 1; t <= d_count; ++t) {
            const double after_burst = t >= d_length ? for_burst[t - d_length] + burst(t - d_length)
                                       : free_at_start ? impossible
                                                       : burst_between(0, t);
            for_gap[t] = log_sum(for_gap[t - 1] + gap(t - 1), after_burst);
            for_burst[t] = with_train(for_gap[t], after_burst);
        }
        double total = for_gap[d_count];
        for (size_t t = d_count - std::min(d_count, d_length - 1); t < d_count; ++t)
            total = log_sum(total, for_burst[t] + burst(t));
        return {std::move(for_gap), std::move(for_burst), total};
    }

    BurstFinder::Posterior smooth(const Reached& reached) const
    {
        BurstFinder::Posterior result{std::vector<float>(d_count), std::vector<float>(d_count)};
        std::vector<double> rest_after_burst(d_count + 1);
        double rest = 0;
        for (size_t t = d_count; t-- > 0;) {
            const double by_gap = rest + gap(t), by_burst = rest_after_burst[end_of(t)] + burst(t);
            result.start[t] = std::min(reached.for_burst[t] + by_burst - reached.total, 0.0);
            result.in_a_gap[t] = std::min(reached.for_gap[t] + by_gap - reached.total, 0.0);
            rest = log_sum(by_gap, by_burst);
            rest_after_burst[t] = with_train(rest, by_burst);
        }
        return result;
    }

private:
    //! Adds the extra weight of the paths on which one burst follows another at once.
    double with_train(double all, double adjoining) const
    {
        return log_sum(all, adjoining + d_train);
    }

    double burst_between(size_t begin, size_t end) const
    {
        const double symbols = d_known[end] - d_known[begin];
        const double energy = d_sums[end] - d_sums[begin];
        if (energy <= symbols * d_min_level)
            return d_enter - symbols * d_log_min_level - energy / d_min_level;
        return d_enter - symbols * (std::log(energy / symbols) + 1);
    }

    const size_t d_count, d_length;
    const double d_min_level, d_log_min_level, d_stay, d_enter, d_train;
    std::vector<double> d_sums, d_bursts;
    std::vector<uint32_t> d_known; // cumulative, like d_sums
};

} // namespace

BurstFinder::BurstFinder(int64_t burst_symbols, double min_esn0, double train_odds)
    : d_burst_symbols(in_range("burst_symbols", burst_symbols, 1, 1 << 24)),
      d_min_esn0(in_range("min_esn0", min_esn0, 1e-3, 1e6)),
      d_train_odds(in_range("train_odds", train_odds, 0, 1))
{
}

BurstFinder::Posterior
BurstFinder::posterior(const float* power, size_t count, double noise, bool free_at_start) const
{
    const Chain chain(*this, power, count, noise);
    return chain.smooth(chain.forward(free_at_start));
}

double BurstFinder::log_likelihood(const float* power, size_t count, double noise) const
{
    const size_t known = std::count_if(power, power + count, is_known);
    return Chain(*this, power, count, noise).forward(false).total - known * std::log(noise);
}

} // namespace gr::codesync::dsp
