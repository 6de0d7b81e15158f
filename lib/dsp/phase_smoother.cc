// SPDX-License-Identifier: GPL-3.0-or-later

#include "phase_smoother.h"

#include "array_math.h"
#include "moments.h"

#include <algorithm>
#include <numeric>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t block_symbols = 16;
constexpr size_t widths_blocks[] = {3, 5, 7, 11, 15, 23, 33, 49, 73, 109, 163, 245, 367};
constexpr size_t widest_blocks = 2 * widths_blocks[std::size(widths_blocks) - 1] + 1;

using Sum = std::complex<double>;

//! A second running sum, whose second differences are sums under triangles of any width.
class TriangleSums
{
public:
    explicit TriangleSums(const Samples& values)
        : d_reals(values.size() + 2 * widest_blocks), d_imags(d_reals.size())
    {
        Sum once = 0, twice = 0;
        for (size_t i = 0; i + 1 < values.size() + widest_blocks; ++i) {
            once += i < values.size() ? Sum(values[i]) : 0;
            twice += once;
            d_reals[widest_blocks + i + 1] = twice.real();
            d_imags[widest_blocks + i + 1] = twice.imag();
        }
    }

    //! Weights fall from `width` at the centre to 0 at that distance.
    Sum at(size_t centre, size_t width) const
    {
        const auto difference = [&](const std::vector<double>& sums) {
            const double* middle = &sums[widest_blocks + centre];
            return *(middle + width) - 2 * *middle + *(middle - width);
        };
        return {difference(d_reals), difference(d_imags)};
    }

private:
    std::vector<double> d_reals, d_imags; // apart, so that loops over them need no shuffles
};

//! `unit` scales the blocks to about 1, which keeps their squares within single precision.
CODESYNC_VECTORIZED double
score_of(const Samples& blocks, const TriangleSums& sums, int width, double unit)
{
    constexpr size_t run = 256;
    double score = 0;
    for (size_t first = 0; first < blocks.size(); first += run) {
        const size_t count = std::min(run, blocks.size() - first);
        float along[run], squares[run], sum = 0;
        for (size_t i = 0; i < count; ++i) {
            const Sum own = blocks[first + i];
            const Sum others = (sums.at(first + i, width) - own * double(width)) * unit;
            along[i] = (own.real() * others.real() + own.imag() * others.imag()) * unit;
            squares[i] = others.real() * others.real() + others.imag() * others.imag();
        }
#pragma omp simd reduction(+ : sum)
        for (size_t i = 0; i < count; ++i)
            sum += along[i] / std::sqrt(squares[i] + 1e-18f);
        score += sum;
    }
    return score / unit;
}

CODESYNC_VECTORIZED Samples sums_of_blocks(const Sample* carrier, size_t symbols)
{
    Samples blocks((symbols + block_symbols - 1) / block_symbols);
    const size_t whole = symbols / block_symbols;
    for (size_t block = 0; block < whole; ++block) {
        const auto* parts = reinterpret_cast<const Lanes*>(carrier + block * block_symbols);
        static_assert(block_symbols * sizeof(Sample) == 4 * sizeof(Lanes));
        const Lanes s = (parts[0] + parts[1]) + (parts[2] + parts[3]);
        blocks[block] = {(s[0] + s[4]) + (s[2] + s[6]), (s[1] + s[5]) + (s[3] + s[7])};
    }
    if (whole < blocks.size())
        blocks.back() = std::reduce(carrier + whole * block_symbols, carrier + symbols);
    return blocks;
}

} // namespace

PhaseSmoother::PhaseSmoother(const Sample* carrier, size_t symbols)
    : d_symbols(symbols), d_blocks(sums_of_blocks(carrier, symbols))
{
    require(symbols > 0, "the carrier is empty; give at least one symbol");
    const double unit = 1 / std::sqrt(mean_power(d_blocks) + 1e-100);
    const TriangleSums sums(d_blocks);
    for (const size_t width : widths_blocks)
        if (const double score = score_of(d_blocks, sums, width, unit);
            !d_width || score > d_score) {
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

CODESYNC_VECTORIZED void PhaseSmoother::phases(double scale, double* phases_rad) const
{
    // Straight lines join the blocks' centres.
    std::vector<double> knots_rad = block_phases();
    for (double& knot_rad : knots_rad)
        knot_rad *= scale;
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
