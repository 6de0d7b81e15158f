// SPDX-License-Identifier: GPL-3.0-or-later

#include "phase_smoother.h"

#include "array_math.h"

#include <algorithm>
#include <numeric>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t block_symbols = 16;
constexpr size_t widths_blocks[] = {3, 5, 7, 11, 15, 23, 33, 49, 73, 109, 163, 245, 367};
constexpr size_t widest_blocks = 2 * 367 + 1;

using Sum = std::complex<double>;

//! A second running sum, whose second differences are sums under triangles of any width.
class TriangleSums
{
public:
    explicit TriangleSums(const Samples& values) : d_sums(values.size() + 2 * widest_blocks)
    {
        Sum once = 0, twice = 0;
        for (size_t i = 0; i + 1 < values.size() + widest_blocks; ++i) {
            once += i < values.size() ? Sum(values[i]) : 0;
            d_sums[widest_blocks + i + 1] = twice += once;
        }
    }

    //! Weights fall from `width` at the centre to 0 at that distance.
    Sum at(size_t centre, size_t width) const
    {
        const Sum* middle = &d_sums[widest_blocks + centre];
        return *(middle + width) - 2.0 * *middle + *(middle - width);
    }

private:
    std::vector<Sum> d_sums;
};

CODESYNC_VECTORIZED double score_of(const Samples& blocks, const TriangleSums& sums, size_t width)
{
    double score = 0;
#pragma omp simd reduction(+ : score)
    for (size_t i = 0; i < blocks.size(); ++i) {
        const double re = blocks[i].real(), im = blocks[i].imag();
        const Sum all = sums.at(i, width);
        const double others_re = all.real() - width * re, others_im = all.imag() - width * im;
        score += (re * others_re + im * others_im) /
                 (std::sqrt(others_re * others_re + others_im * others_im) + 1e-30);
    }
    return score;
}

} // namespace

PhaseSmoother::PhaseSmoother(const Sample* carrier, size_t symbols) : d_symbols(symbols)
{
    require(symbols > 0, "the carrier is empty; give at least one symbol");
    for (size_t first = 0; first < symbols; first += block_symbols)
        d_blocks.push_back(
            std::reduce(carrier + first, carrier + std::min(first + block_symbols, symbols)));
    const TriangleSums sums(d_blocks);
    for (const size_t width : widths_blocks)
        if (const double score = score_of(d_blocks, sums, width); !d_width || score > d_score) {
            d_width = width;
            d_score = score;
        }
}

std::vector<double> PhaseSmoother::block_phases() const
{
    std::vector<double> phases_rad(d_blocks.size());
    Samples rest(d_blocks.size());
    std::vector<float> angles_rad(d_blocks.size());
    for (const size_t width : {d_width, 2 * d_width + 1}) {
        phasors(phases_rad.data(), rest.size(), rest.data());
        for (size_t i = 0; i < rest.size(); ++i)
            rest[i] = d_blocks[i] * std::conj(rest[i]);
        const TriangleSums sums(rest);
        for (size_t i = 0; i < rest.size(); ++i)
            rest[i] = Sample(sums.at(i, width));
        angles(rest.data(), rest.size(), angles_rad.data());
        double last_rad = 0, turns = 0;
        for (size_t i = 0; i < rest.size(); ++i) {
            const double angle_rad = angles_rad[i];
            if (i > 0 && std::abs(angle_rad - last_rad) > pi)
                turns += angle_rad < last_rad ? 1 : -1;
            last_rad = angle_rad;
            phases_rad[i] += angle_rad + two_pi * turns;
        }
    }
    return phases_rad;
}

CODESYNC_VECTORIZED void PhaseSmoother::phases(double* phases_rad) const
{
    // Straight lines join the blocks' centres.
    const std::vector<double> knots_rad = block_phases();
    size_t done = std::min(block_symbols / 2, d_symbols);
    std::fill_n(phases_rad, done, knots_rad.front());
    for (size_t knot = 0; knot + 1 < knots_rad.size(); ++knot) {
        const double start = knots_rad[knot], slope = (knots_rad[knot + 1] - start) / block_symbols;
        const int count = std::min(block_symbols, d_symbols - done);
        for (int i = 0; i < count; ++i)
            phases_rad[done + i] = start + slope * (i + 0.5);
        done += count;
    }
    std::fill(phases_rad + done, phases_rad + d_symbols, knots_rad.back());
}

} // namespace gr::codesync::dsp
