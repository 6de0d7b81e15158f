// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "series.h"

namespace gr::codesync::dsp
{

/*!
 * Multiplies each phase by the symmetry (2, 4, 8 or 16), which strips the modulation, under a
 * weight that levels off so that impulses cannot dominate (after Viterbi and Viterbi 1983).
 * Fourth powers are negated: QPSK and QAM on the diagonals give phase zero.
 */
Series stripped(Series series, int symmetry);

/*!
 * From 4 samples a symbol, the power's component at the symbol rate (Oerder and Meyr 1988).
 * Its line lies at the clock error, with phase -2 pi times the time of a symbol peak.
 */
Series clock_tone(const Series& matched);

//! Keeps only the part in phase with a BPSK carrier near 0 Hz, which halves the noise.
Series in_phase_part(Series matched);

//! From 4 samples a symbol, the values at times timing + k / (1 + clock).
Series symbols_at(const Series& matched, double timing, double clock);

struct Levels {
    double amplitude, esn0_db;
};

/*!
 * From the second and fourth moments (Pauluzzi and Beaulieu 2000); -15 to 50 dB.
 * It assumes a constant modulus, so it reads QAM low: 16-QAM never above 7 dB.
 */
Levels levels_of(const Samples& symbols);

} // namespace gr::codesync::dsp
