// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::codesync::dsp
{

//! Zeroes the samples that are NaN, infinite or beyond 1e12, and returns their number.
size_t zero_bad_samples(Sample* samples, size_t count);

} // namespace gr::codesync::dsp
