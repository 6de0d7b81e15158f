// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/codesync/api.h>

namespace gr::codesync
{

/*!
 * \brief Emits overlapping slices of its input, back to back, each with the tags that it covers.
 *
 * Slice i starts at input sample i * (window_samples - overlap_samples). Its first sample carries
 * `packet_len`, `window_offset` and `window_last`. The last slice is whatever remains.
 */
class CODESYNC_API window_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<window_cc>;

    static sptr make(int64_t window_samples, int64_t overlap_samples);
};

} // namespace gr::codesync
