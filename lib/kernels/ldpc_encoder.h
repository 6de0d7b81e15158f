// A systematic encoder for any parity-check matrix, of full rank or not.
#pragma once

#include "kernels/parity_checks.h"

namespace codesync::kernels
{

// After Richardson and Urbanke (2001). Most parity bits follow one by one, each from a check in
// which it is the only unknown. The checks left over, the gap, form a small dense system.
class LdpcEncoder
{
public:
    static constexpr size_t kMaxGap = 8192;

    // Throws std::invalid_argument if the gap is over the limit.
    explicit LdpcEncoder(const ParityChecks& matrix);

    // In rising order. They are the leading columns if the matrix allows that.
    const std::vector<uint32_t>& message_columns() const { return message_columns_; }
    size_t columns() const { return matrix_.columns(); }

    // Rows of one bit a byte.
    void encode(const uint8_t* messages, size_t count, uint8_t* words) const;

private:
    using Packed = std::vector<uint64_t>;

    struct Step {
        uint32_t check, column;
    };

    void derive(size_t leading_columns);
    void peel(size_t leading_columns);
    Packed gap_syndromes() const;
    void reduce(Packed& row) const;
    uint8_t parity(size_t check, const uint8_t* word) const;
    void substitute(uint8_t* word) const;

    ParityChecks matrix_;
    std::vector<Step> steps_;
    std::vector<uint32_t> gap_checks_, gap_columns_, message_columns_;
    size_t gap_words_ = 0;
    // Entry i is empty, or a gap syndrome whose lowest one is bit i, followed by the set of gap
    // columns that causes it.
    std::vector<Packed> basis_;
};

} // namespace codesync::kernels
