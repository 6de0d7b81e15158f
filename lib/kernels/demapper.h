#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace codesync::kernels
{

// Symbols on a Gaussian channel, and what to compute of them. A null output is skipped.
struct DemapJob {
    static constexpr size_t kMaxBits = 8;

    const std::complex<float>* points = nullptr; // by label, whose first bit is its highest
    size_t bits = 0;                             // a symbol

    size_t count = 0;
    const std::complex<float>* symbols = nullptr;
    const float* esn0 = nullptr; // one for each run of `esn0_run` symbols
    size_t esn0_run = 1;
    const float* prior = nullptr; // `bits` soft bits a symbol, or null

    float* extrinsic = nullptr;           // `bits` soft bits a symbol
    std::complex<float>* means = nullptr; // comes with `powers`
    float* powers = nullptr;
    float* log_likelihood = nullptr; // against noise alone; meant for jobs with no prior
};

// Exact sums over the points. Priors count as at most 20 in size, and extrinsics stop at 60.
// A symbol that is not finite says nothing.
void demap(const DemapJob& job);

// Gives `count` symbols, each the point whose label is its `width` bits.
void map_bits(const std::complex<float>* points,
              size_t width,
              const uint8_t* bits,
              size_t count,
              std::complex<float>* symbols);

// log(2 P(bit)) for each bit, given its soft bit. A NaN says nothing.
void agreement(const float* soft, const uint8_t* bits, size_t count, float* out);

// The sum of that, to about 1e-7 a bit.
double total_agreement(const float* soft, const uint8_t* bits, size_t count);

// Minus the log of the chance that every decision is right, to a part in 1e3 however small it is.
// A soft bit counts as at most 60 in size.
double total_doubt(const float* soft, size_t count);

// Each symbol times a gain. The gains repeat, a whole number of times. The arrays may not overlap.
void scale_symbols(const std::complex<float>* symbols,
                   size_t count,
                   const float* gains,
                   size_t gain_count,
                   std::complex<float>* out);

} // namespace codesync::kernels
