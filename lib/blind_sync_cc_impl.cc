// SPDX-License-Identifier: GPL-3.0-or-later

#include "blind_sync_cc_impl.h"

#include "dsp/blind_tracker.h"
#include "lookahead_block.h"

#include <gnuradio/io_signature.h>

namespace gr::codesync
{
namespace
{

using dsp::BlindEstimator;

class blind_sync_cc_impl : public blind_sync_cc, public lookahead_block
{
public:
    blind_sync_cc_impl(double sym_rate,
                       const dsp::BlindSettings& settings,
                       int64_t segment_symbols,
                       bool tags_readings)
        : gr::block("blind_sync_cc",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_tracker(BlindEstimator(settings)), d_sym_rate(sym_rate), d_tags_readings(tags_readings),
          d_min_samples(BlindEstimator::min_symbols * settings.samples_per_symbol),
          d_segment_samples(
              settings.samples_per_symbol *
              dsp::in_range("segment_symbols",
                            segment_symbols,
                            BlindEstimator::min_symbols,
                            BlindEstimator::max_samples / settings.samples_per_symbol))
    {
    }

private:
    size_t appetite() const override { return d_segment_samples - d_segment.size(); }
    size_t useful_input() const override { return appetite(); }

    void absorb(const void* items, size_t count, const std::vector<tag_t>& tags) override
    {
        for (const tag_t& tag : tags)
            queue_tag(tag.offset, tag);
        dsp::append(d_segment, static_cast<const gr_complex*>(items), count);
        if (d_segment.size() == d_segment_samples)
            release_segment();
    }

    void finish() override
    {
        release_segment();
        d_tracker.reset();
    }

    void release_segment()
    {
        if (d_segment.size() >= d_min_samples)
            queue_hints(output_offset() + d_segment.size() / 2,
                        d_tracker.next(d_segment.data(), d_segment.size()));
        d_output.swap(d_segment);
    }

    void queue_hints(uint64_t offset, const std::vector<dsp::Candidate>& candidates)
    {
        const std::vector<double> table = dsp::flattened(candidates);
        queue_tag(offset, "sync_hints", pmt::init_f64vector(table.size(), table));
        if (candidates.empty() || !d_tags_readings)
            return;
        const dsp::Candidate& best = candidates.front();
        const std::pair<const char*, double> readings[] = {
            {"freq_offset_hz", best.freq * d_sym_rate},
            {"drift_hz_per_s", best.drift * d_sym_rate * d_sym_rate},
            {"timing_symbols", best.timing},
            {"clock_error_ppm", best.clock * 1e6},
            {"phase_rad", best.phase_rad},
            {"amplitude", best.amplitude},
            {"esn0_db", best.esn0_db},
        };
        for (const auto& [key, value] : readings)
            queue_tag(offset, key, pmt::from_double(value));
    }

    dsp::BlindTracker d_tracker;
    const double d_sym_rate;
    const bool d_tags_readings;
    const size_t d_min_samples, d_segment_samples;
    dsp::Samples d_segment;
};

} // namespace

blind_sync_cc::sptr blind_sync_cc::make(double sym_rate,
                                        int samples_per_symbol,
                                        double rolloff,
                                        int symmetry,
                                        bool offset_quadrature,
                                        double max_freq_error_hz,
                                        double max_drift_hz_per_s,
                                        double max_clock_error_ppm,
                                        int64_t segment_symbols)
{
    dsp::in_range("sym_rate", sym_rate, 1e-3, 1e12);
    dsp::require(
        samples_per_symbol == 1 || (samples_per_symbol >= 4 && samples_per_symbol % 2 == 0),
        "samples_per_symbol must be even and 4 or more, or 1 for matched-filtered symbols");
    const dsp::BlindSettings settings{samples_per_symbol,
                                      dsp::Pulse::root_raised_cosine(rolloff),
                                      symmetry,
                                      offset_quadrature,
                                      max_freq_error_hz / sym_rate,
                                      max_drift_hz_per_s / (sym_rate * sym_rate),
                                      max_clock_error_ppm / 1e6};
    return gnuradio::make_block_sptr<blind_sync_cc_impl>(sym_rate, settings, segment_symbols, true);
}

blind_sync_cc::sptr
make_blind_sync(double sym_rate, const BlindEstimator& estimator, int64_t segment_symbols)
{
    return gnuradio::make_block_sptr<blind_sync_cc_impl>(
        sym_rate, estimator.settings(), segment_symbols, false);
}

} // namespace gr::codesync
