// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/codesync/api.h>

namespace gr::codesync
{

/*!
 * \brief Tags the centre of each segment with its carrier, clock and level. Samples pass unchanged.
 *
 * `sync_hints` holds nine numbers for each of up to three candidates. The best one is repeated as
 * `freq_offset_hz`, `drift_hz_per_s`, `timing_symbols`, `clock_error_ppm`, `phase_rad`,
 * `amplitude` and `esn0_db`.
 */
class CODESYNC_API blind_sync_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<blind_sync_cc>;

    /*!
     * \param samples_per_symbol even and 4 or more, or 1 for matched-filtered symbols
     * \param symmetry 2 for BPSK, 4 for QPSK and QAM, 8 or 16 for those PSKs
     * \param offset_quadrature true for offset QPSK
     * \param segment_symbols the length of each estimate, 64 or more
     */
    static sptr make(double sym_rate,
                     int samples_per_symbol,
                     double rolloff,
                     int symmetry,
                     bool offset_quadrature,
                     double max_freq_error_hz,
                     double max_drift_hz_per_s,
                     double max_clock_error_ppm,
                     int64_t segment_symbols);
};

} // namespace gr::codesync
