// SPDX-License-Identifier: GPL-3.0-or-later

#include "slice_preview.h"

#include "dsp/interference.h"
#include "window_cc_impl.h"

namespace gr::codesync
{
namespace
{

struct Preview : pmt::pmt_base {
    explicit Preview(dsp::TrackReading read) : reading(std::move(read)) {}

    dsp::TrackReading reading;
};

std::vector<dsp::Hint> hints_in(const std::vector<tag_t>& tags)
{
    static const pmt::pmt_t key = pmt::intern("sync_hints");
    std::vector<dsp::Hint> hints;
    for (const tag_t& tag : tags) {
        if (tag.key != key || !pmt::is_f64vector(tag.value))
            continue;
        const std::vector<double> table = pmt::f64vector_elements(tag.value);
        for (size_t row = 0; row < table.size() / dsp::Candidate::columns; ++row)
            hints.push_back(
                {dsp::candidate_of(&table[row * dsp::Candidate::columns]), double(tag.offset)});
    }
    return hints;
}

} // namespace

window_cc::sptr make_track_previewing_window(int64_t window_samples,
                                             int64_t overlap_samples,
                                             const dsp::TrackReader& reader,
                                             double frame_symbols)
{
    const auto preview =
        [=](const gr_complex* samples, size_t count, const std::vector<tag_t>& tags) -> pmt::pmt_t {
        const int samples_per_symbol = reader.settings().samples_per_symbol;
        const auto tracks = dsp::Track::join(hints_in(tags), reader.settings(), 1);
        if (tracks.empty() ||
            !dsp::impulse_samples(samples, count, samples_per_symbol, frame_symbols).empty() ||
            !dsp::steady_tones(samples, count, samples_per_symbol).bins.empty())
            return pmt::PMT_NIL;
        const auto [first, last] = reader.reach(tracks[0], count);
        return std::make_shared<Preview>(reader.read(samples, count, tracks[0], first, last));
    };
    return make_previewing_window(window_samples, overlap_samples, preview);
}

std::shared_ptr<dsp::TrackReading> previewed_reading(const pmt::pmt_t& value)
{
    const auto preview = std::dynamic_pointer_cast<Preview>(value);
    return preview ? std::shared_ptr<dsp::TrackReading>(preview, &preview->reading) : nullptr;
}

} // namespace gr::codesync
