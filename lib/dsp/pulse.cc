// SPDX-License-Identifier: GPL-3.0-or-later

#include "pulse.h"

namespace gr::codesync::dsp
{
namespace
{

// Rounding a position to this grid costs about -60 dB.
constexpr double phases_per_symbol = 512;

double root_raised_cosine(double time, double rolloff)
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

// Keeps the interference of two truncated pulses in cascade under -40 dB.
double half_span_symbols(double rolloff) { return std::ceil(2 + 1.35 / rolloff); }

PolyphaseFilter root_raised_cosine_filter(double samples_per_symbol, double rolloff)
{
    return {[=](double time) {
                return root_raised_cosine(time / samples_per_symbol, rolloff) / samples_per_symbol;
            },
            half_span_symbols(rolloff) * samples_per_symbol,
            next_power_of_two(phases_per_symbol / samples_per_symbol)};
}

} // namespace

double checked_rolloff(double rolloff) { return in_range("rolloff", rolloff, 0.01, 1); }

double root_raised_cosine_spectrum(double freq, double rolloff)
{
    const double into_skirt = (std::abs(freq) - (1 - rolloff) / 2) / rolloff;
    if (into_skirt <= 0)
        return 1;
    return into_skirt < 1 ? std::cos(pi / 2 * into_skirt) : 0;
}

PolyphaseFilter matched_filter(double samples_per_symbol, double rolloff)
{
    in_range("samples_per_symbol", samples_per_symbol, 1, 4096);
    checked_rolloff(rolloff);
    if (samples_per_symbol > 1)
        return root_raised_cosine_filter(samples_per_symbol, rolloff);

    constexpr double half_span = 7;
    const auto lanczos = [](double time) {
        const double x = pi * time;
        return x == 0 ? 1 : half_span * std::sin(x) * std::sin(x / half_span) / (x * x);
    };
    return {lanczos, half_span, size_t(phases_per_symbol)};
}

PolyphaseFilter pulse_shaper(double rolloff)
{
    return root_raised_cosine_filter(1, checked_rolloff(rolloff));
}

} // namespace gr::codesync::dsp
