// SPDX-License-Identifier: GPL-3.0-or-later

#include "pulse.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr int spectrum_steps = 256; // from 0 Hz to the symbol rate
constexpr int spectrum_stride = 16; // of the table; its images then lie 32 symbol rates away
constexpr size_t max_half_span_symbols = 256;

double root_raised_cosine_at(double time, double rolloff)
{
    if (std::abs(time) < 1e-9)
        return 1 - rolloff + 4 * rolloff / pi;
    const double edge = 4 * rolloff * time;
    if (std::abs(1 - edge * edge) < 1e-7) {
        const double angle = pi / (4 * rolloff);
        return rolloff / std::sqrt(2.0) *
               ((1 + 2 / pi) * std::sin(angle) + (1 - 2 / pi) * std::cos(angle));
    }
    return (std::sin(pi * time * (1 - rolloff)) + edge * std::cos(pi * time * (1 + rolloff))) /
           (pi * time * (1 - edge * edge));
}

//! Between the entries of a table, and its last entry beyond them.
double interpolated(const std::vector<double>& table, double index)
{
    const size_t before = std::min<double>(index, table.size() - 2);
    return table[before] + std::min(index - before, 1.0) * (table[before + 1] - table[before]);
}

std::vector<double> cosine_transform(const std::vector<double>& shape)
{
    constexpr double step_symbols = double(spectrum_stride) / Pulse::steps_per_symbol;
    std::vector<double> spectrum(spectrum_steps + 1, step_symbols * shape[0]);
    for (size_t bin = 0; bin < spectrum.size(); ++bin)
        for (size_t i = spectrum_stride; i < shape.size(); i += spectrum_stride)
            spectrum[bin] += 2 * step_symbols * shape[i] *
                             std::cos(two_pi * bin / spectrum_steps * i / Pulse::steps_per_symbol);
    return spectrum;
}

} // namespace

Pulse::Pulse(std::vector<double> table, double bandwidth)
{
    in_range("the pulse's length", table.size(), 2, max_half_span_symbols * steps_per_symbol);
    in_range("the pulse's bandwidth", bandwidth, 1, 2);
    require(std::all_of(table.begin(), table.end(), [](double x) { return std::abs(x) < 1e3; }),
            "the pulse must be finite, and about 1 at its peak");
    std::vector<double> spectrum = cosine_transform(table);
    d_tables = std::make_shared<Tables>(Tables{std::move(table), std::move(spectrum), bandwidth});
}

Pulse Pulse::root_raised_cosine(double rolloff)
{
    // Keeps the interference of two truncated pulses in cascade under -40 dB.
    const size_t half_span_symbols = std::ceil(2 + 1.35 / in_range("rolloff", rolloff, 0.01, 1));
    std::vector<double> table(half_span_symbols * steps_per_symbol + 1);
    for (size_t i = 0; i < table.size(); ++i)
        table[i] = root_raised_cosine_at(double(i) / steps_per_symbol, rolloff);
    return {std::move(table), 1 + rolloff};
}

double Pulse::spectrum(double freq) const
{
    return interpolated(d_tables->spectrum, std::abs(freq) * spectrum_steps);
}

PolyphaseFilter Pulse::filter(double samples_per_symbol) const
{
    const double steps_per_sample = steps_per_symbol / samples_per_symbol;
    return {[&](double time) {
                return interpolated(table(), std::abs(time) * steps_per_sample) /
                       samples_per_symbol;
            },
            (table().size() - 1.0) / steps_per_symbol * samples_per_symbol,
            next_power_of_two(steps_per_sample)};
}

PolyphaseFilter Pulse::matched_filter(double samples_per_symbol) const
{
    if (in_range("samples_per_symbol", samples_per_symbol, 1, 4096) > 1)
        return filter(samples_per_symbol);

    constexpr double half_span = 7;
    const auto lanczos = [](double time) {
        const double x = pi * time;
        return x == 0 ? 1 : half_span * std::sin(x) * std::sin(x / half_span) / (x * x);
    };
    return {lanczos, half_span, steps_per_symbol};
}

} // namespace gr::codesync::dsp
