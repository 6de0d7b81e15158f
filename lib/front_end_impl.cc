// SPDX-License-Identifier: GPL-3.0-or-later

#include "front_end_impl.h"

#include <gnuradio/codesync/front_end.h>
#include <gnuradio/io_signature.h>

namespace gr::codesync
{

front_end_block::front_end_block(const dsp::FrontEndSettings& settings)
    : d_front_end(settings),
      d_ratio(static_cast<long double>(settings.output_rate_hz) / settings.input_rate_hz)
{
    // The scheduler sizes the input buffer by this, and would ask for gigabytes.
    set_relative_rate(std::max(double(d_ratio), 1.0 / 64));
}

void front_end_block::process(const void* items, size_t first, size_t stop)
{
    if (d_front_end.settings().real_input)
        d_front_end.process(static_cast<const float*>(items) + first, stop - first, d_output);
    else
        d_front_end.process(static_cast<const gr_complex*>(items) + first, stop - first, d_output);
}

namespace
{

template <typename Item>
class front_end_impl : public front_end<Item>, public front_end_block
{
public:
    front_end_impl(const dsp::FrontEndSettings& settings, bool correct_tags)
        : gr::block(settings.real_input ? "front_end_fc" : "front_end_cc",
                    io_signature::make(1, 1, sizeof(Item)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          front_end_block(settings), d_correct_tags(correct_tags)
    {
    }

    uint64_t bad_samples() const override { return d_front_end.bad_samples(); }

private:
    void absorb(const void* items, size_t count, const std::vector<tag_t>& tags) override
    {
        for (const tag_t& tag : tags)
            queue_tag(output_of(tag.offset), d_correct_tags ? corrected(tag) : tag);
        process(items, 0, count);
    }

    tag_t corrected(tag_t tag) const
    {
        static const pmt::pmt_t rate = pmt::intern("rx_rate"), freq = pmt::intern("rx_freq");
        if (!pmt::is_real(tag.value) && !pmt::is_integer(tag.value))
            return tag;
        if (tag.key == rate)
            tag.value = pmt::from_double(pmt::to_double(tag.value) * d_ratio);
        else if (tag.key == freq)
            tag.value =
                pmt::from_double(pmt::to_double(tag.value) + d_front_end.settings().center_hz);
        return tag;
    }

    const bool d_correct_tags;
};

} // namespace

template <typename Item>
typename front_end<Item>::sptr front_end<Item>::make(double input_rate_hz,
                                                     double output_rate_hz,
                                                     double center_hz,
                                                     double bandwidth_hz,
                                                     double dc_window_s,
                                                     double level_window_s,
                                                     bool correct_tags)
{
    return gnuradio::make_block_sptr<front_end_impl<Item>>(
        dsp::FrontEndSettings{input_rate_hz,
                              output_rate_hz,
                              center_hz,
                              bandwidth_hz,
                              std::is_same_v<Item, float>,
                              dc_window_s,
                              level_window_s},
        correct_tags);
}

template class front_end<gr_complex>;
template class front_end<float>;

} // namespace gr::codesync
