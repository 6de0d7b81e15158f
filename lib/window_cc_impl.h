// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/codesync/window_cc.h>

#include <functional>

namespace gr::codesync
{

//! No stream buffer is made longer than this to hold slices. A longer slice passes in parts.
constexpr int64_t max_buffer_samples = 1 << 21;

//! Given a slice and its tags, whose offsets count from its start, returns a value or PMT_NIL.
using slice_previewer = std::function<pmt::pmt_t(
    const gr_complex* samples, size_t count, const std::vector<tag_t>& tags)>;

//! A window that tags each slice's first sample with that value, as `window_preview`.
window_cc::sptr
make_previewing_window(int64_t window_samples, int64_t overlap_samples, slice_previewer previewer);

} // namespace gr::codesync
