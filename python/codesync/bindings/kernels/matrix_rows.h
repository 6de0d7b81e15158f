// Between numpy matrices and the kernels' rows.
#pragma once

#include "bindings.h"
#include "kernels/rows.h"

namespace codesync::kernels
{

// Not made contiguous, so that overlapping rows of one stream are read where they lie.
using Matrix = py::array_t<float, py::array::forcecast>;

// The result points into `matrix`, which is replaced by a copy if its layout does not suit.
inline Rows<const float>
input_rows(Matrix& matrix, size_t rows, size_t columns, const char* complaint)
{
    require(matrix.ndim() == 2 && size_t(matrix.shape(0)) == rows &&
                size_t(matrix.shape(1)) == columns,
            complaint);
    constexpr py::ssize_t kItem = sizeof(float);
    if (matrix.strides(1) != kItem || matrix.strides(0) % kItem != 0 ||
        reinterpret_cast<uintptr_t>(matrix.py::array::data()) % kItem != 0)
        matrix = matrix.attr("copy")();
    return {matrix.data(), matrix.strides(0) / kItem};
}

template <typename T>
py::array_t<T> output_rows(size_t rows, size_t columns, Rows<T>& view)
{
    py::array_t<T> matrix({rows, columns});
    if (columns > 0)
        view = {matrix.mutable_data(), static_cast<ptrdiff_t>(columns)};
    return matrix;
}

} // namespace codesync::kernels
