#pragma once

#include <cstddef>

namespace codesync::kernels
{

// A batch of rows in the caller's memory. Rows that are only read may overlap.
template <typename T>
struct Rows {
    T* data = nullptr;
    ptrdiff_t stride = 0; // elements from one row to the next

    explicit operator bool() const { return data != nullptr; }
    T* operator[](size_t row) const { return data + static_cast<ptrdiff_t>(row) * stride; }
    Rows from(size_t row) const { return {(*this)[row], stride}; }
};

} // namespace codesync::kernels
