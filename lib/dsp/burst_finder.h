// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::codesync::dsp
{

/*!
 * Locates bursts of a known length from received power, one value a symbol.
 *
 * The model is a semi-Markov chain. At any free symbol a burst starts with probability
 * 1 / (2 burst_symbols), so gaps may be empty. Power is exponential: its mean is `noise` in a gap,
 * and in each burst a level of its own, at least noise (1 + min_esn0). That level is fitted, for a
 * penalty of half the logarithm of the burst's length (Schwarz 1978).
 *
 * Power that is negative or not finite is missing: it takes up time and says nothing. Power counts
 * as at most 90 dB over the noise.
 */
class BurstFinder
{
public:
    //! One run of the forward-backward algorithm.
    struct Posterior {
        std::vector<float> start;    //!< the log probability that a burst starts at each symbol
        std::vector<float> in_a_gap; //!< the log probability that each symbol is noise
    };

    //! `train_odds` favours a burst that follows another at once, against all other gaps together.
    BurstFinder(int64_t burst_symbols, double min_esn0, double train_odds = 0);

    size_t burst_symbols() const { return d_burst_symbols; }
    double min_esn0() const { return d_min_esn0; }
    double train_odds() const { return d_train_odds; }

    //! The array's end may cut a burst short, and so may its beginning unless `free_at_start`.
    Posterior posterior(const float* power, size_t count, double noise, bool free_at_start) const;

    //! By the forward pass alone, with either end free to cut a burst.
    double log_likelihood(const float* power, size_t count, double noise) const;

private:
    size_t d_burst_symbols;
    double d_min_esn0, d_train_odds;
};

constexpr float missing_power = -1;

inline bool is_known(float power) { return power >= 0 && std::isfinite(power); }

} // namespace gr::codesync::dsp
