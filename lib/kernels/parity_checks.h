// A sparse parity-check matrix.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace codesync::kernels
{

// An edge is a one in the matrix. Edges are numbered check by check.
class ParityChecks
{
public:
    static constexpr size_t kMaxColumns = 1 << 16;
    static constexpr size_t kMaxChecks = 1 << 16;
    static constexpr size_t kMaxEdges = 1 << 20;

    // Check i holds columns[starts[i]] up to columns[starts[i + 1]]: at least one, in rising order.
    // Throws std::invalid_argument otherwise.
    ParityChecks(std::vector<uint32_t> starts, std::vector<uint32_t> columns, size_t column_count);

    size_t checks() const { return starts_.size() - 1; }
    size_t columns() const { return column_weights_.size(); }
    size_t edges() const { return columns_.size(); }
    size_t max_weight() const { return max_weight_; }

    size_t weight(size_t check) const { return starts_[check + 1] - starts_[check]; }
    const uint32_t* begin(size_t check) const { return columns_.data() + starts_[check]; }
    const uint32_t* end(size_t check) const { return begin(check + 1); }
    size_t column_weight(size_t column) const { return column_weights_[column]; }

private:
    std::vector<uint32_t> starts_, columns_, column_weights_;
    size_t max_weight_ = 0;
};

} // namespace codesync::kernels
