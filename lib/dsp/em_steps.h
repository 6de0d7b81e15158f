// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rotation.h"

/*
 * The maximization steps of code-aided EM, after Wymeersch and Moeneclaey (2005).
 *
 * A `carrier` is one frame's received symbols times the conjugates of their posterior means, or of
 * the known symbols. The steps assume white noise and small errors: a phase within an eighth of the
 * constellation's symmetry over most of the frame, and timing within a quarter of a symbol.
 */
namespace gr::codesync::dsp
{

constexpr double timing_probe_symbols = 0.125;

/*!
 * What to add to the first `terms` of phase, frequency and drift.
 *
 * The phase is the paper's (17). The others are one Newton step about it.
 */
Carrier carrier_step(const Sample* carrier, size_t count, int terms);

struct TimingStep {
    double delay_symbols; //!< of the frame's middle
    double slip;          //!< how much later each symbol is than the one before
};

/*!
 * From three carriers that were sampled `timing_probe_symbols` apart.
 *
 * `curvature` is that of the matched filter's pulse at its peak, a symbol squared. Knowing it is
 * steadier than measuring it.
 */
TimingStep timing_step(
    const Sample* early, const Sample* prompt, const Sample* late, size_t count, double curvature);

struct LevelStep {
    double amplitude, esn0;
};

//! `power` is the posterior mean power of the symbols that were sent.
LevelStep level_step(const Sample* symbols, const Sample* carrier, size_t count, double power);

//! The same from the symbols that were sent, in one pass.
LevelStep known_level(const Sample* symbols, const Sample* sent, size_t count);

} // namespace gr::codesync::dsp
