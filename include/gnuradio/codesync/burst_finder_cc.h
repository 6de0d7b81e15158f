// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/codesync/api.h>

namespace gr::codesync
{

/*!
 * \brief Cuts bursts of a known length out of matched-filtered samples, with no threshold to set.
 *
 * Each burst leaves as a tagged stream packet with `margin_symbols` on either side. Its first
 * sample carries `packet_len`, `window_offset`, `burst_offset` and `esn0_db`.
 */
class CODESYNC_API burst_finder_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_finder_cc>;

    static sptr make(double samples_per_symbol,
                     int64_t burst_symbols,
                     double min_esn0_db,
                     int64_t margin_symbols);
};

} // namespace gr::codesync
