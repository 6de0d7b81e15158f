// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end.h"
#include "lookahead_block.h"

namespace gr::codesync
{

//! What the public front ends and the receiver's own have in common.
class front_end_block : public lookahead_block
{
protected:
    explicit front_end_block(const dsp::FrontEndSettings& settings);

    size_t appetite() const override { return 65536 / d_ratio; }
    void finish() override { d_front_end.flush(d_output); }

    void process(const void* items, size_t first, size_t stop);
    uint64_t output_of(uint64_t input_offset) const { return std::llround(input_offset * d_ratio); }

    dsp::FrontEnd d_front_end;
    const long double d_ratio;
};

} // namespace gr::codesync
