// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <optional>

namespace gr::codesync::dsp
{

//! Tells an input that comes in about real time, or has paused, from a file that is read at speed.
class InputPace
{
public:
    //! A live input counts as slow from its first sample.
    InputPace(double rate_hz, bool is_live) : d_rate_hz(rate_hz), d_is_live(is_live) {}

    void set_live(bool is_live) { d_is_live = is_live; }

    //! The reader has nothing to do. Only the first call after some input counts.
    void note_waiting(double time_s);
    void note_input(double time_s, size_t count);

    bool is_slow() const { return d_is_live || d_is_slow; }
    bool has_paused(double time_s) const;

private:
    double d_rate_hz;
    bool d_is_live, d_is_slow = false;
    std::optional<double> d_began_s, d_waiting_since_s;
    double d_waited_s = 0, d_signal_s = 0; // since d_began_s
};

} // namespace gr::codesync::dsp
