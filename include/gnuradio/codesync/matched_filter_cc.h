// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/codesync/api.h>

namespace gr::codesync
{

//! \brief A root-raised-cosine filter with gain 1 at 0 Hz, no delay and no change of rate.
class CODESYNC_API matched_filter_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<matched_filter_cc>;

    static sptr make(double samples_per_symbol, double rolloff);
};

} // namespace gr::codesync
