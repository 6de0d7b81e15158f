// SPDX-License-Identifier: GPL-3.0-or-later

#include "window_cc_impl.h"

#include "lookahead_block.h"

#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::codesync
{
namespace
{

constexpr int64_t max_window_samples = 1 << 28;

bool is_framing(const tag_t& tag)
{
    static const pmt::pmt_t keys[] = {
        pmt::intern("packet_len"), pmt::intern("window_offset"), pmt::intern("window_last")};
    return std::find(std::begin(keys), std::end(keys), tag.key) != std::end(keys);
}

class window_cc_impl : public window_cc, public lookahead_block
{
public:
    window_cc_impl(int64_t window_samples, int64_t overlap_samples, slice_previewer previewer)
        : gr::block("window_cc",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_window(dsp::in_range("window_samples", window_samples, 1, max_window_samples)),
          d_hop(window_samples -
                dsp::in_range("overlap_samples", overlap_samples, 0, window_samples - 1)),
          d_previewer(std::move(previewer))
    {
        // Room for two slices lets the next be written while the last one is worked on.
        set_min_output_buffer(
            0, std::clamp(2 * window_samples + 2, buffer_samples, max_buffer_samples));
    }

private:
    // One sample beyond a slice shows that it is not the last.
    size_t appetite() const override { return d_window + 1 - d_held.size(); }
    size_t useful_input() const override { return appetite(); }

    void absorb(const void* items, size_t count, const std::vector<tag_t>& tags) override
    {
        // Framing from upstream would contradict ours.
        std::remove_copy_if(tags.begin(), tags.end(), std::back_inserter(d_held_tags), is_framing);
        d_held.reserve(std::min<size_t>(d_window, max_buffer_samples) + 1);
        dsp::append(d_held, static_cast<const gr_complex*>(items), count);
        if (d_held.size() > d_window) {
            emit_slice(d_window, false);
            advance();
        }
    }

    void finish() override
    {
        if (!d_held.empty())
            emit_slice(d_held.size(), true);
        d_held_tags.clear();
        d_start = 0;
    }

    void emit_slice(size_t length, bool is_last)
    {
        // Only what the next slice needs is copied.
        d_output.swap(d_held);
        if (!is_last)
            dsp::append(d_held, &d_output[d_hop], d_output.size() - d_hop);
        d_output.resize(length);
        queue_tag(output_offset(), "packet_len", pmt::from_long(length));
        queue_tag(output_offset(), "window_offset", pmt::from_uint64(d_start));
        queue_tag(output_offset(), "window_last", pmt::from_bool(is_last));
        std::vector<tag_t> tags;
        for (const tag_t& tag : d_held_tags)
            if (tag.offset < d_start + length)
                tags.emplace_back(tag).offset -= d_start;
        if (d_previewer)
            if (const auto preview = d_previewer(d_output.data(), length, tags);
                !pmt::is_null(preview))
                queue_tag(output_offset(), "window_preview", preview);
        for (const tag_t& tag : tags)
            queue_tag(output_offset() + tag.offset, tag);
    }

    void advance()
    {
        d_start += d_hop;
        const auto is_spent = [&](const tag_t& tag) { return tag.offset < d_start; };
        d_held_tags.erase(std::remove_if(d_held_tags.begin(), d_held_tags.end(), is_spent),
                          d_held_tags.end());
    }

    const size_t d_window, d_hop;
    const slice_previewer d_previewer;
    dsp::Samples d_held;
    std::vector<tag_t> d_held_tags;
    uint64_t d_start = 0; // the input offset of d_held[0]
};

} // namespace

window_cc::sptr window_cc::make(int64_t window_samples, int64_t overlap_samples)
{
    return make_previewing_window(window_samples, overlap_samples, nullptr);
}

window_cc::sptr
make_previewing_window(int64_t window_samples, int64_t overlap_samples, slice_previewer previewer)
{
    return gnuradio::make_block_sptr<window_cc_impl>(
        window_samples, overlap_samples, std::move(previewer));
}

} // namespace gr::codesync
