// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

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

    //! The output at sample index + fraction (0 to 1). Samples outside the array count as zero.
    Sample at(const Sample* samples, int64_t count, int64_t index, double fraction) const;

    //! The output at each position; zero where the position is not finite.
    void sample(const Sample* samples,
                size_t count,
                const double* positions,
                size_t position_count,
                Sample* out) const;

    //! at() reads no further than this from its index, either way.
    int64_t reach() const { return d_length / 2; }

private:
    int64_t d_length;
    size_t d_phases;
    std::vector<float> d_taps; // a row a phase; each tap twice, for I and for Q
};

} // namespace gr::codesync::dsp
