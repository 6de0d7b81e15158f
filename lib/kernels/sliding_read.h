#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>

namespace codesync::kernels
{

// Where a codeword lies in a longer row of soft bits, at each of several delays. At delay d, sent
// bit i is row[d * stride + positions[i]], negated where flips[i] is not 0.
struct SlidingRead {
    const int64_t* positions = nullptr;
    const uint8_t* flips = nullptr;
    size_t bits = 0; // of positions, and of flips
    size_t stride = 1;
    size_t delays = 1;

    // Throws std::invalid_argument unless every read falls inside such a row.
    void check(size_t row_length) const
    {
        if (stride < 1 || delays < 1 || row_length < 1 || delays - 1 > (row_length - 1) / stride)
            throw std::invalid_argument("the stride and delays must be positive and fit the row");
        const size_t room = row_length - (delays - 1) * stride;
        for (size_t bit = 0; bit < bits; ++bit)
            if (positions[bit] < 0 || static_cast<size_t>(positions[bit]) >= room)
                throw std::invalid_argument("the codeword reaches outside the row");
    }
};

} // namespace codesync::kernels
