#pragma once

#include "kernels/trellis.h"

#include <tuple>

namespace codesync::kernels
{

// A recursive systematic trellis whose groups are known to the compiler, which can then
// unroll a whole step and keep states in registers. All polynomials tap both ends.
template <size_t kMemory, uint32_t kFeedback, uint32_t... kForward>
class FixedTrellis
{
    static constexpr size_t kHalf = size_t{1} << (kMemory - 1);

    static constexpr uint32_t tapped(size_t shift_register, uint32_t taps)
    {
        uint32_t sum = 0;
        for (size_t delay = 0; delay <= kMemory; ++delay)
            sum ^= shift_register >> delay & taps >> (kMemory - delay) & 1;
        return sum;
    }

    static constexpr std::array<uint32_t, 4> labels_of(size_t butterfly)
    {
        std::array<uint32_t, 4> labels{};
        for (size_t branch = 0; branch < 4; ++branch) {
            const size_t shift_register = 2 * (butterfly + branch / 2 * kHalf) + branch % 2;
            size_t bit = 0;
            for (const uint32_t taps : {kFeedback, kForward..., kFeedback})
                labels[branch] |= tapped(shift_register, taps) << bit++;
        }
        return labels;
    }

public:
    static constexpr size_t kStates = 2 * kHalf, kOutputBits = 1 + sizeof...(kForward);

    // The code is linear, so all groups are as large as that of butterfly 0.
    static constexpr size_t group_size()
    {
        size_t size = 0;
        for (size_t butterfly = 0; butterfly < kHalf; ++butterfly)
            size += labels_of(butterfly)[0] == 0;
        return size;
    }

    static constexpr Trellis::Group group(size_t index)
    {
        for (uint32_t label = 0;; ++label) {
            Trellis::Group found{};
            size_t size = 0;
            for (uint32_t butterfly = 0; butterfly < kHalf; ++butterfly)
                if (labels_of(butterfly)[0] == label)
                    found.butterflies[size++] = butterfly;
            found.labels = labels_of(found.butterflies[0]);
            if (size > 0 && index-- == 0)
                return found;
        }
    }

    static bool matches(const Trellis& trellis)
    {
        if (trellis.states() != kStates || trellis.output_bits() != kOutputBits)
            return false;
        for (const Trellis::Group& group : trellis.groups())
            for (size_t i = 0; i < trellis.group_size(); ++i)
                if (group.labels != labels_of(group.butterflies[i]))
                    return false;
        return true;
    }
};

using FixedTrellises = std::tuple<FixedTrellis<4, 037, 021>, // Berrou's
                                  FixedTrellis<3, 013, 015>, // LTE
                                  FixedTrellis<4, 023, 033>, // CCSDS, and its lower rates
                                  FixedTrellis<4, 023, 025, 037>,
                                  FixedTrellis<4, 023, 033, 037>,
                                  FixedTrellis<4, 023, 033, 025, 037>>;

} // namespace codesync::kernels
