// What both modules need so that a Python call cannot crash the process.
#pragma once

#include <pybind11/numpy.h>

namespace codesync::bindings
{

namespace py = pybind11;

// An argument of another type or layout arrives as a copy. So does one at an odd address, as
// numpy.frombuffer can make.
template <typename T>
using Contiguous = py::
    array_t<T, py::array::c_style | py::array::forcecast | py::detail::npy_api::NPY_ARRAY_ALIGNED_>;

// Left to itself, pybind11 aborts when an object is pickled by protocol 0 or 1.
inline void refuse_pickling(const py::module_& module)
{
    const auto refuse = [](const py::object&) {
        throw py::type_error("a compiled object cannot be pickled; build another instead");
    };
    for (const auto& [name, member] : py::dict(module.attr("__dict__")))
        if (PyType_Check(member.ptr()))
            member.attr("__reduce__") = py::cpp_function(refuse, py::is_method(member));
}

} // namespace codesync::bindings
