// SPDX-License-Identifier: GPL-3.0-or-later

#include "running_levels.h"

#include "array_math.h"
#include "moments.h"

#include <algorithm>

namespace gr::codesync::dsp
{

namespace
{

constexpr size_t block_symbols = 128, reach_blocks = 4;

struct Sums {
    size_t count;
    double second, fourth;
};

Sums sums_of(const Sample* symbols, size_t count)
{
    return {count, energy_of(symbols, count), squared_powers_of(symbols, count)};
}

struct Level {
    float amplitude, esn0;
};

Level level_around(const std::vector<Sums>& blocks, size_t block, const LevelLimits& limits)
{
    Sums near{};
    const size_t end = std::min(block + reach_blocks + 1, blocks.size());
    for (size_t i = block - std::min(block, reach_blocks); i < end; ++i) {
        near.count += blocks[i].count;
        near.second += blocks[i].second;
        near.fourth += blocks[i].fourth;
    }
    const double total = near.second / near.count + 1e-30;
    const double excess = std::max(2 * total * total - near.fourth / near.count, 0.0);
    const double signal = std::sqrt(excess / (2 - limits.kurtosis));
    const double esn0 = std::min(
        std::max(signal / std::max(total - signal, 1e-30), limits.min_esn0), limits.max_esn0);
    return {float(std::sqrt(total * esn0 / (1 + esn0))), float(esn0)};
}

} // namespace

CODESYNC_VECTORIZED void running_levels(
    const Sample* symbols, size_t count, const LevelLimits& limits, float* amplitudes, float* esn0s)
{
    std::vector<Sums> blocks;
    for (size_t first = 0; first < count; first += block_symbols)
        blocks.push_back(sums_of(symbols + first, std::min(block_symbols, count - first)));
    for (size_t block = 0; block < blocks.size(); ++block) {
        const Level level = level_around(blocks, block, limits);
        std::fill_n(amplitudes + block * block_symbols, blocks[block].count, level.amplitude);
        std::fill_n(esn0s + block * block_symbols, blocks[block].count, level.esn0);
    }
}

CODESYNC_VECTORIZED void turn_and_level(const Sample* rails,
                                        size_t rail_count,
                                        size_t count,
                                        const double* phases_rad,
                                        const LevelLimits& limits,
                                        Sample* out,
                                        float* esn0s)
{
    std::vector<Sums> blocks;
    const auto level_block = [&](size_t block) __attribute__((always_inline))
    {
        const Level level = level_around(blocks, block, limits);
        const size_t first = block * block_symbols, length = blocks[block].count;
        const float gain = 1 / level.amplitude;
        for (size_t rail = 0; rail < rail_count; ++rail)
            for (size_t i = 0; i < length; ++i)
                out[rail * count + first + i] *= gain;
        std::fill_n(esn0s + first, length, level.esn0);
    };
    size_t levelled = 0;
    Sample turns[block_symbols], symbols[block_symbols];
    for (size_t first = 0; first < count; first += block_symbols) {
        const size_t length = std::min(block_symbols, count - first);
        phasors(phases_rad + first, length, turns);
        for (size_t start = first; start < rail_count * count; start += count)
            for (size_t i = 0; i < length; ++i)
                out[start + i] = rails[start + i] * std::conj(turns[i]);
        const Sample *on_i = out + first, *on_q = on_i + (rail_count - 1) * count;
        for (size_t i = 0; rail_count > 1 && i < length; ++i)
            symbols[i] = {on_i[i].real(), on_q[i].imag()};
        blocks.push_back(sums_of(rail_count > 1 ? symbols : on_i, length));
        // A block is levelled as soon as it can be, while it is still in cache.
        if (blocks.size() > reach_blocks)
            level_block(levelled++);
    }
    while (levelled < blocks.size())
        level_block(levelled++);
}

} // namespace gr::codesync::dsp
