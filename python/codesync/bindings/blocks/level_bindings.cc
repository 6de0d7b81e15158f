// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"
#include "dsp/interference.h"
#include "dsp/moments.h"
#include "dsp/running_levels.h"

namespace
{

std::pair<double, double> moments(const Array<Sample>& samples)
{
    const size_t count = length_of(samples, "samples");
    return {energy_of(samples.data(), count), squared_powers_of(samples.data(), count)};
}

py::tuple levels(const Array<Sample>& symbols, double kurtosis, double min_esn0, double max_esn0)
{
    const size_t count = length_of(symbols, "symbols");
    Array<float> amplitudes(count), esn0s(count);
    float *amplitude = amplitudes.mutable_data(), *esn0 = esn0s.mutable_data();
    without_gil([&] {
        running_levels(symbols.data(), count, {kurtosis, min_esn0, max_esn0}, amplitude, esn0);
    });
    return py::make_tuple(amplitudes, esn0s);
}

py::tuple levelled(const Array<Sample>& rails,
                   const Array<double>& phases_rad,
                   double kurtosis,
                   double min_esn0,
                   double max_esn0)
{
    const size_t count = length_of(phases_rad, "phases_rad");
    require(rails.ndim() == 2 && rails.shape(0) > 0 && size_t(rails.shape(1)) == count,
            "give rows of rails, and a phase for each value of a row");
    const size_t rail_count = rails.shape(0);
    auto out = shaped_like<Sample>(rails);
    Array<float> esn0s(count);
    Sample* values = out.mutable_data();
    float* esn0 = esn0s.mutable_data();
    without_gil([&] {
        turn_and_level(rails.data(),
                       rail_count,
                       count,
                       phases_rad.data(),
                       {kurtosis, min_esn0, max_esn0},
                       values,
                       esn0);
    });
    return py::make_tuple(out, esn0s);
}

Array<int64_t> to_indices(const std::vector<int64_t>& indices)
{
    return Array<int64_t>(indices.size(), indices.data());
}

Array<int64_t> impulses(const Array<Sample>& samples, int samples_per_symbol, double frame_symbols)
{
    const size_t count = length_of(samples, "samples");
    return to_indices(without_gil(
        [&] { return impulse_samples(samples.data(), count, samples_per_symbol, frame_symbols); }));
}

py::tuple tones(const Array<Sample>& samples, int samples_per_symbol)
{
    const size_t count = length_of(samples, "samples");
    const Tones found =
        without_gil([&] { return steady_tones(samples.data(), count, samples_per_symbol); });
    return py::make_tuple(found.spectrum_size, to_indices(found.bins));
}

} // namespace

// The headers in lib/dsp give each method's source, assumptions and range.
void bind_levels(py::module_& module)
{
    module.def("moments", &moments, "samples"_a, "The sums of |x|^2 and of |x|^4.");
    module.def("running_levels",
               &levels,
               "symbols"_a,
               "kurtosis"_a,
               "min_esn0"_a,
               "max_esn0"_a,
               "The amplitude and the linear Es/N0 at each symbol.");
    module.def("turn_and_level",
               &levelled,
               "rails"_a,
               "phases_rad"_a,
               "kurtosis"_a,
               "min_esn0"_a,
               "max_esn0"_a,
               "The rails turned back and at unit amplitude, and the linear Es/N0 at each symbol.");
    module.def("impulse_samples",
               &impulses,
               "samples"_a,
               "samples_per_symbol"_a,
               "frame_symbols"_a,
               "The indices of impulses and of their skirts.");
    module.def("steady_tones",
               &tones,
               "samples"_a,
               "samples_per_symbol"_a,
               "A spectrum's size, and its bins that hold tones.");
}
