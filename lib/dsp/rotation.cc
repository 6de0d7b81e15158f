// SPDX-License-Identifier: GPL-3.0-or-later

#include "rotation.h"

#include "array_math.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr size_t lane_samples = sizeof(Lanes) / sizeof(Sample), vectors = 4;
constexpr int stride = vectors * lane_samples;
// Single-precision recursions stay within 3e-5 for this many samples.
constexpr size_t run_samples = 512;

//! Four phasors, laid out to multiply samples: each cosine twice, and each sine negated and plain.
struct Phasors {
    [[gnu::always_inline]] void load(const Sample* from)
    {
        const Lanes v = *reinterpret_cast<const Lanes*>(from);
        // Built in place instead, this makes GCC 14 warn falsely of an uninitialized value.
        const float twice[] = {v[0], v[0], v[2], v[2], v[4], v[4], v[6], v[6]};
        cosines = *reinterpret_cast<const Lanes*>(twice);
        sines = Lanes{v[1], v[1], v[3], v[3], v[5], v[5], v[7], v[7]} *
                Lanes{-1, 1, -1, 1, -1, 1, -1, 1};
    }

    [[gnu::always_inline]] void turn_by(const Phasors& other)
    {
        const Lanes turned = cosines * other.cosines - sines * other.sines;
        sines = cosines * other.sines + sines * other.cosines;
        cosines = turned;
    }

    [[gnu::always_inline]] void multiply(const Sample* in, Sample* out) const
    {
        const Lanes v = *reinterpret_cast<const Lanes*>(in);
        *reinterpret_cast<Lanes*>(out) =
            v * cosines + Lanes{v[1], v[0], v[3], v[2], v[5], v[4], v[7], v[6]} * sines;
    }

    Lanes cosines, sines;
};

//! Multiplies sample n by exp(j (start + slope n + bend n^2)), in radians.
template <bool bends>
[[gnu::always_inline]] inline void
turn_run(const Sample* in, size_t count, double start, double slope, double bend, Sample* out)
{
    // Each of `stride` samples has its phasor, and the factor that takes it one stride on.
    double phases_rad[2 * stride + 2 * lane_samples];
    for (int i = 0; i < stride; ++i) {
        phases_rad[i] = start + i * (slope + i * bend);
        phases_rad[stride + i] = stride * (slope + (2 * i + stride) * bend);
    }
    std::fill(phases_rad + 2 * stride, std::end(phases_rad), 2 * stride * stride * bend);
    Sample seeds[std::size(phases_rad)];
    phasors(phases_rad, bends ? std::size(seeds) : stride + 2 * lane_samples, seeds);
    Phasors turns[vectors], steps[vectors], growth;
    growth.load(seeds + 2 * stride * bends);
    for (size_t k = 0; k < vectors; ++k) {
        turns[k].load(seeds + k * lane_samples);
        steps[k].load(seeds + stride + k * lane_samples * bends);
    }

    size_t done = 0;
    for (; done + stride <= count; done += stride)
#pragma GCC unroll 4
        for (size_t k = 0; k < vectors; ++k) {
            turns[k].multiply(in + done + k * lane_samples, out + done + k * lane_samples);
            turns[k].turn_by(steps[k]);
            if (bends)
                steps[k].turn_by(growth);
        }
    if (done == count)
        return;
    std::copy(in + done, in + count, seeds);
    for (size_t k = 0; k < vectors; ++k)
        turns[k].multiply(seeds + k * lane_samples, seeds + k * lane_samples);
    std::copy_n(seeds, count - done, out + done);
}

//! Removes the phase start + slope n + bend n^2.
CODESYNC_VECTORIZED void
turn_back(const Sample* in, size_t count, double start, double slope, double bend, Sample* out)
{
    for (size_t done = 0; done < count; done += run_samples) {
        const size_t length = std::min(run_samples, count - done);
        const double phase = start + done * (slope + done * bend), rise = slope + 2 * done * bend;
        if (bend == 0)
            turn_run<false>(in + done, length, -phase, -rise, 0, out + done);
        else
            turn_run<true>(in + done, length, -phase, -rise, -bend, out + done);
    }
}

double radians(uint64_t phase) { return two_pi * std::ldexp(double(int64_t(phase)), -64); }

} // namespace

void remove_carrier(const Sample* in, size_t count, const Carrier& carrier, Sample* out)
{
    const double first = (1.0 - count) / 2, slope = two_pi * carrier.freq;
    const double bend = pi * carrier.drift;
    const double start = carrier.phase_rad + first * (slope + first * bend);
    turn_back(in, count, start, slope + 2 * first * bend, bend, out);
}

CODESYNC_VECTORIZED void
remove_phases(const Sample* in, const double* phases_rad, size_t count, Sample* out)
{
    Sample turns[run_samples];
    for (size_t done = 0; done < count; done += run_samples) {
        const size_t length = std::min(run_samples, count - done);
        phasors(phases_rad + done, length, turns);
        for (size_t i = 0; i < length; ++i)
            out[done + i] = in[done + i] * std::conj(turns[i]);
    }
}

PhaseKnots::PhaseKnots(std::vector<double> knots_rad, int64_t step, int64_t origin)
    : d_knots_rad(std::move(knots_rad)), d_step(in_range("step", step, 1, 1e15)), d_origin(origin)
{
    require(!d_knots_rad.empty(), "phases_rad is empty; give at least one phase");
    if (d_knots_rad.size() == 1)
        d_knots_rad.push_back(d_knots_rad[0]);
}

double PhaseKnots::at(double sample) const
{
    const double place = (sample - d_origin) / d_step;
    const size_t knot = place > 0 ? std::min<double>(place, d_knots_rad.size() - 2) : 0;
    return d_knots_rad[knot] + (d_knots_rad[knot + 1] - d_knots_rad[knot]) * (place - knot);
}

void PhaseKnots::remove(const Sample* in, int64_t first, size_t count, Sample* out) const
{
    first -= d_origin;
    const int64_t last_knot = d_knots_rad.size() - 2, end = first + count;
    for (int64_t place = first, stop; place < end; place = stop) {
        const int64_t knot = std::clamp<int64_t>(place / d_step, 0, last_knot);
        stop = knot == last_knot ? end : std::min(end, (knot + 1) * d_step);
        const double slope = (d_knots_rad[knot + 1] - d_knots_rad[knot]) / d_step;
        const double start = d_knots_rad[knot] + slope * (place - knot * d_step);
        turn_back(in + (place - first), stop - place, start, slope, 0, out + (place - first));
    }
}

Tuner::Tuner(double freq_hz, double rate_hz)
{
    const long double cycles = static_cast<long double>(freq_hz) / rate_hz;
    d_step = uint64_t(static_cast<__int128>(std::ldexp(std::fmod(cycles, 1.0L), 64)));
}

double Tuner::phase_rad() const { return radians(d_phase); }

void Tuner::process(Samples& samples)
{
    if (d_step == 0 && d_phase == 0)
        return;
    turn_back(samples.data(), samples.size(), radians(d_phase), radians(d_step), 0, samples.data());
    d_phase += d_step * samples.size();
}

} // namespace gr::codesync::dsp
