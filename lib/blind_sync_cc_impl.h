// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/blind_estimator.h"

#include <gnuradio/codesync/blind_sync_cc.h>

namespace gr::codesync
{

//! The block around any estimator, and so for any pulse.
blind_sync_cc::sptr
make_blind_sync(double sym_rate, const dsp::BlindEstimator& estimator, int64_t segment_symbols);

} // namespace gr::codesync
