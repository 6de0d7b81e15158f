// What the bindings of the kernels share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <stdexcept>

namespace codesync::kernels
{

namespace py = pybind11;

template <typename T>
using Contiguous = py::array_t<T, py::array::c_style | py::array::forcecast>;

// Python sees a ValueError.
inline void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

void bind_ldpc(py::module_& module);
void bind_demapper(py::module_& module);
void bind_reed_solomon(py::module_& module);
void bind_terminated(py::module_& module);
void bind_trellis(py::module_& module);

} // namespace codesync::kernels
