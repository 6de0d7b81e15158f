// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <vector>

// Compiles a loop for AVX2 as well as for the baseline; the loader picks one. Older compilers
// cannot pick by the level that adds fused multiply-add.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define CODESYNC_VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default")))
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define CODESYNC_VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define CODESYNC_VECTORIZED
#endif

namespace gr::codesync::dsp
{

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;
using Lanes = float __attribute__((vector_size(32), aligned(4), may_alias));

constexpr double pi = 3.14159265358979323846;
constexpr double two_pi = 2 * pi;

inline void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

//! Returns the value, or throws if it is NaN or outside [low, high].
template <typename T>
T in_range(const char* name, T value, double low, double high)
{
    if (value >= low && value <= high)
        return value;
    std::ostringstream message;
    message << name << " is " << value << "; give a value from " << low << " to " << high;
    throw std::invalid_argument(message.str());
}

//! Wraps into [-period/2, period/2).
inline double wrap(double value, double period)
{
    return value - period * std::floor(value / period + 0.5);
}

inline size_t next_power_of_two(double at_least)
{
    size_t power = 1;
    while (power < at_least)
        power *= 2;
    return power;
}

//! As insert() at the end, but several times as fast.
void append(Samples& samples, const Sample* more, size_t count);

inline void append(Samples& samples, const float* more, size_t count)
{
    samples.insert(samples.end(), more, more + count);
}

//! |x|^2 without the square root that std::norm may take.
inline float power_of(Sample x) { return x.real() * x.real() + x.imag() * x.imag(); }

} // namespace gr::codesync::dsp
