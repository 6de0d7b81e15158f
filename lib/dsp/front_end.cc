// SPDX-License-Identifier: GPL-3.0-or-later

#include "front_end.h"

#include "cleaning.h"
#include "moments.h"

#include <algorithm>

namespace gr::codesync::dsp
{
namespace
{

constexpr double max_decimation = 1e5;
constexpr double max_interpolation = 1e3;
constexpr double max_window_samples = 1 << 28;
constexpr double batch_s = 0.01;
constexpr double power_average_s = 0.1;
constexpr size_t power_samples = 128; // of each batch; a meter needs no more

bool needs_filter(const FrontEndSettings& s)
{
    return s.real_input || s.input_rate_hz != s.output_rate_hz;
}

const FrontEndSettings& checked(const FrontEndSettings& s)
{
    const double rate_hz = in_range("input_rate_hz", s.input_rate_hz, 1e-3, 1e12);
    in_range(
        "output_rate_hz", s.output_rate_hz, rate_hz / max_decimation, rate_hz * max_interpolation);
    in_range("center_hz", s.center_hz, -rate_hz / 2, rate_hz / 2);
    require(s.bandwidth_hz > 0, "bandwidth_hz must be above 0");
    if (needs_filter(s))
        in_range("bandwidth_hz", s.bandwidth_hz, 0, s.output_rate_hz);
    in_range("dc_window_s", s.dc_window_s, 0, max_window_samples / rate_hz);
    in_range("level_window_s", s.level_window_s, 0, max_window_samples / s.output_rate_hz);
    return s;
}

struct Band {
    double center_hz, pass_hz, stop_hz; // the edges are distances from the centre
};

Band filter_band(const FrontEndSettings& s)
{
    const double slower_hz = std::min(s.input_rate_hz, s.output_rate_hz);
    double center_hz = s.center_hz, pass_hz = s.bandwidth_hz / 2;
    double transition_hz = 0.25 * slower_hz;
    if (s.real_input) {
        // Whatever lies beyond 0 Hz or half the input rate is the image, so the band ends there.
        const double nyquist_hz = s.input_rate_hz / 2;
        const double low_hz = std::max(std::abs(center_hz) - pass_hz, 0.0);
        const double high_hz = std::min(std::abs(center_hz) + pass_hz, nyquist_hz);
        center_hz = std::copysign((low_hz + high_hz) / 2, center_hz);
        pass_hz = (high_hz - low_hz) / 2;
        transition_hz = std::min({transition_hz, 2 * low_hz, 2 * (nyquist_hz - high_hz)});
    }
    const double narrowest_hz = 0.04 * slower_hz;
    pass_hz = std::min(pass_hz, (slower_hz - narrowest_hz) / 2);
    transition_hz = std::max(std::min(transition_hz, slower_hz - 2 * pass_hz), narrowest_hz);
    return {center_hz, pass_hz, pass_hz + transition_hz};
}

std::optional<Normalizer> normalizer(Normalizer::Goal goal, double window_samples)
{
    if (window_samples == 0)
        return std::nullopt;
    return Normalizer(goal, window_samples);
}

} // namespace

FrontEnd::FrontEnd(const FrontEndSettings& settings)
    : d_settings(checked(settings)), d_fresh_stages(design(settings)), d_stages(d_fresh_stages),
      d_batch_samples(std::clamp(settings.input_rate_hz * batch_s, 64.0, 4096.0))
{
}

FrontEnd::Stages FrontEnd::design(const FrontEndSettings& s)
{
    const Band band = filter_band(s);
    std::optional<Resampler> resampler;
    if (needs_filter(s))
        resampler.emplace(
            low_pass_filter(band.pass_hz / s.input_rate_hz, band.stop_hz / s.input_rate_hz),
            s.input_rate_hz,
            s.output_rate_hz);
    return {normalizer(Normalizer::Goal::zero_mean, s.dc_window_s * s.input_rate_hz),
            Tuner(band.center_hz, s.input_rate_hz),
            std::move(resampler),
            Tuner(s.center_hz - band.center_hz, s.output_rate_hz),
            normalizer(Normalizer::Goal::unit_power, s.level_window_s * s.output_rate_hz)};
}

void FrontEnd::flush(Samples& out)
{
    run_batch(Batch::last, out);
    d_stages = d_fresh_stages;
}

FrontEndSettings FrontEnd::check_band(FrontEndSettings s, double center_hz, double bandwidth_hz)
{
    s.center_hz = center_hz;
    s.bandwidth_hz = bandwidth_hz;
    return checked(s);
}

void FrontEnd::retune(double center_hz, double bandwidth_hz)
{
    const FrontEndSettings& s = d_settings = check_band(d_settings, center_hz, bandwidth_hz);
    d_fresh_stages = design(s);
    const Band band = filter_band(s);
    d_stages.to_filter_center.retune(band.center_hz, s.input_rate_hz);
    d_stages.to_center.retune(center_hz - band.center_hz, s.output_rate_hz);
    if (d_stages.resampler)
        d_stages.resampler->take_filter_of(*d_fresh_stages.resampler);
}

Tuning FrontEnd::tuning() const
{
    const double time_s = d_stages.tuned_count / d_settings.input_rate_hz;
    // The second tuner is behind the first by the filter's reach.
    const double behind_s = time_s - d_stages.resampled_count / d_settings.output_rate_hz;
    const double second_hz = d_settings.center_hz - filter_band(d_settings).center_hz;
    return {time_s,
            d_settings.center_hz,
            d_stages.to_filter_center.phase_rad() + d_stages.to_center.phase_rad() +
                two_pi * second_hz * behind_s};
}

void FrontEnd::measure_power()
{
    if (const size_t count = std::min(d_batch.size(), power_samples)) {
        const double share =
            -std::expm1(-(d_batch.size() / d_settings.output_rate_hz) / power_average_s);
        const double power = energy_of(d_batch.data(), count) / count, before = d_mean_power;
        d_mean_power = before > 0 ? before + share * (power - before) : power;
    }
}

void FrontEnd::run_batch(Batch kind, Samples& out)
{
    const bool is_last = kind == Batch::last;
    const auto normalize = [&](std::optional<Normalizer>& stage) {
        if (stage)
            stage->process(d_batch, is_last);
        if (stage && kind == Batch::released)
            stage->release(d_batch);
    };
    d_bad_samples += zero_bad_samples(d_batch.data(), d_batch.size());
    normalize(d_stages.dc_remover);
    d_stages.to_filter_center.process(d_batch);
    d_stages.tuned_count += d_batch.size();
    if (d_stages.resampler) {
        d_resampled.clear();
        d_stages.resampler->process(d_batch.data(), d_batch.size(), d_resampled);
        if (is_last)
            d_stages.resampler->flush(d_resampled);
        d_batch.swap(d_resampled);
    }
    d_stages.to_center.process(d_batch);
    d_stages.resampled_count += d_batch.size();
    measure_power();
    normalize(d_stages.leveller);
    append(out, d_batch.data(), d_batch.size());
    d_batch.clear();
}

} // namespace gr::codesync::dsp
