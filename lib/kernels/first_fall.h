// Page's (1954) cumulative-sum test for a drop in level.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

namespace codesync::kernels
{

// The running sum is of the values, each cut off at `most`, less `level`. Once that has fallen by
// more than `fall`, this gives how many values went into its peak.
inline std::optional<size_t>
first_fall(const float* values, size_t count, float most, double level, double fall)
{
    const auto step = [=](size_t i) { return std::min(values[i], most) - level; };
    double sum = 0, peak = 0;
    size_t stop = 0;
    for (; stop < count && !(peak - sum > fall); ++stop) {
        sum += step(stop);
        peak = std::max(peak, sum);
    }
    if (!(peak - sum > fall))
        return std::nullopt;
    // Noting the peak's place on the way would take a branch that cannot be predicted.
    size_t before_peak = 0;
    for (sum = 0; before_peak < stop && sum < peak; ++before_peak)
        sum += step(before_peak);
    return before_peak;
}

} // namespace codesync::kernels
