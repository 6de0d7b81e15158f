// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

#include <volk/volk_alloc.hh>

#include <functional>

namespace gr::codesync::dsp
{

//! A real, even impulse response whose output can be read between the input samples.
class PolyphaseFilter
{
public:
    /*!
     * \param response the impulse response against time in input samples
     * \param half_span where the response is cut off, in input samples
     * \param phases positions are rounded to 1/phases of a sample
     */
    PolyphaseFilter(const std::function<double(double)>& response, double half_span, size_t phases);

    /*!
     * The output at each position, or zero if that is not finite. Beyond the array lie zeros.
     *
     * It is faster where positions `period` apart have the same fraction, since they share taps.
     */
    void sample(const Sample* samples,
                size_t count,
                const double* positions,
                size_t position_count,
                Sample* out,
                size_t period = 1) const;

    //! sample() reads no further than this from a position, either way.
    int64_t reach() const { return d_length / 2; }

private:
    struct Readings;

    //! Where in d_taps the row for this fraction of a sample begins.
    int first_tap(double fraction) const
    {
        return int(fraction * int(d_phases) + 0.5) * int(2 * d_length);
    }
    void
    locate(const double* positions, size_t position_count, size_t count, Readings& readings) const;
    Sample at(const Sample* samples, int64_t count, double position) const;

    int64_t d_length;
    size_t d_phases;
    volk::vector<float> d_taps; // a row a phase; each tap twice, for I and for Q
};

} // namespace gr::codesync::dsp
