// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"
#include "dsp/array_math.h"
#include "dsp/rotation.h"

namespace
{

Array<Sample> derotated(const Array<Sample>& samples, const Array<double>& phases_rad, int64_t step)
{
    const size_t count = length_of(samples, "samples");
    const PhaseKnots knots(vector_of(phases_rad, "phases_rad"), step);
    Array<Sample> out(count);
    Sample* values = out.mutable_data();
    without_gil([&] { knots.remove(samples.data(), 0, count, values); });
    return out;
}

Array<Sample> phasors_of(const Array<double>& phases_rad)
{
    auto out = shaped_like<Sample>(phases_rad);
    phasors(phases_rad.data(), phases_rad.size(), out.mutable_data());
    return out;
}

Array<Sample> turned_back(const Array<Sample>& values, const Array<double>& phases_rad)
{
    const size_t count = values.size(), run = length_of(phases_rad, "phases_rad");
    require(count == 0 || (run > 0 && count % run == 0), "give a phase for each value of a row");
    auto out = shaped_like<Sample>(values);
    Sample* turned = out.mutable_data();
    without_gil([&] {
        for (size_t first = 0; first < count; first += run)
            remove_phases(values.data() + first, phases_rad.data(), run, turned + first);
    });
    return out;
}

Array<Sample> harmonics_of(const Array<Sample>& symbols, int order, float gain)
{
    auto out = shaped_like<Sample>(symbols);
    harmonics(
        symbols.data(), symbols.size(), in_range("order", order, 2, 256), gain, out.mutable_data());
    return out;
}

Array<Sample> square_differences_of(const Array<Sample>& first, const Array<Sample>& second)
{
    require(first.size() == second.size(), "give two arrays of one size");
    auto out = shaped_like<Sample>(first);
    square_differences(first.data(), second.data(), first.size(), out.mutable_data());
    return out;
}

} // namespace

void bind_array_math(py::module_& module)
{
    module.def("derotate",
               &derotated,
               "samples"_a,
               "phases_rad"_a,
               "step"_a,
               "Multiplies by exp(-j phase), the phase linear between knots `step` samples apart.");
    module.def("phasors", &phasors_of, "phases_rad"_a, "exp(j phase), in single precision.");
    module.def("harmonics",
               &harmonics_of,
               "symbols"_a,
               "order"_a,
               "gain"_a = 1,
               "gain |x|^2 exp(j order arg(x)).");
    module.def(
        "square_differences", &square_differences_of, "first"_a, "second"_a, "first^2 - second^2.");
    module.def(
        "turned_back", &turned_back, "values"_a, "phases_rad"_a, "Each row times exp(-j phase).");
}
