#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <tuple>
#include <vector>

namespace codesync::kernels
{

// The log-likelihood ratio of a marker against random bits, along a stream of soft bits
// (Massey 1972). Beyond the stream's ends nothing is known, so any start may be asked for.
class MarkerScores
{
public:
    using Match = std::tuple<float, int64_t, bool>; // score, start, complemented
    // Beyond each row, so that whole vectors may be read and written there.
    static constexpr size_t kSpareFloats = 32;

    // A soft bit counts as at most `max_soft_bit` in size.
    MarkerScores(const float* soft,
                 size_t count,
                 float max_soft_bit,
                 std::vector<uint8_t> marker,
                 bool either_polarity);

    float at(int64_t start, bool complemented) const;

    // The best matches over `min_score` among the first `starts`, best first.
    std::vector<Match> best(size_t starts, float min_score, size_t most) const;

    // The block behind a marker may be read whole bytes early or late, with the bytes that leave
    // one end coming in at the other, or inverted. Gives the score of the likeliest such image,
    // counting what its block gains in likelihood. The block must hold `reach_bytes`.
    float best_image(int64_t start,
                     bool complemented,
                     const uint8_t* block,
                     size_t block_bits,
                     size_t reach_bytes) const;

private:
    const float* row(bool bit) const { return &agreements_[bit * stride_]; }
    float agreement_at(int64_t place, bool bit) const
    {
        return size_t(place) < count_ ? row(bit)[place] : 0;
    }

    std::vector<uint8_t> marker_;
    size_t polarities_, count_, stride_;
    std::unique_ptr<float[]> agreements_; // with 0, then with 1; zeros fill out each row
};

} // namespace codesync::kernels
