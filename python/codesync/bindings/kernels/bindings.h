// What the bindings of the kernels share.
#pragma once

#include "../guards.h"

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <stdexcept>

namespace codesync::kernels
{

namespace py = pybind11;

using bindings::Contiguous;

// Python sees a ValueError.
inline void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

// A decoder cannot be interrupted, so it must not be asked to run without end.
inline void check_iterations(size_t iterations)
{
    require(iterations >= 1 && iterations <= 10000, "give from 1 to 10000 iterations");
}

void bind_ldpc(py::module_& module);
void bind_demapper(py::module_& module);
void bind_marker_scores(py::module_& module);
void bind_reed_solomon(py::module_& module);
void bind_search(py::module_& module);
void bind_terminated(py::module_& module);
void bind_trellis(py::module_& module);

} // namespace codesync::kernels
