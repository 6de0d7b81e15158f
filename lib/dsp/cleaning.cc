// SPDX-License-Identifier: GPL-3.0-or-later

#include "cleaning.h"

namespace gr::codesync::dsp
{
namespace
{

// Above any converter's full scale, yet its square is far from overflowing a float.
bool is_sane(float value) { return std::abs(value) <= 1e12f; }

CODESYNC_VECTORIZED bool all_sane(const float* values, size_t count)
{
    int any_bad = 0;
    for (size_t i = 0; i < count; ++i)
        any_bad |= !is_sane(values[i]);
    return !any_bad;
}

} // namespace

size_t zero_bad_samples(Sample* samples, size_t count)
{
    if (all_sane(reinterpret_cast<const float*>(samples), 2 * count))
        return 0;
    size_t bad = 0;
    for (size_t i = 0; i < count; ++i)
        if (!is_sane(samples[i].real()) || !is_sane(samples[i].imag())) {
            samples[i] = 0;
            ++bad;
        }
    return bad;
}

} // namespace gr::codesync::dsp
