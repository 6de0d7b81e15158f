#include "kernels/cell_weights.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace codesync::kernels
{
namespace
{

constexpr double kTwoPi = 6.283185307179586;

constexpr double kTimingOffsetsSixths[] = {0, 1, -1, 2, -2, 3};
constexpr double kTimingMargin = 7.0; // nats
constexpr size_t kMaxTimings = 8, kMaxBlindTimings = 30;
constexpr double kClockStepSymbols = 0.25; // slip over the whole frame

// Far under any error rate, since the weights rest on one harmonic.
constexpr float kMinLogWeight = -25.0f;
constexpr size_t kMaxCells = 20000;

float power_of(std::complex<float> x) { return x.real() * x.real() + x.imag() * x.imag(); }

// The power's line at the symbol rate in blocks of `length` symbols, at a mean power of 1.
std::vector<std::complex<double>>
clock_tones(const std::complex<float>* quarters, size_t count, size_t length)
{
    std::vector<std::complex<double>> tones;
    double total = 1e-30;
    for (size_t first = 0; first < count; first += length) {
        double sums[4] = {};
        for (size_t i = first; i < std::min(first + length, count); ++i)
            for (size_t quarter = 0; quarter < 4; ++quarter)
                sums[quarter] += power_of(quarters[quarter * count + i]);
        tones.emplace_back((sums[0] - sums[2]) / 2, (sums[3] - sums[1]) / 2);
        total += sums[0] + sums[1] + sums[2] + sums[3];
    }
    for (auto& tone : tones)
        tone *= 4 * count / total;
    return tones;
}

struct Scored {
    float score;
    uint32_t carrier;
    uint16_t sense, phase;
};

// Turns scores into log weights that sum to `total`, and keeps the `most` best, best first.
void keep_likeliest(std::vector<Scored>& entries, double total, size_t most)
{
    float best = -INFINITY;
    for (const Scored& entry : entries)
        best = std::max(best, entry.score);
    double sum = 0;
    for (Scored& entry : entries)
        if ((entry.score -= best) > kMinLogWeight)
            sum += std::exp(entry.score);
    const float offset = std::log(total / sum);
    const auto is_unlikely = [=](Scored entry) { return !(entry.score + offset > kMinLogWeight); };
    entries.erase(std::remove_if(entries.begin(), entries.end(), is_unlikely), entries.end());
    std::stable_sort(
        entries.begin(), entries.end(), [](Scored a, Scored b) { return a.score > b.score; });
    entries.resize(std::min(entries.size(), most));
    for (Scored& entry : entries)
        entry.score += offset;
}

} // namespace

std::vector<Timing>
timing_candidates(const std::complex<float>* quarters, size_t count, double depth, double max_slip)
{
    const int steps = max_slip * count / kClockStepSymbols + 0.5;
    const size_t length = std::max<size_t>(count / (32 * size_t(steps) + 32), 2);
    const auto tones = clock_tones(quarters, count, length);
    double noise = 1e-12;
    for (size_t i = 1; i < tones.size(); ++i)
        noise += std::norm(tones[i] - tones[i - 1]) / 2;

    std::vector<Timing> timings;
    double best = -INFINITY;
    for (int step = -steps; step <= steps; ++step) {
        const double slip = step * (kClockStepSymbols / count);
        const std::complex<double> advance = std::polar(1.0, kTwoPi * slip * length);
        std::complex<double> turn = std::polar(1.0, kTwoPi * slip * (double(length) - count) / 2);
        std::complex<double> line = 0;
        for (const auto& tone : tones) {
            line += tone * turn;
            turn *= advance;
        }
        if (!std::isfinite(std::norm(line) + noise))
            line = 0, noise = 1;
        const double strength = 2 * depth * count / noise * std::abs(line);
        for (const double sixths : kTimingOffsetsSixths) {
            const double delay = sixths / 6 - std::arg(line) / kTwoPi;
            timings.push_back({delay - std::rint(delay - slip * (count - 1) / 2),
                               slip,
                               strength * std::cos(kTwoPi * sixths / 6)});
        }
        best = std::max(best, strength);
    }
    for (Timing& timing : timings)
        timing[2] -= best;
    // Among equals, the clock nearest to its nominal rate goes first.
    std::stable_sort(timings.begin(), timings.end(), [](const Timing& a, const Timing& b) {
        return std::abs(a[1]) - a[2] < std::abs(b[1]) - b[2];
    });
    timings.resize(std::min(timings.size(), depth > 0 ? kMaxTimings : kMaxBlindTimings));
    const auto is_unlikely = [](const Timing& timing) { return timing[2] <= -kTimingMargin; };
    timings.erase(std::remove_if(timings.begin(), timings.end(), is_unlikely), timings.end());
    return timings;
}

WeighedCells weigh_cells(const CarrierLines& lines)
{
    const size_t freqs = lines.freqs.size(), per_plane = lines.drifts.size() * freqs;
    const size_t carriers = lines.plane_weights.size() * per_plane;
    const auto base = [&](size_t carrier) {
        return lines.plane_weights[carrier / per_plane] + lines.freq_weights[carrier % freqs];
    };

    // Only carriers whose best phase is in the running are spread over phase and sense.
    std::vector<double> ceilings(carriers);
    double highest = -INFINITY;
    for (size_t carrier = 0; carrier < carriers; ++carrier) {
        float known = 0;
        for (size_t sense = 0; lines.known && sense < lines.senses; ++sense)
            known = std::max(known, power_of(lines.known[carrier * lines.senses + sense]));
        ceilings[carrier] =
            base(carrier) + std::sqrt(power_of(lines.blind[carrier])) + std::sqrt(known);
        highest = std::max(highest, ceilings[carrier]);
    }
    std::vector<Scored> running;
    for (size_t carrier = 0; carrier < carriers; ++carrier)
        if (ceilings[carrier] - highest > kMinLogWeight)
            running.push_back({float(ceilings[carrier] - highest), uint32_t(carrier), 0, 0});
    if (running.size() > kMaxCells)
        keep_likeliest(running, running.size(), kMaxCells);

    // With no known symbols, scores repeat with the symmetry and the sense. One twin is ranked.
    const size_t turns = lines.known ? 1 : lines.multiple, period = lines.phases / turns;
    const size_t twin_senses = lines.known ? 1 : lines.senses, twins = turns * twin_senses;
    const double step_rad = kTwoPi / lines.phases;
    std::vector<double> cosines(period), blind_rad(carriers);
    std::vector<std::complex<double>> phasors(period);
    for (size_t phase = 0; phase < period; ++phase) {
        cosines[phase] = std::cos(lines.multiple * phase * step_rad);
        phasors[phase] = std::polar(1.0, -(phase * step_rad));
    }
    std::vector<Scored> entries;
    for (const Scored& each : running) {
        const size_t carrier = each.carrier;
        const double strength = std::sqrt(power_of(lines.blind[carrier]));
        blind_rad[carrier] = double(std::arg(lines.blind[carrier])) / lines.multiple;
        for (size_t sense = 0; sense < lines.senses / twin_senses; ++sense) {
            std::complex<double> known = 0;
            if (lines.known)
                known = std::complex<double>(lines.known[carrier * lines.senses + sense]) *
                        std::polar(1.0, -blind_rad[carrier]);
            for (size_t phase = 0; phase < period; ++phase) {
                const double score = base(carrier) - highest + strength * cosines[phase] +
                                     (known * phasors[phase]).real();
                entries.push_back({float(score), each.carrier, uint16_t(sense), uint16_t(phase)});
            }
        }
    }
    keep_likeliest(entries, 1.0 / twins, kMaxCells / twins);

    WeighedCells result;
    result.cells.reserve(entries.size() * twins);
    result.log_weights.reserve(entries.size() * twins);
    for (const Scored& entry : entries) {
        const size_t plane = entry.carrier / per_plane, place = entry.carrier % per_plane;
        const double freq = lines.freqs[place % freqs], drift = lines.drifts[place / freqs];
        for (size_t sense = entry.sense; sense < entry.sense + twin_senses; ++sense)
            for (size_t phase = entry.phase; phase < entry.phase + turns * period;
                 phase += period) {
                const double phase_rad =
                    blind_rad[entry.carrier] + phase * step_rad + sense * lines.mirror_rad;
                result.cells.push_back({double(plane), double(sense), phase_rad, freq, drift});
                result.log_weights.push_back(entry.score);
            }
    }
    return result;
}

} // namespace codesync::kernels
