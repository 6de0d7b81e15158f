// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::codesync::dsp
{

/*!
 * Follows the phase of a noisy carrier with a two-sided triangular window.
 *
 * The width maximizes the likelihood of each block of symbols under the phase estimated without
 * that block (leave-one-out cross-validation; Stone 1974). A second pass on the residual takes out
 * the first one's lag at bends and ends. It assumes white noise, and a frequency under about 0.005
 * cycles a symbol.
 */
class PhaseSmoother
{
public:
    PhaseSmoother(const Sample* carrier, size_t symbols);

    //! The sum of each block's part in phase with the estimate from the other blocks.
    double held_out_score() const { return d_score; }

    size_t symbols() const { return d_symbols; }

    //! Writes the unwrapped phase of each symbol, times `scale`.
    void phases(double scale, double* phases_rad) const;

private:
    std::vector<double> block_phases() const;

    size_t d_symbols;
    Samples d_blocks;
    size_t d_width = 0;
    double d_score = 0;
};

} // namespace gr::codesync::dsp
