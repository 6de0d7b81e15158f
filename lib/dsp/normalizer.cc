// SPDX-License-Identifier: GPL-3.0-or-later

#include "normalizer.h"

#include "moments.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t half_window_cells = 8;

const auto hann = [] {
    std::array<double, 2 * half_window_cells> weights{};
    for (size_t i = 0; i < weights.size(); ++i)
        weights[i] = std::pow(std::sin(pi * (i + 0.5) / weights.size()), 2);
    return weights;
}();

CODESYNC_VECTORIZED void subtract_ramp(Sample* samples, int count, Sample start, Sample slope)
{
    for (int i = 0; i < count; ++i)
        samples[i] -= start + slope * float(i);
}

CODESYNC_VECTORIZED void multiply_by_ramp(Sample* samples, int count, float start, float slope)
{
    for (int i = 0; i < count; ++i)
        samples[i] *= start + slope * float(i);
}

} // namespace

Normalizer::Normalizer(Goal goal, double window_samples)
    : d_goal(goal), d_cell_samples(std::max(1.0, std::round(window_samples / hann.size())))
{
}

void Normalizer::process(Samples& samples, bool is_last)
{
    for (size_t done = 0; done < samples.size();) {
        Samples& open = d_open.samples;
        const size_t count = std::min(samples.size() - done, d_cell_samples - open.size());
        open.reserve(d_cell_samples);
        append(open, &samples[done], count);
        done += count;
        if (open.size() == d_cell_samples)
            close_cell();
    }
    if (is_last && !d_open.samples.empty())
        close_cell();

    samples.clear();
    while (d_next + (is_last ? 0 : half_window_cells) < d_cells.size())
        emit_cell(samples);
}

void Normalizer::release(Samples& out)
{
    close_cell();
    for (size_t index = d_next; index < d_cells.size(); ++index)
        give(index, out);
    d_open = std::move(d_cells.back());
    d_cells.pop_back();
}

void Normalizer::close_cell() { measure(d_cells.emplace_back(std::exchange(d_open, {}))); }

void Normalizer::measure(Cell& cell) const
{
    if (std::any_of(cell.samples.begin(), cell.samples.end(), [](Sample x) { return x != 0.0f; })) {
        cell.weight = cell.samples.size();
        cell.sum =
            (d_goal == Goal::zero_mean ? sum_of(cell.samples.data(), cell.samples.size())
                                       : energy_of(cell.samples.data(), cell.samples.size()));
        if (d_goal == Goal::zero_mean)
            weigh_by_steadiness(cell);
    }
}

//! The mean of a loud stretch is itself large, and must not leak into the quiet ones beside it.
void Normalizer::weigh_by_steadiness(Cell& cell)
{
    const double power = mean_power(cell.samples);
    const double variance = power - std::norm(cell.sum / cell.weight);
    const double scale = 1 / std::max(variance, power * std::max(1e-4, 4 / cell.weight));
    cell.sum *= scale;
    cell.weight *= scale;
}

//! The mean to subtract, or the gain to apply, at the start of a cell.
Sample Normalizer::correction_before(size_t cell) const
{
    std::complex<double> sum = 0;
    double weight = 0;
    const size_t first = cell - std::min(cell, half_window_cells);
    const size_t end = std::min(cell + half_window_cells, d_cells.size());
    auto near = d_cells.begin() + first; // A deque is slow to index.
    for (size_t i = first; i < end; ++i, ++near) {
        sum += hann[i + half_window_cells - cell] * near->sum;
        weight += hann[i + half_window_cells - cell] * near->weight;
    }
    if (d_goal == Goal::zero_mean)
        return Sample(sum / weight);
    constexpr double max_gain = 1e30;
    return float(std::min(std::sqrt(weight / sum.real()), max_gain));
}

void Normalizer::give(size_t index, Samples& out)
{
    Cell& cell = d_cells[index];
    const size_t first = std::exchange(cell.given, cell.samples.size());
    const size_t count = cell.given - first;
    // The open cell is measured again, so it keeps its own samples as they came.
    append(out, cell.samples.data() + first, count);
    if (count == 0 || cell.weight == 0)
        return;
    const Sample before = correction_before(index);
    const Sample slope = (correction_before(index + 1) - before) / float(d_cell_samples);
    const Sample start = before + slope * float(first);
    if (d_goal == Goal::zero_mean)
        subtract_ramp(&out[out.size() - count], count, start, slope);
    else
        multiply_by_ramp(&out[out.size() - count], count, start.real(), slope.real());
}

void Normalizer::emit_cell(Samples& out)
{
    give(d_next, out);
    d_cells[d_next].samples = Samples();
    if (d_next < half_window_cells)
        ++d_next;
    else
        d_cells.pop_front();
}

} // namespace gr::codesync::dsp
