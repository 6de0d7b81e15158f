// SPDX-License-Identifier: GPL-3.0-or-later

#include "interference.h"

#include "fft.h"
#include "series.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

// Times the level around it; noise reaches that about once in 1e8 samples.
constexpr double impulse_power = 30;
constexpr double skirt_power = 6;
constexpr size_t skirt_symbols = 4;
constexpr double min_block_symbols = 4, max_block_symbols = 16;

constexpr size_t spectrum_symbols = 1024;
constexpr size_t spectra = 8, min_separate_spectra = 3;
constexpr size_t floor_bins = 64;
constexpr float tone_power = 12; // times the median bin around it
constexpr float least_floor_share = 0.03;

//! The louder of the quietest of the three blocks before and of the three after. Ends are mirrored.
double level_around(const std::vector<double>& means, int64_t block)
{
    const int64_t last = means.size() - 1;
    const auto mean = [&](int64_t i) { return means[last - std::abs(last - std::abs(block + i))]; };
    return std::max(std::min({mean(-3), mean(-2), mean(-1)}),
                    std::min({mean(1), mean(2), mean(3)}));
}

CODESYNC_VECTORIZED bool any_louder(const Sample* samples, size_t count, float power)
{
    int is_louder = 0;
    for (size_t i = 0; i < count; ++i)
        is_louder |= power_of(samples[i]) > power;
    return is_louder;
}

const std::vector<float>& hann_window(size_t size)
{
    thread_local std::vector<float> window;
    if (window.size() != size) {
        window.resize(size);
        for (size_t i = 0; i < size; ++i)
            window[i] = std::pow(std::sin(float(pi * (i + 0.5) / size)), 2);
    }
    return window;
}

//! For each run of `floor_bins`, the highest median of it and its neighbours.
std::vector<float> floors_of(const std::vector<float>& powers)
{
    std::vector<float> medians;
    for (size_t first = 0; first < powers.size(); first += floor_bins)
        medians.push_back(
            median_power(&powers[first], std::min(floor_bins, powers.size() - first)));
    const size_t count = medians.size();
    const float least = least_floor_share * *std::max_element(medians.begin(), medians.end());
    std::vector<float> floors(count);
    for (size_t i = 0; i < count; ++i)
        floors[i] = std::max(
            {medians[(i + count - 1) % count], medians[i], medians[(i + 1) % count], least});
    return floors;
}

} // namespace

std::vector<int64_t>
impulse_samples(const Sample* samples, size_t count, int samples_per_symbol, double frame_symbols)
{
    in_range("samples_per_symbol", samples_per_symbol, 1, 1024);
    // A frame must fill three blocks on one side or the other.
    if (!(frame_symbols >= 8 * min_block_symbols))
        return {};
    const size_t block_samples =
        size_t(std::min(max_block_symbols, frame_symbols / 8)) * samples_per_symbol;
    const size_t skirt_samples = skirt_symbols * samples_per_symbol;
    std::vector<double> means(count / block_samples);
    std::vector<int64_t> found;
    if (means.size() < 8)
        return found;
    for (size_t block = 0; block < means.size(); ++block)
        means[block] = energy_of(samples + block * block_samples, block_samples) / block_samples;
    for (size_t block = 0; block < means.size(); ++block) {
        const double level = level_around(means, block);
        const size_t first = block * block_samples;
        if (!(means[block] > level * (1 + impulse_power / block_samples)) ||
            !any_louder(samples + first, block_samples, impulse_power * level))
            continue;
        for (size_t peak = first, covered = 0; peak < first + block_samples; ++peak) {
            if (!(power_of(samples[peak]) > impulse_power * level))
                continue;
            covered = std::max(covered, peak - std::min(peak, skirt_samples));
            for (; covered < std::min(peak + skirt_samples + 1, count); ++covered)
                if (power_of(samples[covered]) > skirt_power * level)
                    found.push_back(covered);
        }
    }
    return found;
}

CODESYNC_VECTORIZED Tones steady_tones(const Sample* samples, size_t count, int samples_per_symbol)
{
    size_t size = spectrum_symbols * in_range("samples_per_symbol", samples_per_symbol, 1, 1024);
    while (size * min_separate_spectra > count && size > 4 * floor_bins)
        size /= 2;
    if (size * min_separate_spectra > count)
        return {size, {}};
    const std::vector<float>& window = hann_window(size);
    std::vector<float> powers(spectra * size), mean(size);
    for (size_t i = 0; i < spectra; ++i) {
        float* row = &powers[i * size];
        power_spectrum(samples + i * (count - size) / (spectra - 1), window.data(), size, row);
        for (size_t bin = 0; bin < size; ++bin)
            mean[bin] += row[bin] / spectra;
    }
    const std::vector<float> floors = floors_of(mean);
    Tones found{size, {}};
    for (size_t bin = 0; bin < size; ++bin) {
        const float threshold = tone_power * floors[bin / floor_bins];
        size_t loud = 0;
        for (size_t i = 0; i < spectra && mean[bin] > threshold / 2; ++i)
            loud += powers[i * size + bin] > threshold;
        if (loud >= spectra - spectra / 4)
            found.bins.push_back(bin);
    }
    return found;
}

} // namespace gr::codesync::dsp
