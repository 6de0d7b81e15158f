// SPDX-License-Identifier: GPL-3.0-or-later

#include "segment_spectrum.h"

#include "fft.h"
#include "pulse.h"

#include <algorithm>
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
    for (size_t i = 0; i < count; ++i) {
        sum += powers[i];
        peak = std::max(peak, powers[i]);
    }
    if (peak * count < 7 * sum)
        return {sum / count, peak};
    std::vector<float> copy(powers, powers + count);
    return {median(copy) / std::log(2.0f), peak};
}

} // namespace

SegmentSpectrum::SegmentSpectrum(const Samples& samples, int samples_per_symbol, double rolloff)
    : d_duration(double(samples.size()) / samples_per_symbol),
      d_center(double(samples.size() / 2) / samples_per_symbol),
      d_symbols(Fft::fast_size(std::ceil(d_duration))),
      d_response(std::ceil(d_symbols * (1 + rolloff) / 2))
{
    const size_t size = d_symbols * samples_per_symbol;
    const auto fft = Fft::cached(size, Fft::Direction::forward);
    const Sample* bins = fft->execute(samples);
    d_bins.assign(bins, bins + size);
    for (size_t bin = 0; bin < d_response.size(); ++bin)
        d_response[bin] = root_raised_cosine_spectrum(double(bin) / d_symbols, rolloff) / size;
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
    const int64_t size = d_symbols * oversampling, bins = d_bins.size(), reach = d_response.size();
    const auto fft = Fft::cached(size, Fft::Direction::inverse);
    Sample* band = fft->input();
    std::fill(band + reach, band + size - reach + 1, 0);

    const Sample turn(std::polar(1.0, two_pi * nearest_bin(freq) * d_center));
    int64_t up = (std::llround(freq * d_symbols) % bins + bins) % bins, down = up;
    band[0] = d_bins[up] * turn * d_response[0];
    for (int64_t i = 1; i < reach; ++i) {
        up = up + 1 == bins ? 0 : up + 1;
        down = down == 0 ? bins - 1 : down - 1;
        band[i] = d_bins[up] * (turn * d_response[i]);
        band[size - i] = d_bins[down] * (turn * d_response[i]);
    }
    const Sample* output = fft->execute();
    return {
        Samples(output, output + size_t(d_duration) * oversampling), -d_center, 1.0 / oversampling};
}

} // namespace gr::codesync::dsp
