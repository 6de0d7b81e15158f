// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "polyphase_filter.h"
#include "rotation.h"

namespace gr::codesync::dsp
{

/*!
 * As PolyphaseFilter::sample(), after removing a phase whose first knot lies at sample `origin`.
 *
 * It works in pieces that stay in cache, which is fast if the positions ascend.
 */
void sample_derotated(const PolyphaseFilter& filter,
                      const Sample* samples,
                      size_t count,
                      const PhaseKnots& phase,
                      int64_t origin,
                      const double* positions,
                      size_t position_count,
                      Sample* out);

} // namespace gr::codesync::dsp
