// SPDX-License-Identifier: GPL-3.0-or-later

#include "segment_spectrum.h"

#include "fft.h"

#include <algorithm>
#include <cstring>
#include <optional>
#include <tuple>
#include <utility>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t cell_bins = 32;
constexpr float spur_over_level = 14; // one bin of noise in a million
constexpr float skirt_over_level = 2;

struct Cell {
    float level, peak;
};

//! The typical power of a cell's bins: the mean, or the slower median where a peak spoils that.
Cell measure_cell(const float* powers, size_t count)
{
    float sum = 0, peak = 0;
#pragma omp simd reduction(+ : sum) reduction(max : peak)
    for (size_t i = 0; i < count; ++i) {
        sum += powers[i];
        peak = std::max(peak, powers[i]);
    }
    if (peak * count < 7 * sum)
        return {sum / count, peak};
    return {median_power(powers, count) / std::log(2.0f), peak};
}

CODESYNC_VECTORIZED void
weigh(const Sample* bins, const float* response, size_t count, Sample turn, Sample* out)
{
    for (size_t i = 0; i < count; ++i)
        out[i] = bins[i] * turn * response[i];
}

//! One stream asks for the same response again and again.
const std::vector<float>&
matched_response(int64_t symbols, int samples_per_symbol, const Pulse& pulse)
{
    thread_local std::optional<std::tuple<int64_t, int, Pulse>> made_for;
    thread_local std::vector<float> response;
    if (const std::tuple wanted(symbols, samples_per_symbol, pulse); wanted != made_for) {
        response.resize(2 * std::ceil(symbols * pulse.bandwidth() / 2) - 1);
        const size_t middle = response.size() / 2;
        for (size_t bin = 0; bin <= middle; ++bin)
            response[middle - bin] = response[middle + bin] =
                pulse.spectrum(double(bin) / symbols) / (symbols * samples_per_symbol);
        made_for = wanted;
    }
    return response;
}

} // namespace

SegmentSpectrum::SegmentSpectrum(const Samples& samples, int samples_per_symbol, const Pulse& pulse)
    : d_duration(double(samples.size()) / samples_per_symbol),
      d_center(double(samples.size() / 2) / samples_per_symbol),
      d_symbols(Fft::fast_size(std::ceil(d_duration))),
      d_response(matched_response(d_symbols, samples_per_symbol, pulse))
{
    const size_t size = d_symbols * samples_per_symbol;
    const auto fft = Fft::cached(size, Fft::Direction::forward);
    const Sample* bins = fft->execute(samples);
    append(d_bins, bins, size);
}

double SegmentSpectrum::excise_spurs()
{
    const size_t size = d_bins.size(), cell_count = size / cell_bins;
    std::vector<float> powers(size);
    std::transform(d_bins.begin(), d_bins.end(), powers.begin(), power_of);
    std::vector<Cell> cells(cell_count);
    for (size_t i = 0; i < cell_count; ++i)
        cells[i] = measure_cell(&powers[i * cell_bins], cell_bins);

    const double total = mean_power(d_bins) * size;
    double removed = 0;
    const auto excise_from = [&](size_t bin, size_t stride, float level) {
        for (; powers[bin] > skirt_over_level * level; bin = (bin + stride) % size) {
            removed += std::exchange(powers[bin], 0);
            d_bins[bin] = 0;
        }
    };
    for (size_t i = 0; i < cell_count; ++i) {
        // Beside the signal's edge, its own level is the one to stand out from.
        const float level = std::max({cells[(i + cell_count - 1) % cell_count].level,
                                      cells[i].level,
                                      cells[(i + 1) % cell_count].level});
        if (cells[i].peak <= spur_over_level * level)
            continue;
        for (size_t bin = i * cell_bins; bin < (i + 1) * cell_bins; ++bin)
            if (powers[bin] > spur_over_level * level) {
                excise_from(bin, 1, level);
                excise_from((bin + size - 1) % size, size - 1, level);
            }
    }
    return removed / total;
}

Series SegmentSpectrum::matched_output(double freq, int oversampling) const
{
    const int64_t size = d_symbols * oversampling, bins = d_bins.size(),
                  reach = (d_response.size() + 1) / 2;
    const auto fft = Fft::cached(size, Fft::Direction::inverse);
    Sample* band = fft->input();
    std::memset(static_cast<void*>(band), 0, size * sizeof(Sample));

    const Sample turn(std::polar(1.0, two_pi * nearest_bin(freq) * d_center));
    // The band starts at bin 1 - reach. It is taken in runs in which neither spectrum wraps.
    int64_t from = ((std::llround(freq * d_symbols) + 1 - reach) % bins + bins) % bins;
    for (int64_t bin = 1 - reach, count; bin < reach; bin += count, from = (from + count) % bins) {
        count = std::min(bins - from, bin < 0 ? -bin : reach - bin);
        weigh(&d_bins[from],
              &d_response[bin + reach - 1],
              count,
              turn,
              band + (bin < 0 ? size + bin : bin));
    }
    Series output{{}, -d_center, 1.0 / oversampling};
    append(output.values, fft->execute(), size_t(d_duration) * oversampling);
    return output;
}

} // namespace gr::codesync::dsp
