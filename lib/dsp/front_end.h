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

/*!
 * Cleans, removes DC, tunes, resamples and levels a stream, all feed-forward and without delay:
 * output m lies at input time m * input_rate / output_rate.
 *
 * Input is worked in batches of one size, so the output is the same to the bit however it is cut.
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
                run_batch(false, out);
        }
    }

    //! Appends the rest of the output. What follows is a new stream.
    void flush(Samples& out);

    uint64_t bad_samples() const { return d_bad_samples; }
    const FrontEndSettings& settings() const { return d_settings; }

private:
    struct Stages {
        std::optional<Normalizer> dc_remover;
        Tuner to_filter_center;
        std::optional<Resampler> resampler;
        Tuner to_center;
        std::optional<Normalizer> leveller;
    };

    static Stages design(const FrontEndSettings& settings);
    void run_batch(bool is_last, Samples& out);

    const FrontEndSettings d_settings;
    const Stages d_fresh_stages;
    Stages d_stages;
    const size_t d_batch_samples;
    Samples d_batch, d_resampled;
    std::atomic<uint64_t> d_bad_samples = 0;
};

} // namespace gr::codesync::dsp
