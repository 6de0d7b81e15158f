// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/codesync/api.h>

namespace gr::codesync
{

/*!
 * \brief Zeroes bad samples, removes DC, tunes, resamples and levels to unit power.
 *
 * Output m lies at input time m * input_rate_hz / output_rate_hz. Tags move to the nearest output.
 */
template <typename Item>
class CODESYNC_API front_end : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<front_end<Item>>;

    /*!
     * \param center_hz the frequency that moves to 0 Hz
     * \param bandwidth_hz the two-sided band around it that stays flat and free of aliases
     * \param dc_window_s the length of the centred average that is subtracted; 0 for none
     * \param level_window_s the length of the centred average of power; 0 for no levelling
     * \param correct_tags whether `rx_rate` and `rx_freq` are changed to describe the output
     */
    static sptr make(double input_rate_hz,
                     double output_rate_hz,
                     double center_hz,
                     double bandwidth_hz,
                     double dc_window_s,
                     double level_window_s,
                     bool correct_tags = false);

    //! How many samples were NaN, infinite or beyond 1e12.
    virtual uint64_t bad_samples() const = 0;
};

using front_end_cc = front_end<gr_complex>;
using front_end_fc = front_end<float>;

} // namespace gr::codesync
