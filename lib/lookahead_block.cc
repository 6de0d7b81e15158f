// SPDX-License-Identifier: GPL-3.0-or-later

#include "lookahead_block.h"

#include "thread_priority.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <utility>

namespace gr::codesync
{

lookahead_block::lookahead_block()
{
    set_tag_propagation_policy(TPP_DONT);
    set_min_output_buffer(0, buffer_samples);
}

// The one call that comes after every thread has stopped and before the buffers are cleared.
bool lookahead_block::check_topology(int, int)
{
    if (d_stopped.exchange(false) && detail()) {
        keep_unread_input();
        take_back_unread_output();
    }
    return true;
}

bool lookahead_block::start()
{
    if (d_gives_way)
        give_way_to_search();
    d_stopped = false;
    d_restarted = d_finished;
    return true;
}

bool lookahead_block::stop()
{
    d_stopped = true;
    return true;
}

void lookahead_block::keep_unread_input()
{
    const auto reader = detail()->input(0);
    if (!reader || d_finished)
        return;
    const size_t size = reader->get_sizeof_item(), count = reader->items_available();
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, count);
    for (tag_t& tag : tags) {
        tag.offset += d_input_offset + d_kept_input.size() / size - nitems_read(0);
        d_kept_tags.push_back(std::move(tag));
    }
    const auto* items = static_cast<const char*>(reader->read_pointer());
    d_kept_input.insert(d_kept_input.end(), items, items + count * size);
    reader->update_read_pointer(count);
}

void lookahead_block::take_back_unread_output()
{
    const auto buffer = detail()->output(0);
    // Several readers stand at several places, and no one stream would suit them all.
    if (!buffer || buffer->nreaders() != 1)
        return;
    buffer_reader* reader = buffer->reader(0);
    const uint64_t first = reader->nitems_read(), count = buffer->nitems_written() - first;
    const size_t available = reader->items_available(); // with the reader's history
    if (count == 0 || count > available)
        return;
    dsp::Samples output;
    dsp::append(
        output, static_cast<const gr_complex*>(reader->read_pointer()) + available - count, count);
    dsp::append(output, d_output.data() + d_given, d_output.size() - d_given);
    d_output.swap(output);
    d_output_offset += std::exchange(d_given, 0) - count;
    std::vector<tag_t> tags;
    reader->get_tags_in_range(tags, first, first + count, unique_id());
    for (const tag_t& tag : tags)
        queue_tag(d_output_offset + (tag.offset - first), tag);
    reader->update_read_pointer(count);
}

void lookahead_block::begin_stream()
{
    d_finished = d_restarted = false;
    d_input_offset = d_output_offset = 0;
    d_tags.clear();
}

bool lookahead_block::input_ends_after(int count) const
{
    const auto reader = detail()->input(0);
    gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == count;
}

void lookahead_block::forecast(int, gr_vector_int& ninput_items_required)
{
    const auto reader = detail()->input(0);
    gr::thread::scoped_lock lock(*reader->mutex());
    // After a call that gives no output, the scheduler waits for the next block's work to return.
    // Waiting here for enough input lets the two run side by side instead.
    const size_t most = std::max(reader->max_possible_items_available() / 2, 1);
    // Asking for input that will never come would end the block with samples still inside.
    const bool needs_input =
        d_output.empty() && d_kept_input.empty() && !d_finished && !reader->done();
    ninput_items_required[0] = needs_input ? std::min(useful_input(), most) : 0;
}

int lookahead_block::general_work(int noutput_items,
                                  gr_vector_int& ninput_items,
                                  gr_vector_const_void_star& input_items,
                                  gr_vector_void_star& output_items)
{
    if (d_output.empty() && d_restarted)
        begin_stream();
    if (d_output.empty() && d_finished)
        return WORK_DONE;
    const auto* in = static_cast<const char*>(input_items[0]);
    auto* out = static_cast<gr_complex*>(output_items[0]);
    const size_t item_size = input_signature()->sizeof_stream_item(0);
    const size_t available = ninput_items[0], room = noutput_items;
    size_t taken = 0, given = give_output(out, 0, room);
    // Each return wakes the neighbours, which then compete with this block for a core.
    while (given < room && !d_finished) {
        if (!d_kept_input.empty()) {
            take_kept_input();
        } else if (taken < available) {
            const size_t count = std::min(available - taken, appetite());
            take_input(in + taken * item_size, taken, count);
            taken += count;
        } else if (input_ends_after(taken)) {
            finish();
            d_finished = true;
        } else if (!release()) {
            break;
        }
        given += give_output(out, given, room);
    }
    consume_each(taken);
    return given;
}

void lookahead_block::take_input(const void* items, size_t first, size_t count)
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, first, first + count);
    for (tag_t& tag : tags)
        tag.offset += d_input_offset - (nitems_read(0) + first);
    absorb(items, count, tags);
    d_input_offset += count;
}

void lookahead_block::take_kept_input()
{
    const size_t size = input_signature()->sizeof_stream_item(0);
    const size_t count = std::min(d_kept_input.size() / size, appetite());
    const auto later =
        std::stable_partition(d_kept_tags.begin(), d_kept_tags.end(), [&](const tag_t& tag) {
            return tag.offset < d_input_offset + count;
        });
    absorb(d_kept_input.data(), count, {d_kept_tags.begin(), later});
    d_input_offset += count;
    d_kept_tags.erase(d_kept_tags.begin(), later);
    d_kept_input.erase(d_kept_input.begin(), d_kept_input.begin() + count * size);
}

size_t lookahead_block::give_output(gr_complex* out, size_t filled, size_t room)
{
    const size_t count = std::min(room - filled, d_output.size() - d_given);
    if (count == 0)
        return 0;
    std::copy_n(d_output.begin() + d_given, count, out + filled);
    const uint64_t first = d_output_offset + d_given, last = first + count - 1;
    d_given += count;
    const bool is_drained = d_given == d_output.size();

    // Resampling may round a tag past the last sample of all, which then takes it.
    const auto due = d_finished && is_drained ? d_tags.end() : d_tags.upper_bound(last);
    for (auto entry = d_tags.begin(); entry != due; entry = d_tags.erase(entry)) {
        tag_t& tag = entry->second;
        tag.offset = nitems_written(0) + filled + (std::clamp(entry->first, first, last) - first);
        add_item_tag(0, tag);
    }
    if (is_drained) {
        d_output_offset += d_given;
        d_given = 0;
        d_output.clear();
    }
    return count;
}

void lookahead_block::queue_tag(uint64_t offset, tag_t tag)
{
    d_tags.emplace(offset, std::move(tag));
}

void lookahead_block::queue_tag(uint64_t offset, const char* key, const pmt::pmt_t& value)
{
    tag_t tag;
    tag.key = pmt::intern(key);
    tag.value = value;
    tag.srcid = alias_pmt();
    queue_tag(offset, std::move(tag));
}

} // namespace gr::codesync
