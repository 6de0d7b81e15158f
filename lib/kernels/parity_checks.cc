#include "kernels/parity_checks.h"

#include <algorithm>
#include <functional>
#include <stdexcept>

namespace codesync::kernels
{
namespace
{

template <typename Iterator>
bool rises(Iterator begin, Iterator end)
{
    return std::adjacent_find(begin, end, std::greater_equal<>()) == end;
}

} // namespace

ParityChecks::ParityChecks(std::vector<uint32_t> starts,
                           std::vector<uint32_t> columns,
                           size_t column_count)
    : starts_(std::move(starts)), columns_(std::move(columns))
{
    if (starts_.empty() || starts_.front() != 0 || starts_.back() != edges() ||
        !rises(starts_.begin(), starts_.end()))
        throw std::invalid_argument("the checks' starts must rise from 0 to the number of ones");
    if (column_count > kMaxColumns || checks() > kMaxChecks || edges() > kMaxEdges)
        throw std::invalid_argument("the matrix is too large");
    column_weights_.resize(column_count);
    for (size_t check = 0; check < checks(); ++check) {
        if (!rises(begin(check), end(check)) || end(check)[-1] >= column_count)
            throw std::invalid_argument("a check's columns must rise and lie within the matrix");
        max_weight_ = std::max(max_weight_, weight(check));
    }
    for (const uint32_t column : columns_)
        ++column_weights_[column];
}

} // namespace codesync::kernels
