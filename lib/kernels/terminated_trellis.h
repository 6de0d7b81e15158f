#pragma once

#include "kernels/trellis.h"

#include <stdexcept>

namespace codesync::kernels
{

// A stretch of trellis from state 0 to state 0, and where its outputs lie in a codeword. It is a
// terminated convolutional code, or one constituent of a turbo code.
class TerminatedTrellis
{
public:
    static constexpr size_t kMaxSteps = size_t{1} << 20;

    // For each output of each step, tail included, `sources` gives the index of its sent bit, or
    // coded_bits if it is not sent. Throws std::invalid_argument.
    TerminatedTrellis(Trellis trellis, std::vector<uint32_t> sources, size_t coded_bits)
        : trellis_(std::move(trellis)), sources_(std::move(sources)), coded_bits_(coded_bits)
    {
        if (sources_.size() % trellis_.output_bits() || steps() <= tail_steps() ||
            steps() > kMaxSteps || coded_bits > 2 * Trellis::kMaxOutputBits * kMaxSteps)
            throw std::invalid_argument("give whole steps, more than the tail and up to 2^20");
        for (const uint32_t source : sources_)
            if (source > coded_bits)
                throw std::invalid_argument("an output lies outside the codeword");
    }

    const Trellis& trellis() const { return trellis_; }
    const std::vector<uint32_t>& sources() const { return sources_; }
    size_t coded_bits() const { return coded_bits_; }
    size_t steps() const { return sources_.size() / trellis_.output_bits(); }
    size_t tail_steps() const { return __builtin_ctzll(trellis_.states()); }
    size_t message_bits() const { return steps() - tail_steps(); }

private:
    Trellis trellis_;
    std::vector<uint32_t> sources_;
    size_t coded_bits_;
};

// Two constituents whose output 0 is their input. The second's input t is message bit
// interleaver[t], and both give the same source for a message bit.
class TurboGraph
{
public:
    // Throws std::invalid_argument.
    TurboGraph(TerminatedTrellis first, TerminatedTrellis second, std::vector<uint32_t> interleaver)
        : first(std::move(first)), second(std::move(second)), interleaver(std::move(interleaver))
    {
        check();
    }

    const TerminatedTrellis first, second;
    const std::vector<uint32_t> interleaver;

private:
    void check() const
    {
        const size_t size = interleaver.size();
        if (first.message_bits() != size || second.message_bits() != size ||
            first.coded_bits() != second.coded_bits())
            throw std::invalid_argument("the constituents and the interleaver differ in size");
        std::vector<bool> seen(size);
        for (const uint32_t bit : interleaver) {
            if (bit >= size || seen[bit])
                throw std::invalid_argument("the interleaver is not a permutation");
            seen[bit] = true;
        }
    }
};

} // namespace codesync::kernels
