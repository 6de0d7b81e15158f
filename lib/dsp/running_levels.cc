// SPDX-License-Identifier: GPL-3.0-or-later

#include "running_levels.h"

#include "moments.h"

#include <algorithm>

namespace gr::codesync::dsp
{

CODESYNC_VECTORIZED void running_levels(const Sample* symbols,
                                        size_t count,
                                        double kurtosis,
                                        double min_esn0,
                                        double max_esn0,
                                        float* amplitudes,
                                        float* esn0s)
{
    constexpr size_t block_symbols = 128, reach_blocks = 4;
    struct Sums {
        size_t count;
        double second, fourth;
    };
    std::vector<Sums> blocks;
    for (size_t first = 0; first < count; first += block_symbols) {
        const size_t length = std::min(block_symbols, count - first);
        blocks.push_back({length,
                          energy_of(symbols + first, length),
                          squared_powers_of(symbols + first, length)});
    }
    for (size_t block = 0; block < blocks.size(); ++block) {
        Sums near{};
        const size_t end = std::min(block + reach_blocks + 1, blocks.size());
        for (size_t i = block - std::min(block, reach_blocks); i < end; ++i) {
            near.count += blocks[i].count;
            near.second += blocks[i].second;
            near.fourth += blocks[i].fourth;
        }
        const double total = near.second / near.count + 1e-30;
        const double excess = std::max(2 * total * total - near.fourth / near.count, 0.0);
        const double signal = std::sqrt(excess / (2 - kurtosis));
        const double esn0 =
            std::min(std::max(signal / std::max(total - signal, 1e-30), min_esn0), max_esn0);
        const size_t first = block * block_symbols, length = blocks[block].count;
        std::fill_n(amplitudes + first, length, float(std::sqrt(total * esn0 / (1 + esn0))));
        std::fill_n(esn0s + first, length, float(esn0));
    }
}

} // namespace gr::codesync::dsp
