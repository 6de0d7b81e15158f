// SPDX-License-Identifier: GPL-3.0-or-later

#include "../guards.h"
#include "dsp/noise_level.h"

#include <pybind11/numpy.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::codesync::dsp;

namespace
{

using Powers = codesync::bindings::Contiguous<float>;

size_t length_of(const Powers& power)
{
    require(power.ndim() == 1, "power must be a one-dimensional array");
    return power.size();
}

Powers start_log_posterior(const BurstFinder& finder,
                           const Powers& power,
                           double noise,
                           bool free_at_start)
{
    const size_t count = length_of(power);
    std::vector<float> start;
    {
        py::gil_scoped_release release;
        start = finder.posterior(power.data(), count, noise, free_at_start).start;
    }
    return Powers(count, start.data());
}

double noise_level_of(const BurstFinder& finder, const Powers& power)
{
    const size_t count = length_of(power);
    py::gil_scoped_release release;
    return noise_level(finder, power.data(), count);
}

} // namespace

void bind_burst_finder(py::module_& module)
{
    py::class_<BurstFinder>(module, "BurstFinder", "Locates bursts from power, a value a symbol.")
        .def(py::init<int64_t, double, double>(),
             "burst_symbols"_a,
             "min_esn0"_a,
             "train_odds"_a = 0.0)
        .def("start_log_posterior",
             &start_log_posterior,
             "power"_a,
             "noise"_a,
             "free_at_start"_a,
             "The log probability that a burst starts at each symbol.")
        .def("noise_level", &noise_level_of, "power"_a, "The mean power between bursts.");
}
