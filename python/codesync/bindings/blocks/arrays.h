// SPDX-License-Identifier: GPL-3.0-or-later
// What the bindings of the signal processing share.
#pragma once

#include "../guards.h"
#include "dsp/common.h"

#include <pybind11/complex.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::codesync::dsp;

template <typename T>
using Array = codesync::bindings::Contiguous<T>;

template <typename T>
size_t length_of(const Array<T>& array, const char* name)
{
    if (array.ndim() != 1)
        throw std::invalid_argument(std::string(name) + " must be a one-dimensional array");
    return array.size();
}

template <typename T>
std::vector<T> vector_of(const Array<T>& array, const char* name)
{
    return {array.data(), array.data() + length_of(array, name)};
}

template <typename Work>
auto without_gil(Work work)
{
    py::gil_scoped_release release;
    return work();
}

//! Hands the vector's memory to numpy.
inline Array<Sample> to_array(Samples samples)
{
    auto* owned = new Samples(std::move(samples));
    py::capsule owner(owned, [](void* vector) { delete static_cast<Samples*>(vector); });
    return Array<Sample>(owned->size(), owned->data(), owner);
}

//! A new array of the other's shape.
template <typename T>
Array<T> shaped_like(const py::array& other)
{
    return Array<T>(std::vector(other.shape(), other.shape() + other.ndim()));
}
