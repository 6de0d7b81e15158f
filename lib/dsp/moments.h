// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

// Sums over samples, in double precision so that no scale of input overflows them.
namespace gr::codesync::dsp
{

std::complex<double> sum_of(const Sample* samples, size_t count);

//! The sum of |x|^2.
double energy_of(const Sample* samples, size_t count);

//! The sum of |x|^4.
double squared_powers_of(const Sample* samples, size_t count);

//! 0 if there are none.
double mean_power(const Samples& samples);

} // namespace gr::codesync::dsp
