// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "polyphase_filter.h"

namespace gr::codesync::dsp
{

double checked_rolloff(double rolloff);

//! The root-raised-cosine spectrum, 1 at 0 Hz, at a frequency in cycles a symbol.
double root_raised_cosine_spectrum(double freq, double rolloff);

/*!
 * The root-raised-cosine filter that gives back pulse_shaper()'s symbols with gain 1.
 * At exactly one sample a symbol the input is already filtered, so it only interpolates.
 */
PolyphaseFilter matched_filter(double samples_per_symbol, double rolloff);

//! Read over an array of symbols, gives their unit-energy pulses at any time in symbols.
PolyphaseFilter pulse_shaper(double rolloff);

} // namespace gr::codesync::dsp
