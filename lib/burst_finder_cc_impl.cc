// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/burst_picker.h"
#include "dsp/cleaning.h"
#include "dsp/noise_level.h"
#include "lookahead_block.h"

#include <gnuradio/codesync/burst_finder_cc.h>
#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::codesync
{
namespace
{

constexpr int64_t max_burst_samples = 1 << 24;
constexpr int64_t min_span_symbols = 1024;
constexpr int64_t window_spans = 8, lookahead_spans = 3;
// Without it, the small gaps that noise feigns in a long train add up to more than any margin.
constexpr double train_odds = 0.5;

bool is_ours(const tag_t& tag)
{
    static const pmt::pmt_t keys[] = {pmt::intern("packet_len"),
                                      pmt::intern("window_offset"),
                                      pmt::intern("window_last"),
                                      pmt::intern("burst_offset"),
                                      pmt::intern("esn0_db")};
    return std::find(std::begin(keys), std::end(keys), tag.key) != std::end(keys);
}

//! Searches a window of symbols at a time. Each window begins where no burst is under way.
class burst_finder_cc_impl : public burst_finder_cc, public lookahead_block
{
public:
    burst_finder_cc_impl(double samples_per_symbol,
                         int64_t burst_symbols,
                         double min_esn0_db,
                         int64_t margin_symbols)
        : gr::block("burst_finder_cc",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_samples_per_symbol(dsp::in_range("samples_per_symbol", samples_per_symbol, 1, 1024)),
          d_length(dsp::in_range(
              "burst_symbols", burst_symbols, 16, max_burst_samples / samples_per_symbol)),
          d_span(std::max(d_length, min_span_symbols)),
          d_margin(dsp::in_range("margin_symbols", margin_symbols, 0, d_span)),
          d_model(d_length,
                  std::pow(10, dsp::in_range("min_esn0_db", min_esn0_db, -20, 50) / 10),
                  train_odds)
    {
        // A tagged stream block that follows needs a whole packet in the buffer.
        set_min_output_buffer(0, 2 * sample_of(d_length + 2 * d_margin));
        reset();
    }

private:
    void reset()
    {
        // Unknown symbols in front let a burst at the very first sample keep all of its mass.
        d_first = -d_length / 8;
        d_power.assign(-d_first, dsp::missing_power);
        d_held.clear();
        d_held_tags.clear();
        d_held_start = 0;
        d_noise = INFINITY;
    }

    int64_t sample_of(int64_t symbol) const { return std::llround(symbol * d_samples_per_symbol); }
    int64_t held_end() const { return d_held_start + d_held.size(); }
    int64_t symbols_end() const { return d_first + d_power.size(); }

    size_t appetite() const override
    {
        return sample_of(d_first + window_spans * d_span) - held_end();
    }

    void absorb(const void* items, size_t count, const std::vector<tag_t>& tags) override
    {
        std::remove_copy_if(tags.begin(), tags.end(), std::back_inserter(d_held_tags), is_ours);
        const auto* samples = static_cast<const gr_complex*>(items);
        d_held.insert(d_held.end(), samples, samples + count);
        dsp::zero_bad_samples(d_held.data() + d_held.size() - count, count);
        for (int64_t symbol = symbols_end(); sample_of(symbol + 1) <= held_end(); ++symbol)
            d_power.push_back(moments_of(symbol).first);
        if (appetite() == 0)
            advance_to(emit_bursts_until(symbols_end() - lookahead_spans * d_span));
    }

    void finish() override
    {
        emit_bursts_until(symbols_end() - d_length);
        reset();
    }

    //! The mean second and fourth powers of a symbol's samples.
    std::pair<double, double> moments_of(int64_t symbol) const
    {
        const int64_t begin = sample_of(symbol), end = sample_of(symbol + 1);
        double second = 0, fourth = 0;
        for (int64_t sample = begin; sample < end; ++sample) {
            const double power = dsp::power_of(d_held[sample - d_held_start]);
            second += power;
            fourth += power * power;
        }
        return {second / (end - begin), fourth / (end - begin)};
    }

    /*!
     * In a window with no gap, the quietest bursts are taken for noise. Their kurtosis, which is
     * under the 2 of noise, gives them away and bounds the true level.
     */
    void update_noise()
    {
        const double level = dsp::noise_level(d_model, d_power.data(), d_power.size());
        const auto in_a_gap =
            d_model.posterior(d_power.data(), d_power.size(), level, false).in_a_gap;
        double count = 0, second = 0, fourth = 0;
        for (size_t t = 0; t < d_power.size(); ++t) {
            if (in_a_gap[t] > std::log(0.5f) && d_power[t] > 0) {
                const auto moments = moments_of(d_first + t);
                ++count;
                second += moments.first;
                fourth += moments.second;
            }
        }
        const double deficit = count < d_length / 2 ? 0 : 2 - count * fourth / (second * second);
        const double signal_share = std::sqrt(std::max(deficit, 0.0));
        const double least_share = d_model.min_esn0() / (1 + d_model.min_esn0());
        // On noise the kurtosis has a standard deviation of 2 / sqrt(count) at most.
        if (deficit * std::sqrt(count) > 7 && signal_share > 0.7 * least_share)
            d_noise = std::min(d_noise,
                               level * std::clamp(1 - signal_share, 1e-4, 1 - 0.7 * least_share));
        else
            d_noise = level;
    }

    //! Goes half a burst past `limit`. Returns the first symbol at which a later burst could start.
    int64_t emit_bursts_until(int64_t limit)
    {
        update_noise();
        int64_t free = limit;
        for (const dsp::Burst& burst : dsp::pick_bursts(d_model, d_power, d_noise, d_first > 0)) {
            const int64_t start = d_first + burst.start;
            // The next window must not begin just ahead of a start, where it would cut off mass.
            if (start < limit + d_length / 2) {
                emit_packet(sample_of(std::max<int64_t>(start, 0)), burst.esn0);
                free = std::max(free, start + d_length);
            }
        }
        return free;
    }

    void emit_packet(int64_t burst_offset, double esn0)
    {
        const int64_t first = burst_offset - sample_of(d_margin);
        const int64_t length = sample_of(d_length + 2 * d_margin);
        const int64_t begin = std::max(first, d_held_start),
                      end = std::min(first + length, held_end());
        const uint64_t at = output_offset() + d_output.size();
        d_output.resize(d_output.size() + length);
        std::copy_n(d_held.begin() + (begin - d_held_start),
                    end - begin,
                    d_output.end() - length + (begin - first));
        queue_tag(at, "packet_len", pmt::from_long(length));
        queue_tag(at, "window_offset", pmt::from_uint64(begin));
        queue_tag(at, "burst_offset", pmt::from_uint64(burst_offset));
        queue_tag(at, "esn0_db", pmt::from_double(10 * std::log10(esn0)));
        for (const tag_t& tag : d_held_tags)
            if (int64_t(tag.offset) >= begin && int64_t(tag.offset) < end)
                queue_tag(at + (tag.offset - first), tag);
    }

    void advance_to(int64_t symbol)
    {
        d_power.erase(d_power.begin(), d_power.begin() + (symbol - d_first));
        d_first = symbol;
        const int64_t keep = sample_of(symbol) - sample_of(d_margin);
        d_held.erase(d_held.begin(), d_held.begin() + (keep - d_held_start));
        d_held_start = keep;
        const auto is_spent = [&](const tag_t& tag) { return int64_t(tag.offset) < keep; };
        d_held_tags.erase(std::remove_if(d_held_tags.begin(), d_held_tags.end(), is_spent),
                          d_held_tags.end());
    }

    const double d_samples_per_symbol;
    const int64_t d_length, d_span, d_margin; // in symbols
    const dsp::BurstFinder d_model;
    std::vector<float> d_power;
    int64_t d_first; // the symbol of d_power[0]
    dsp::Samples d_held;
    std::vector<tag_t> d_held_tags;
    int64_t d_held_start; // the input offset of d_held[0]
    double d_noise;
};

} // namespace

burst_finder_cc::sptr burst_finder_cc::make(double samples_per_symbol,
                                            int64_t burst_symbols,
                                            double min_esn0_db,
                                            int64_t margin_symbols)
{
    return gnuradio::make_block_sptr<burst_finder_cc_impl>(
        samples_per_symbol, burst_symbols, min_esn0_db, margin_symbols);
}

} // namespace gr::codesync
