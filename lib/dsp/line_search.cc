// SPDX-License-Identifier: GPL-3.0-or-later

#include "line_search.h"

#include "fft.h"

#include <algorithm>
#include <array>

namespace gr::codesync::dsp
{
namespace
{

constexpr double max_drift_steps = 512;
constexpr size_t floor_points = 256;

//! Half a step of drift bends the phase by a quarter turn at the ends, and costs 1 dB.
double drift_step(double duration) { return 4 / (duration * duration); }

//! The mean of the noise in a periodogram's bins up to `reach` either side of 0 Hz.
double noise_floor(const Sample* bins, int64_t size, int64_t reach)
{
    std::vector<float> powers;
    const int64_t stride = std::max<int64_t>(1, reach / floor_points);
    powers.reserve(2 * reach / stride + 1);
    for (int64_t bin = -reach; bin < reach; bin += stride)
        powers.push_back(power_of(bins[bin < 0 ? bin + size : bin]));
    return median_power(powers.data(), powers.size()) / std::log(2.0);
}

double over_floor(double power, double floor)
{
    constexpr double max_strength = 1e12;
    return power > 0 ? std::min(power / floor, max_strength) : 0;
}

CODESYNC_VECTORIZED void
keep_greater(const Sample* bins, size_t count, float label, float* powers, float* labels)
{
    for (size_t i = 0; i < count; ++i) {
        const float power = power_of(bins[i]), best = powers[i], best_label = labels[i];
        labels[i] = power > best ? label : best_label;
        powers[i] = std::max(power, best);
    }
}

CODESYNC_VECTORIZED size_t index_of_greatest(const std::vector<float>& powers)
{
    float most = 0;
#pragma omp simd reduction(max : most)
    for (size_t i = 0; i < powers.size(); ++i)
        most = std::max(most, powers[i]);
    return (std::find(powers.begin(), powers.end(), most) - powers.begin()) % powers.size();
}

//! For each frequency from -reach to reach bins, the greatest power over all drifts.
struct Ridge {
    std::vector<float> powers, drifts;
    int64_t reach;
    double bin_width, floor = 0;
};

//! Sums let through about twice the band that a search looks at. This cuts a series to `max_freq`.
Series narrowed(Series series, double max_freq)
{
    constexpr double skirt_bins = 8;
    const size_t size = Fft::fast_size(series.values.size());
    const size_t kept = Fft::fast_size(
        std::max<size_t>(2 * (max_freq * series.step * size + skirt_bins), floor_points));
    if (kept >= size)
        return series;
    const auto forward = Fft::cached(size, Fft::Direction::forward);
    const auto inverse = Fft::cached(kept, Fft::Direction::inverse);
    const Sample* bins = forward->execute(series.values);
    std::copy_n(bins, kept / 2, inverse->input());
    std::copy_n(bins + size - kept / 2, kept / 2, inverse->input() + kept / 2);
    const Sample* values = inverse->execute();
    return {{values, values + kept}, series.start, series.step * size / kept};
}

Ridge scan(Series series, double max_freq, double max_drift)
{
    const int steps = std::max(1.0, std::ceil(2 * max_drift / drift_step(series.duration())));
    if (const double sweep = max_drift * series.duration() / 2; steps > 3)
        series = narrowed(std::move(series), max_freq + sweep);
    const int64_t size = Fft::fast_size(2 * series.values.size());
    const double bin_width = 1 / (size * series.step);
    const int64_t reach = std::min<double>(std::ceil(max_freq / bin_width), (size - 1) / 2);
    const std::vector<float> zeros(2 * reach + 1);
    Ridge ridge{zeros, zeros, reach, bin_width};

    const auto fft = Fft::cached(size, Fft::Direction::forward);
    for (int i = 0; i < steps; ++i) {
        const double drift = max_drift * (2 * i + 1 - steps) / steps;
        mix(series, 0, drift, 0, fft->input());
        const Sample* bins = fft->execute_padded(series.values.size());
        keep_greater(bins + size - reach, reach, drift, &ridge.powers[0], &ridge.drifts[0]);
        keep_greater(bins, reach + 1, drift, &ridge.powers[reach], &ridge.drifts[reach]);
        if (i == steps / 2)
            ridge.floor =
                noise_floor(bins, size, std::min(std::max<int64_t>(reach, 128), size / 2));
    }
    return ridge;
}

//! Too many drifts to try: finds the lines in the middle half, then follows each outwards.
std::vector<Line> search_from_middle(const Series& series, const LineRange& range, size_t count)
{
    const size_t quarter = series.values.size() / 4;
    const Series middle{Samples(series.values.begin() + quarter, series.values.end() - quarter),
                        series.time(quarter),
                        series.step};
    std::vector<Line> lines = search_lines(middle, range, count);
    for (Line& line : lines)
        line = search_lines(series, range.near(line, middle.duration()), 1).front();
    std::sort(lines.begin(), lines.end(), [](auto& a, auto& b) { return a.strength > b.strength; });
    return lines;
}

//! The sums of the values times u^0 to u^4, where u is their time over `half`.
CODESYNC_VECTORIZED std::array<std::complex<double>, 5> moments_in_time(const Series& series,
                                                                        double half)
{
    constexpr int lanes = 8;
    double sums[5][lanes] = {};
    const auto* parts = reinterpret_cast<const float*>(series.values.data());
    const double start = series.start / half, step = series.step / half;
    const auto add = [&](int first, int lane) __attribute__((always_inline))
    {
        const double u = start + step * (first / 2 + lane / 2);
        double term = parts[first + lane];
#pragma GCC unroll 5
        for (auto& sum : sums) {
            sum[lane] += term;
            term *= u;
        }
    };
    const int count = 2 * series.values.size();
    int done = 0;
    for (; done + lanes <= count; done += lanes)
#pragma omp simd
        for (int lane = 0; lane < lanes; ++lane)
            add(done, lane);
    for (int lane = 0; done + lane < count; ++lane)
        add(done, lane);
    std::array<std::complex<double>, 5> moments{};
    for (size_t power = 0; power < moments.size(); ++power)
        for (int lane = 0; lane < lanes; lane += 2)
            moments[power] += std::complex(sums[power][lane], sums[power][lane + 1]);
    return moments;
}

//! One damped Newton step up the periodogram, of a series from which `line` has been removed.
void climb(const Series& rest, const LineRange& range, Line& line)
{
    // Frequency goes with u, and drift with u^2 - 1/3, which is orthogonal to a constant.
    const double half = rest.duration() / 2;
    const auto moments = moments_in_time(rest, half);
    const auto total = moments[0], odd = moments[1], odd_curve = moments[2];
    const auto even = moments[2] - total / 3.0;
    const auto even_curve = moments[4] - moments[2] * (2.0 / 3) + total / 9.0;
    if (std::norm(total) == 0)
        return;
    const auto step_rad = [&](auto slope, auto curve, double least_curve) {
        return std::clamp(
            (slope / total).imag() / std::max((curve / total).real(), least_curve), -0.8, 0.8);
    };
    line.freq = range.freq.clamp(line.freq + step_rad(odd, odd_curve, 0.25) / (two_pi * half));
    line.drift =
        range.drift.clamp(line.drift + step_rad(even, even_curve, 0.07) / (pi * half * half));
}

} // namespace

LineRange LineRange::near(const Line& line, double duration) const
{
    return {Interval::around(line.freq, 2 / duration).within(freq),
            Interval::around(line.drift, 1.5 * drift_step(duration)).within(drift)};
}

std::vector<Line> search_lines(const Series& series, const LineRange& range, size_t count)
{
    const double duration = series.duration();
    if (2 * range.drift.radius() > max_drift_steps * drift_step(duration))
        return search_from_middle(series, range, count);

    // Summing down to about four times the furthest frequency loses 1 dB there.
    const double furthest = range.freq.radius() + range.drift.radius() * duration / 2;
    const double factor =
        std::min(0.28 / (furthest * series.step), double(series.values.size() / floor_points));
    Series slow =
        summed(mixed(series, range.freq.middle(), range.drift.middle()), std::max(factor, 1.0));
    Ridge ridge = scan(std::move(slow), range.freq.radius(), range.drift.radius());

    // At a wrong drift a line smears over its whole sweep.
    const int64_t smear = (4 / duration + range.drift.radius() * duration) / ridge.bin_width;
    std::vector<Line> lines;
    do {
        const auto first = ridge.powers.begin();
        const int64_t peak = index_of_greatest(ridge.powers);
        if (!lines.empty() && first[peak] == 0)
            break;
        lines.push_back(
            {range.freq.clamp(range.freq.middle() + (peak - ridge.reach) * ridge.bin_width),
             range.drift.middle() + ridge.drifts[peak],
             0,
             over_floor(first[peak], ridge.floor)});
        std::fill(first + std::max<int64_t>(peak - smear, 0),
                  first + std::min<int64_t>(peak + smear + 1, ridge.powers.size()),
                  0);
    } while (lines.size() < count);
    return lines;
}

Line strongest_line(const Series& series, const LineRange& range)
{
    const Line start = search_lines(series, range, 1).front();
    const Series slow = summed(mixed(series, start.freq, start.drift),
                               std::max<size_t>(series.values.size() / (2 * floor_points), 1));
    Line line = start;
    const auto rest = [&] { return mixed(slow, line.freq - start.freq, line.drift - start.drift); };
    for (int iteration = 0; iteration < 4; ++iteration)
        climb(rest(), range, line);

    const size_t size = Fft::fast_size(slow.values.size());
    const auto fft = Fft::cached(size, Fft::Direction::forward);
    const Sample* bins = fft->execute(rest().values);
    line.phase_rad = std::arg(bins[0]);
    // Further out, summing has bent the floor.
    const size_t reach = std::max<size_t>(size / 8, std::min<size_t>(32, size / 2));
    line.strength = over_floor(power_of(bins[0]), noise_floor(bins, size, reach));
    return line;
}

} // namespace gr::codesync::dsp
