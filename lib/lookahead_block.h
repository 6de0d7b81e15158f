// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common.h"

#include <gnuradio/block.h>

#include <atomic>
#include <map>

namespace gr::codesync
{

/*!
 * The scheduling of a block that holds samples back: any amount may be held or queued, whatever
 * the size of the stream buffers, and all of it comes out when the input ends.
 *
 * A flowgraph that is stopped or locked loses what its buffers hold, so the block first takes that
 * in. Offsets here count from the start of this block's stream, so they survive too.
 */
class lookahead_block : virtual public gr::block
{
public:
    //! From its next start, the block's thread has the priority of give_way_to_search().
    void give_way() { d_gives_way = true; }

    bool check_topology(int ninputs, int noutputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    static constexpr int64_t buffer_samples = 1 << 16;

    lookahead_block();

    //! The most items that the next absorb() should be given.
    virtual size_t appetite() const = 0;
    //! How many items are worth waking up for, since fewer would give no output.
    virtual size_t useful_input() const { return 1; }
    //! Takes input and its tags, and appends any output to d_output.
    virtual void absorb(const void* items, size_t count, const std::vector<tag_t>& tags) = 0;
    //! Appends the remaining output and gets ready for a new stream.
    virtual void finish() = 0;

    //! Called when the input has run dry. If it appends anything to d_output, it returns true.
    virtual bool release() { return false; }

    //! The output offset of d_output[0].
    uint64_t output_offset() const { return d_output_offset; }
    void queue_tag(uint64_t offset, tag_t tag);
    void queue_tag(uint64_t offset, const char* key, const pmt::pmt_t& value);

    dsp::Samples d_output; //!< empty whenever absorb(), finish() or release() is called

private:
    void keep_unread_input();
    void take_back_unread_output();
    void begin_stream();
    bool input_ends_after(int count) const;
    void take_input(const void* items, size_t first, size_t count);
    void take_kept_input();
    size_t give_output(gr_complex* out, size_t filled, size_t room);

    std::multimap<uint64_t, tag_t> d_tags;
    uint64_t d_input_offset = 0, d_output_offset = 0;
    size_t d_given = 0; // of d_output
    std::vector<char> d_kept_input;
    std::vector<tag_t> d_kept_tags;
    bool d_finished = false;
    bool d_restarted = false; // since it finished
    std::atomic<bool> d_stopped = false;
    bool d_gives_way = false;
};

} // namespace gr::codesync
