// The two rails of offset QPSK: samples at the peaks of I, and half a symbol later at those of Q.
#pragma once

#include <cstddef>

namespace codesync::kernels
{

// All arrays hold `count` complex values, as pairs of floats.

// The real part of the first rail, and the imaginary part of the second.
inline void
combine_rails(const float* first, const float* second, size_t count, float* __restrict symbols)
{
    for (size_t i = 0; i < 2 * count; i += 2) {
        symbols[i] = first[i];
        symbols[i + 1] = second[i + 1];
    }
}

// first Re(symbol) - j second Im(symbol), which leaves the carrier.
inline void wipe_off_rails(const float* first,
                           const float* second,
                           const float* symbols,
                           size_t count,
                           float* __restrict carrier)
{
    for (size_t i = 0; i < 2 * count; i += 2) {
        carrier[i] = first[i] * symbols[i] + second[i + 1] * symbols[i + 1];
        carrier[i + 1] = first[i + 1] * symbols[i] - second[i] * symbols[i + 1];
    }
}

} // namespace codesync::kernels
