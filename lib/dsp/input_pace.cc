// SPDX-License-Identifier: GPL-3.0-or-later

#include "input_pace.h"

namespace gr::codesync::dsp
{
namespace
{

constexpr double judged_s = 0.25;
// A file that waits for a slow search is no faster than a radio, but its reader is never idle.
constexpr double least_waiting_share = 0.8;
constexpr double most_speed = 3; // times real time
// A fast source must not seem to pause whenever a busy computer passes over its thread.
constexpr double slow_pause_s = 0.1, fast_pause_s = 0.25;

} // namespace

void InputPace::note_waiting(double time_s)
{
    if (d_began_s && !d_waiting_since_s)
        d_waiting_since_s = time_s;
}

void InputPace::note_input(double time_s, size_t count)
{
    d_waited_s += time_s - d_waiting_since_s.value_or(time_s);
    d_waiting_since_s.reset();
    const double elapsed_s = time_s - d_began_s.value_or(time_s);
    if (elapsed_s >= judged_s)
        d_is_slow =
            d_waited_s > least_waiting_share * elapsed_s && d_signal_s < most_speed * elapsed_s;
    if (elapsed_s >= judged_s || !d_began_s) {
        d_began_s = time_s;
        d_waited_s = d_signal_s = 0;
    }
    d_signal_s += count / d_rate_hz;
}

bool InputPace::has_paused(double time_s) const
{
    return time_s - d_waiting_since_s.value_or(time_s) >= (is_slow() ? slow_pause_s : fast_pause_s);
}

} // namespace gr::codesync::dsp
