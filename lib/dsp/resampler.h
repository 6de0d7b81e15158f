// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "polyphase_filter.h"

#include <memory>

namespace gr::codesync::dsp
{

//! A Kaiser-windowed low-pass filter, 65 dB down from `stop` on. Edges in cycles a sample.
PolyphaseFilter low_pass_filter(double pass, double stop);

//! Runs a filter over a stream: output m is read at input time m * input_rate / output_rate.
class Resampler
{
public:
    Resampler(PolyphaseFilter filter, double input_rate_hz, double output_rate_hz);

    //! Appends every output that the input so far determines.
    void process(const Sample* in, size_t count, Samples& out);

    //! Ends the stream, appending the outputs that lie before its end.
    void flush(Samples& out);

    //! Goes on through the other's filter, with no step in time.
    void take_filter_of(const Resampler& other);

private:
    using Time = unsigned __int128; // input samples, with 64 bits after the point

    void emit_before(int64_t end, Samples& out);

    std::shared_ptr<const PolyphaseFilter> d_filter; // large, so copies share it
    Time d_step;
    size_t d_period;
    Samples d_held;
    Time d_next; // counted from d_held[0]
};

} // namespace gr::codesync::dsp
