// SPDX-License-Identifier: GPL-3.0-or-later

#include "live_front_end.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <chrono>

namespace gr::codesync
{
namespace
{

constexpr double release_every_s = 0.01; // of a slow input
constexpr unsigned idle_poll_ms = 25;    // nothing else wakes a block whose input has paused
constexpr int64_t max_kept_samples = 1 << 29;

double now_s()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

struct Names {
    pmt::pmt_t released = pmt::intern("released"), end_of_burst = pmt::intern("tx_eob"),
               time = pmt::intern("rx_time"), rate = pmt::intern("rx_rate"),
               tuning = pmt::intern("codesync_tuning");
};

const Names& names()
{
    static const Names interned;
    return interned;
}

} // namespace

live_front_end::live_front_end(const dsp::FrontEndSettings& settings, int64_t kept_samples)
    : gr::block("front_end",
                io_signature::make(1, 1, settings.real_input ? sizeof(float) : sizeof(gr_complex)),
                io_signature::make(1, 1, sizeof(gr_complex))),
      front_end_block(settings), d_first_settings(settings),
      d_kept_samples(dsp::in_range("kept_samples", kept_samples, 1, max_kept_samples)),
      d_pace(settings.input_rate_hz, false)
{
    message_port_register_out(names().released);
    set_blkd_input_timer_value(idle_poll_ms);
}

void live_front_end::retune(double center_hz, double bandwidth_hz, double max_error_hz)
{
    dsp::FrontEnd::check_band(d_first_settings, center_hz, bandwidth_hz);
    std::lock_guard lock(d_mutex);
    d_band = {center_hz, bandwidth_hz, max_error_hz};
    d_band_is_new = true;
}

std::pair<uint64_t, uint64_t> live_front_end::progress() const
{
    std::lock_guard lock(d_mutex);
    return {d_released, d_paused};
}

dsp::Samples live_front_end::samples(uint64_t first, uint64_t stop) const
{
    std::lock_guard lock(d_mutex);
    dsp::Samples out;
    if (stop > d_written || first < d_written - d_ring.size())
        return out;
    while (first < stop) {
        const size_t index = first % d_kept_samples;
        const size_t count = std::min<uint64_t>(stop - first, d_kept_samples - index);
        dsp::append(out, &d_ring[index], count);
        first += count;
    }
    return out;
}

std::vector<tag_t> live_front_end::tags() const
{
    std::lock_guard lock(d_mutex);
    return {d_kept_tags.begin(), d_kept_tags.end()};
}

void live_front_end::forecast(int noutput_items, gr_vector_int& ninput_items_required)
{
    front_end_block::forecast(noutput_items, ninput_items_required);
    const auto reader = detail()->input(0);
    gr::thread::scoped_lock lock(*reader->mutex());
    if (ninput_items_required[0] > reader->items_available()) {
        d_pace.note_waiting(now_s());
        if (has_paused())
            ninput_items_required[0] = 0;
    }
}

void live_front_end::absorb(const void* items, size_t count, const std::vector<tag_t>& tags)
{
    d_pace.set_live(d_is_live);
    d_pace.note_input(now_s(), count);
    d_copied = 0;
    apply_band();
    const uint64_t first = d_absorbed;
    const auto process_until = [&](uint64_t stop) {
        process(items, d_absorbed - first, stop - first);
        d_absorbed = stop;
        keep_output();
    };
    for (const tag_t& tag : tags) {
        if (tag.key != names().tuning)
            pass_tag(output_of(tag.offset), tag);
        if (tag.key == names().end_of_burst && tag.offset >= d_absorbed && d_releases) {
            process_until(tag.offset + 1);
            release_output(true);
        }
    }
    process_until(first + count);
}

void live_front_end::finish()
{
    front_end_block::finish();
    d_pace = {d_first_settings.input_rate_hz, d_is_live};
    d_absorbed = d_absorbed_at_release = d_absorbed_at_pause = 0;
    std::lock_guard lock(d_mutex);
    d_ring.clear();
    d_kept_tags.clear();
    d_written = d_released = d_paused = 0;
    d_band_is_new = d_band.has_value(); // The next stream needs its tag too.
}

bool live_front_end::release()
{
    const double waiting_s = (d_absorbed - d_absorbed_at_release) / d_first_settings.input_rate_hz;
    const bool is_pause = has_paused();
    d_copied = 0;
    if (is_pause || (d_releases && d_pace.is_slow() && waiting_s >= release_every_s))
        release_output(is_pause);
    return !d_output.empty();
}

bool live_front_end::has_paused() const
{
    return d_releases && d_absorbed > d_absorbed_at_pause && d_pace.has_paused(now_s());
}

void live_front_end::release_output(bool is_pause)
{
    d_front_end.release(d_output);
    keep_output();
    d_absorbed_at_release = d_absorbed;
    {
        std::lock_guard lock(d_mutex);
        d_released = d_written;
        if (is_pause) {
            d_absorbed_at_pause = d_absorbed;
            d_paused = d_written;
        }
    }
    message_port_pub(names().released, pmt::PMT_NIL);
}

void live_front_end::keep_output()
{
    if (!d_releases)
        return;
    std::lock_guard lock(d_mutex);
    while (d_copied < d_output.size()) {
        const size_t index = d_written % d_kept_samples;
        const size_t count = std::min(d_output.size() - d_copied, d_kept_samples - index);
        d_ring.resize(std::max(d_ring.size(), index + count));
        std::copy_n(&d_output[d_copied], count, &d_ring[index]);
        d_copied += count;
        d_written += count;
    }
    while (!d_kept_tags.empty() && d_kept_tags.front().offset + d_kept_samples < d_written)
        d_kept_tags.pop_front();
}

void live_front_end::pass_tag(uint64_t offset, tag_t tag)
{
    tag.offset = offset;
    queue_tag(offset, tag);
    const auto& name = names();
    if (d_releases && (tag.key == name.time || tag.key == name.rate || tag.key == name.tuning)) {
        std::lock_guard lock(d_mutex);
        d_kept_tags.push_back(std::move(tag));
    }
}

void live_front_end::apply_band()
{
    std::unique_lock lock(d_mutex);
    if (!std::exchange(d_band_is_new, false))
        return;
    const Band band = *d_band;
    lock.unlock();
    d_front_end.retune(band.center_hz, band.bandwidth_hz);
    const auto [time_s, center_hz, phase_rad] = d_front_end.tuning();
    tag_t tag;
    tag.key = names().tuning;
    tag.value = pmt::init_f64vector(4, {time_s, center_hz, phase_rad, band.max_error_hz});
    pass_tag(std::llround(time_s * d_first_settings.output_rate_hz), std::move(tag));
}

} // namespace gr::codesync
