// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "normalizer.h"
#include "resampler.h"
#include "rotation.h"

#include <atomic>
#include <optional>

namespace gr::codesync::dsp
{

struct FrontEndSettings {
    double input_rate_hz;
    double output_rate_hz;
    double center_hz;
    double bandwidth_hz; //!< two-sided, around center_hz
    bool real_input;
    double dc_window_s;    //!< 0 leaves DC in
    double level_window_s; //!< 0 leaves the level alone
};

//! From `time_s` on, the output is the input turned back by phase_rad + 2 pi center_hz (t -
//! time_s).
struct Tuning {
    double time_s, center_hz, phase_rad;
};

/*!
 * Cleans, removes DC, tunes, resamples and levels a stream, all feed-forward and without delay:
 * output m lies at input time m * input_rate / output_rate.
 *
 * Input is worked in batches of one size, so the output is the same to the bit however it is cut,
 * unless release() is called.
 */
class FrontEnd
{
public:
    explicit FrontEnd(const FrontEndSettings& settings);

    //! Appends the output that is ready. Item is float or Sample.
    template <typename Item>
    void process(const Item* in, size_t count, Samples& out)
    {
        while (count > 0) {
            const size_t taken = std::min(count, d_batch_samples - d_batch.size());
            append(d_batch, in, taken);
            in += taken;
            count -= taken;
            if (d_batch.size() == d_batch_samples)
                run_batch(Batch::usual, out);
        }
    }

    //! Appends the rest of the output. What follows is a new stream.
    void flush(Samples& out);

    //! Appends all the output but the filter's last few samples, with no wait for the second half
    //! of any average. The stream goes on.
    void release(Samples& out) { run_batch(Batch::released, out); }

    //! The settings with another band. Throws if that is out of range.
    static FrontEndSettings check_band(FrontEndSettings s, double center_hz, double bandwidth_hz);
    //! For the samples that have not yet reached the filter.
    void retune(double center_hz, double bandwidth_hz);
    Tuning tuning() const;

    uint64_t bad_samples() const { return d_bad_samples; }
    //! Of the newest samples that passed the filter. Any thread may ask.
    double mean_power() const { return d_mean_power; }
    const FrontEndSettings& settings() const { return d_settings; }

private:
    struct Stages {
        std::optional<Normalizer> dc_remover;
        Tuner to_filter_center;
        std::optional<Resampler> resampler;
        Tuner to_center;
        std::optional<Normalizer> leveller;
        uint64_t tuned_count = 0, resampled_count = 0;
    };

    enum class Batch { usual, released, last };

    static Stages design(const FrontEndSettings& settings);
    void run_batch(Batch kind, Samples& out);
    void measure_power();

    FrontEndSettings d_settings;
    Stages d_fresh_stages;
    Stages d_stages;
    const size_t d_batch_samples;
    Samples d_batch, d_resampled;
    std::atomic<uint64_t> d_bad_samples = 0;
    std::atomic<double> d_mean_power = 0;
};

} // namespace gr::codesync::dsp
