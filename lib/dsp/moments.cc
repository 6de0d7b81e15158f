// SPDX-License-Identifier: GPL-3.0-or-later

#include "moments.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t lanes = 32;

//! Sums term(i) over the even and over the odd i, in an order that alignment cannot change.
template <typename Term>
[[gnu::always_inline]] inline std::complex<double> sums_by_parity(size_t count, Term term)
{
    double sums[lanes] = {};
    size_t done = 0;
    for (; done + lanes <= count; done += lanes)
#pragma omp simd
        for (size_t i = 0; i < lanes; ++i)
            sums[i] += term(done + i);
    for (; done < count; ++done)
        sums[done % 2] += term(done);
#pragma GCC unroll 4
    for (size_t half = lanes / 2; half >= 2; half /= 2)
        for (size_t i = 0; i < half; ++i)
            sums[i] += sums[half + i];
    return {sums[0], sums[1]};
}

} // namespace

CODESYNC_VECTORIZED std::complex<double> sum_of(const Sample* samples, size_t count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    return sums_by_parity(2 * count, [=](size_t i) { return parts[i]; });
}

CODESYNC_VECTORIZED double energy_of(const Sample* samples, size_t count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    const auto sums =
        sums_by_parity(2 * count, [=](size_t i) { return double(parts[i]) * parts[i]; });
    return sums.real() + sums.imag();
}

CODESYNC_VECTORIZED double squared_powers_of(const Sample* samples, size_t count)
{
    const auto sums = sums_by_parity(count, [=](size_t i) {
        const double power = power_of(samples[i]);
        return power * power;
    });
    return sums.real() + sums.imag();
}

double mean_power(const Samples& samples)
{
    return energy_of(samples.data(), samples.size()) / std::max<size_t>(samples.size(), 1);
}

} // namespace gr::codesync::dsp
