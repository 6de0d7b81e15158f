// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

// Loops that run once a symbol, and that the C library and numpy do not vectorize.
namespace gr::codesync::dsp
{

//! out = exp(j phase), to 3e-7 while the phase stays under 1e8 rad.
void phasors(const double* phases_rad, size_t count, Sample* out);

//! In place.
void conjugate(Sample* values, size_t count);

//! out = arg(value), to 3e-7. That of 0 is 0.
void angles(const Sample* values, size_t count, float* out_rad);

//! out = gain x^order / |x|^(order - 2), for an order that is a power of two from 2 up.
void harmonics(const Sample* symbols, size_t count, int order, float gain, Sample* out);

//! out = first^2 - second^2.
void square_differences(const Sample* first, const Sample* second, size_t count, Sample* out);

} // namespace gr::codesync::dsp
