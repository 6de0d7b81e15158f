// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/input_pace.h"
#include "front_end_impl.h"

#include <deque>
#include <mutex>

namespace gr::codesync
{

/*!
 * The receiver's own front end. It keeps its newest output for a search that does not wait for the
 * slice, and can be retuned.
 *
 * It *releases* what its averages hold back: at a `tx_eob` tag, at a pause, and all the time while
 * the input is slow. It then sends an empty message on `released`. The stream to the next block is
 * as from any front end. Every method may be called from any thread.
 */
class live_front_end : public front_end_block
{
public:
    live_front_end(const dsp::FrontEndSettings& settings, int64_t kept_samples);

    void set_live(bool is_live) { d_is_live = is_live; }
    //! For a file, whose frames must not depend on how fast it was read.
    void never_release() { d_releases = false; }

    //! The first output that it affects gets the tag `codesync_tuning`: an f64vector of the fields
    //! of dsp::Tuning and `max_error_hz`, which is only passed on.
    void retune(double center_hz, double bandwidth_hz, double max_error_hz);

    //! The output's length at the last release, and at the last pause or `tx_eob`. Once the input
    //! has ended, both are 0.
    std::pair<uint64_t, uint64_t> progress() const;
    //! Empty unless all of them are kept.
    dsp::Samples samples(uint64_t first, uint64_t stop) const;
    //! The `rx_time`, `rx_rate` and `codesync_tuning` tags of the kept output.
    std::vector<tag_t> tags() const;

    uint64_t bad_samples() const { return d_front_end.bad_samples(); }
    double mean_power() const { return d_front_end.mean_power(); }

    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;

private:
    struct Band {
        double center_hz, bandwidth_hz, max_error_hz;
    };

    void absorb(const void* items, size_t count, const std::vector<tag_t>& tags) override;
    void finish() override;
    bool release() override;

    bool has_paused() const;
    void release_output(bool is_pause);
    void keep_output();
    void pass_tag(uint64_t offset, tag_t tag);
    void apply_band();

    const dsp::FrontEndSettings d_first_settings;
    const size_t d_kept_samples;
    std::atomic<bool> d_is_live = false, d_releases = true;
    dsp::InputPace d_pace;
    uint64_t d_absorbed = 0, d_absorbed_at_release = 0, d_absorbed_at_pause = 0;
    size_t d_copied = 0; // of d_output

    mutable std::mutex d_mutex; // for all that follows
    dsp::Samples d_ring;        // output n is at n modulo d_kept_samples
    std::deque<tag_t> d_kept_tags;
    uint64_t d_written = 0, d_released = 0, d_paused = 0;
    std::optional<Band> d_band;
    bool d_band_is_new = false;
};

} // namespace gr::codesync
