// SPDX-License-Identifier: GPL-3.0-or-later

#include "frame_reading.h"

#include "array_math.h"
#include "fft.h"
#include "rotation.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t chunk_symbols = 512; // their samples stay in the first cache for every clock

CODESYNC_VECTORIZED void count_up(double first, double step, int count, double* out)
{
    for (int i = 0; i < count; ++i)
        out[i] = first + i * step;
}

} // namespace

void read_on_clocks(const PolyphaseFilter& filter,
                    const Sample* samples,
                    size_t count,
                    const Mixing& tuning,
                    const std::vector<Clock>& clocks,
                    size_t symbols,
                    Sample* out)
{
    for (const Clock& clock : clocks) {
        in_range("a clock's middle", clock.middle, -1e15, 1e15);
        in_range("a clock's period", clock.period, 0, 1e6);
    }
    Samples tuned;
    double positions[chunk_symbols];
    for (size_t done = 0; done < symbols; done += chunk_symbols) {
        const size_t length = std::min(chunk_symbols, symbols - done);
        const double index = done - (symbols - 1.0) / 2;
        double lowest = count, highest = 0;
        for (const Clock& clock : clocks) {
            lowest = std::min(lowest, clock.middle + index * clock.period);
            highest = std::max(highest, clock.middle + (index + length) * clock.period);
        }
        const size_t first = std::max(lowest - filter.reach() - 1, 0.0);
        const size_t stop = std::clamp<double>(highest + filter.reach() + 2, first, count);
        tuned.resize(std::max(tuned.size(), stop - first));
        const double from_reference = (first + stop - 1.0) / 2 - tuning.reference_sample;
        const double phase_rad = tuning.phase_rad + two_pi * tuning.freq * from_reference;
        remove_carrier(samples + first, stop - first, {phase_rad, tuning.freq, 0}, tuned.data());
        for (size_t row = 0; row < clocks.size(); ++row) {
            const auto [middle, period] = clocks[row];
            count_up(middle - first + index * period, period, length, positions);
            filter.sample(
                tuned.data(), stop - first, positions, length, out + row * symbols + done);
        }
    }
}

GridSpectrum::GridSpectrum(size_t count, const std::vector<int64_t>& bins, int64_t size)
    : d_count(count), d_size(in_range("size", size, std::max<size_t>(count, 1), 1 << 27)),
      d_to_middle(bins.size())
{
    std::vector<double> phases_rad;
    for (const int64_t bin : bins) {
        d_places.push_back((bin % size + size) % size);
        phases_rad.push_back(pi * (count - 1.0) / size * bin);
    }
    phasors(phases_rad.data(), bins.size(), d_to_middle.data());
}

void GridSpectrum::sum(const Sample* values, double drift, Sample* out) const
{
    const auto fft = Fft::cached(d_size, Fft::Direction::forward);
    remove_carrier(values, d_count, {0, 0, drift}, fft->input());
    const Sample* spectrum = fft->execute_padded(d_count);
    for (size_t i = 0; i < d_places.size(); ++i)
        out[i] = spectrum[d_places[i]] * d_to_middle[i];
}

} // namespace gr::codesync::dsp
