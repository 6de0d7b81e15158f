// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

#include <memory>

struct fftwf_plan_s;

namespace gr::codesync::dsp
{

/*!
 * An unscaled FFT with its own buffers.
 *
 * gr::fft times its plans and stores wisdom in the home folder. That costs seconds for each new
 * size, and the rounding then depends on the machine's load. These plans are only estimated.
 */
class Fft
{
public:
    enum class Direction { forward, inverse };

    //! A transform from the calling thread's cache. Its buffers serve one use at a time.
    static std::shared_ptr<Fft> cached(size_t size, Direction direction);

    //! The least size from `at_least` up that is 4, 5 or 6 times a power of two.
    static size_t fast_size(size_t at_least);

    Fft(size_t size, Direction direction);
    Fft(const Fft&) = delete;
    Fft& operator=(const Fft&) = delete;
    ~Fft();

    Sample* input() { return d_input.get(); }
    const Sample* execute();

    //! Transforms the first values of input(), padded with zeros.
    const Sample* execute_padded(size_t count);

    //! Transforms the samples, padded with zeros.
    const Sample* execute(const Samples& samples);

private:
    using Buffer = std::unique_ptr<Sample[], void (*)(void*)>;
    static Buffer allocate(size_t size);

    size_t d_size;
    Buffer d_input, d_output;
    fftwf_plan_s* d_plan;
};

//! The squared magnitude of the windowed samples' transform over their count.
void power_spectrum(const Sample* samples, const float* window, size_t count, float* powers);

} // namespace gr::codesync::dsp
