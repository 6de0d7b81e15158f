// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/pulse.h"
#include "dsp/resampler.h"
#include "lookahead_block.h"

#include <gnuradio/codesync/matched_filter_cc.h>
#include <gnuradio/io_signature.h>

namespace gr::codesync
{
namespace
{

class matched_filter_cc_impl : public matched_filter_cc, public lookahead_block
{
public:
    matched_filter_cc_impl(double samples_per_symbol, double rolloff)
        : gr::block("matched_filter_cc",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_taps(dsp::Pulse::root_raised_cosine(rolloff).matched_filter(samples_per_symbol)),
          d_filter(d_taps, 1, 1)
    {
    }

private:
    size_t appetite() const override { return 65536; }

    void absorb(const void* items, size_t count, const std::vector<tag_t>& tags) override
    {
        for (const tag_t& tag : tags)
            queue_tag(tag.offset, tag);
        d_filter.process(static_cast<const gr_complex*>(items), count, d_output);
    }

    void finish() override
    {
        d_filter.flush(d_output);
        d_filter = dsp::Resampler(d_taps, 1, 1);
    }

    const dsp::PolyphaseFilter d_taps;
    dsp::Resampler d_filter;
};

} // namespace

matched_filter_cc::sptr matched_filter_cc::make(double samples_per_symbol, double rolloff)
{
    return gnuradio::make_block_sptr<matched_filter_cc_impl>(samples_per_symbol, rolloff);
}

} // namespace gr::codesync
