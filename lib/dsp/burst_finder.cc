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
          d_enter(std::log(0.5 / d_length) - 0.5 * std::log(d_length)), d_sums(count + 1),
          d_bursts(count), d_known(count + 1)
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

    //! The log probability of reaching each node. The last entry is the whole array's.
    std::vector<double> forward(bool free_at_start) const
    {
        std::vector<double> reached(d_count + 1);
        for (size_t t = 1; t <= d_count; ++t) {
            const double after_burst = t >= d_length   ? reached[t - d_length] + burst(t - d_length)
                                       : free_at_start ? impossible
                                                       : burst_between(0, t);
            reached[t] = log_sum(reached[t - 1] + gap(t - 1), after_burst);
        }
        for (size_t t = d_count - std::min(d_count, d_length - 1); t < d_count; ++t)
            reached[d_count] = log_sum(reached[d_count], reached[t] + burst(t));
        return reached;
    }

    //! The log probability of all that follows each node.
    std::vector<double> backward() const
    {
        std::vector<double> rest(d_count + 1);
        for (size_t t = d_count; t-- > 0;)
            rest[t] = log_sum(rest[t + 1] + gap(t), rest[end_of(t)] + burst(t));
        return rest;
    }

private:
    double burst_between(size_t begin, size_t end) const
    {
        const double symbols = d_known[end] - d_known[begin];
        const double energy = d_sums[end] - d_sums[begin];
        if (energy <= symbols * d_min_level)
            return d_enter - symbols * d_log_min_level - energy / d_min_level;
        return d_enter - symbols * (std::log(energy / symbols) + 1);
    }

    const size_t d_count, d_length;
    const double d_min_level, d_log_min_level, d_stay, d_enter;
    std::vector<double> d_sums, d_bursts;
    std::vector<uint32_t> d_known; // cumulative, like d_sums
};

} // namespace

BurstFinder::BurstFinder(int64_t burst_symbols, double min_esn0)
    : d_burst_symbols(in_range("burst_symbols", burst_symbols, 1, 1 << 24)),
      d_min_esn0(in_range("min_esn0", min_esn0, 1e-3, 1e6))
{
}

BurstFinder::Posterior
BurstFinder::posterior(const float* power, size_t count, double noise, bool free_at_start) const
{
    const Chain chain(*this, power, count, noise);
    const std::vector<double> reached = chain.forward(free_at_start), rest = chain.backward();
    const double total = reached[count];
    Posterior result{std::vector<float>(count), std::vector<float>(count)};
    for (size_t t = 0; t < count; ++t) {
        const double before = reached[t] - total;
        result.start[t] = std::min(before + chain.burst(t) + rest[chain.end_of(t)], 0.0);
        result.in_a_gap[t] = std::min(before + chain.gap(t) + rest[t + 1], 0.0);
    }
    return result;
}

double BurstFinder::log_likelihood(const float* power, size_t count, double noise) const
{
    const size_t known = std::count_if(power, power + count, is_known);
    return Chain(*this, power, count, noise).forward(false)[count] - known * std::log(noise);
}

} // namespace gr::codesync::dsp
