// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/track_reader.h"

#include <gnuradio/codesync/window_cc.h>

// The first steps of the code-aided stage, taken in the window's thread so that two cores share
// the work evenly. That stage takes them itself where there is no preview, with the same result.
namespace gr::codesync
{

//! A window that previews each slice which has a track, and neither impulses nor tones.
window_cc::sptr make_track_previewing_window(int64_t window_samples,
                                             int64_t overlap_samples,
                                             const dsp::TrackReader& reader,
                                             double frame_symbols);

//! The reading of the slice's first track over its whole reach, or null if this is no preview.
std::shared_ptr<dsp::TrackReading> previewed_reading(const pmt::pmt_t& value);

} // namespace gr::codesync
