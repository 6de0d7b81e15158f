// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"
#include "dsp/array_math.h"
#include "dsp/fft.h"
#include "dsp/moments.h"
#include "dsp/rotation.h"

namespace
{

Array<Sample> derotated(const Array<Sample>& samples, const Array<double>& phases_rad, int64_t step)
{
    const size_t count = length_of(samples, "samples"), knots = length_of(phases_rad, "phases_rad");
    require(step > 0, "step must be 1 or more");
    Array<Sample> out(count);
    Sample* values = out.mutable_data();
    without_gil([&] { derotate(samples.data(), count, phases_rad.data(), knots, step, values); });
    return out;
}

Array<Sample> phasors_of(const Array<double>& phases_rad)
{
    auto out = shaped_like<Sample>(phases_rad);
    phasors(phases_rad.data(), phases_rad.size(), out.mutable_data());
    return out;
}

Array<float> correlated(const Array<float>& values, const Array<float>& taps)
{
    const size_t count = length_of(values, "values"), tap_count = length_of(taps, "taps");
    Array<float> out(count + 1 - in_range("the number of taps", tap_count, 1, count));
    correlate(
        values.data(), {taps.data(), taps.data() + tap_count}, out.size(), out.mutable_data());
    return out;
}

Array<double>
interpolated(const Array<double>& x, const Array<double>& knots, const Array<double>& values)
{
    Array<double> out(length_of(x, "x"));
    interpolate(x.data(),
                x.size(),
                {knots.data(), knots.data() + length_of(knots, "knots")},
                {values.data(), values.data() + length_of(values, "values")},
                out.mutable_data());
    return out;
}

Array<Sample> harmonics_of(const Array<Sample>& symbols, int order)
{
    auto out = shaped_like<Sample>(symbols);
    harmonics(symbols.data(), symbols.size(), in_range("order", order, 2, 256), out.mutable_data());
    return out;
}

Array<float> power_spectrum_of(const Array<Sample>& samples, const Array<float>& window)
{
    const size_t count = in_range("the length", length_of(samples, "samples"), 1, 1 << 24);
    require(length_of(window, "window") == count, "give a window as long as the samples");
    Array<float> powers(count);
    power_spectrum(samples.data(), window.data(), count, powers.mutable_data());
    return powers;
}

double correlation(const Array<Sample>& a, const Array<Sample>& b)
{
    require(length_of(a, "a") == length_of(b, "b"), "give two arrays of one length");
    return correlation_of(a.data(), b.data(), a.size());
}

template <double (*sum)(const Sample*, size_t)>
Array<double> block_sums(const Array<Sample>& samples, int64_t block)
{
    const size_t count = length_of(samples, "samples"), step = in_range("block", block, 1, 1e15);
    Array<double> sums((count + step - 1) / step);
    double* out = sums.mutable_data();
    without_gil([&] {
        for (size_t first = 0; first < count; first += step)
            *out++ = sum(samples.data() + first, std::min(step, count - first));
    });
    return sums;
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
    module.def("harmonics", &harmonics_of, "symbols"_a, "order"_a, "|x|^2 exp(j order arg(x)).");
    module.def("correlate", &correlated, "values"_a, "taps"_a, "As numpy.correlate.");
    module.def("interpolate",
               &interpolated,
               "x"_a,
               "knots"_a,
               "values"_a,
               "As numpy.interp for ascending x, but the end slopes continue.");
    module.def("power_spectrum", &power_spectrum_of, "samples"_a, "window"_a, "|FFT / length|^2.");
    module.def("correlation", &correlation, "a"_a, "b"_a, "The sum of Re(a conj(b)).");
    module.def("block_energies",
               &block_sums<energy_of>,
               "samples"_a,
               "block"_a,
               "The sum of |x|^2 over each block. The last may be short.");
    module.def("block_squared_powers",
               &block_sums<squared_powers_of>,
               "samples"_a,
               "block"_a,
               "The same for |x|^4.");
}
