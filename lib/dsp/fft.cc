// SPDX-License-Identifier: GPL-3.0-or-later

#include "fft.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <algorithm>
#include <cstring>
#include <map>

namespace gr::codesync::dsp
{

std::shared_ptr<Fft> Fft::cached(size_t size, Direction direction)
{
    constexpr size_t max_cached = 48;
    thread_local std::map<std::pair<size_t, Direction>, std::shared_ptr<Fft>> cache;
    if (cache.size() > max_cached)
        cache.clear();
    auto& fft = cache[{size, direction}];
    if (!fft)
        fft = std::make_shared<Fft>(size, direction);
    return fft;
}

size_t Fft::fast_size(size_t at_least)
{
    const size_t power = std::max<size_t>(next_power_of_two(at_least), 8);
    for (size_t eighths : {5, 6})
        if (power / 8 * eighths >= at_least)
            return power / 8 * eighths;
    return power;
}

Fft::Buffer Fft::allocate(size_t size)
{
    Buffer buffer(static_cast<Sample*>(fftwf_malloc(size * sizeof(Sample))), fftwf_free);
    if (!buffer)
        throw std::bad_alloc();
    return buffer;
}

Fft::Fft(size_t size, Direction direction)
    : d_size(size), d_input(allocate(size)), d_output(allocate(size))
{
    // FFTW's planner is not thread-safe, and GNU Radio's own blocks use it too.
    std::lock_guard lock(gr::fft::planner::mutex());
    d_plan = fftwf_plan_dft_1d(size,
                               reinterpret_cast<fftwf_complex*>(d_input.get()),
                               reinterpret_cast<fftwf_complex*>(d_output.get()),
                               direction == Direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                               FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
}

Fft::~Fft()
{
    std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(d_plan);
}

const Sample* Fft::execute()
{
    fftwf_execute(d_plan);
    return d_output.get();
}

const Sample* Fft::execute_padded(size_t count)
{
    std::memset(static_cast<void*>(input() + count), 0, (d_size - count) * sizeof(Sample));
    return execute();
}

const Sample* Fft::execute(const Samples& samples)
{
    std::memcpy(input(), samples.data(), samples.size() * sizeof(Sample));
    return execute_padded(samples.size());
}

CODESYNC_VECTORIZED void
power_spectrum(const Sample* samples, const float* window, size_t count, float* powers)
{
    const auto fft = Fft::cached(count, Fft::Direction::forward);
    Sample* input = fft->input();
    const float scale = 1.0f / count;
    for (size_t i = 0; i < count; ++i)
        input[i] = samples[i] * (scale * window[i]);
    const Sample* bins = fft->execute();
    for (size_t i = 0; i < count; ++i)
        powers[i] = power_of(bins[i]);
}

} // namespace gr::codesync::dsp
