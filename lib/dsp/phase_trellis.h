// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::codesync::dsp
{

/*!
 * Forward-backward over a phase that takes a random walk, after Peleg, Shamai and Galan (2000).
 *
 * Each symbol carries a label of `bits` bits. Either the label picks one of the symbol's rows of
 * likelihoods, or there is one row and the label shifts the phase before it, as in differential
 * PSK. Between symbols the phase steps to either neighbour with a probability from
 * `sides`, and to anywhere with probability `jump`.
 */
struct PhaseTrellis {
    static constexpr size_t max_bits = 8;

    size_t symbols, bits;
    size_t phases;            //!< 2, 4, 32 or 64
    const float* likelihoods; //!< by symbol, row and phase
    const int* shifts;        //!< one for each label, from 0 to phases - 1; or null
    const float* ones;        //!< the prior probability of a 1, for each bit of each symbol
    const float* sides;       //!< for the step after each symbol, at most 1/2
    float jump;

    size_t labels() const { return size_t(1) << bits; }
    size_t rows() const { return shifts ? 1 : labels(); }
};

struct PhasePosterior {
    const Sample* sent;     //!< what each row and phase stands for
    const Sample* harmonic; //!< a function of the phase alone

    float* odds;       //!< of a 1, for each bit, with its prior
    Sample* means;     //!< of `sent`, for each symbol
    float* powers;     //!< the same of its power
    Sample* harmonics; //!< and of `harmonic`
};

//! The log of the sum over all paths. With a `posterior` to fill, it also goes backward.
double run_trellis(const PhaseTrellis& trellis, const PhasePosterior* posterior);

} // namespace gr::codesync::dsp
