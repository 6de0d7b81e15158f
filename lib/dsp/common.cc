// SPDX-License-Identifier: GPL-3.0-or-later

#include "common.h"

namespace gr::codesync::dsp
{

// std::vector copies complex numbers one at a time, but plain pairs of floats in vectors. It is
// flattened so that its loop is compiled here, for the widest of those.
[[gnu::flatten]] CODESYNC_VECTORIZED void append(Samples& samples, const Sample* more, size_t count)
{
    struct [[gnu::may_alias]] Pair {
        float real, imag;
        operator Sample() const { return {real, imag}; }
    };
    const auto* pairs = reinterpret_cast<const Pair*>(more);
    samples.insert(samples.end(), pairs, pairs + count);
}

} // namespace gr::codesync::dsp
