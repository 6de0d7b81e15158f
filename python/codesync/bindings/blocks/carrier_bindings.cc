// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"
#include "dsp/em_steps.h"
#include "dsp/phase_smoother.h"

namespace
{

//! Symbols along the last axis, and one frame for each index of the others.
struct Frames {
    explicit Frames(const Array<Sample>& array) : values(array.data())
    {
        require(array.ndim() > 0 && array.shape(array.ndim() - 1) > 0,
                "give an array with symbols along its last axis");
        shape.assign(array.shape(), array.shape() + array.ndim() - 1);
        length = array.shape(array.ndim() - 1);
        count = array.size() / length;
    }

    const Sample* operator[](size_t frame) const { return values + frame * length; }

    const Sample* values;
    std::vector<py::ssize_t> shape;
    size_t count, length;
};

Array<Sample> without_carriers(const Array<Sample>& rows, const Array<double>& carriers)
{
    const Frames frames(rows);
    const size_t count = carriers.size() / 3;
    require(carriers.size() % 3 == 0 && (count ? frames.count % count : frames.count) == 0,
            "give a phase, a frequency and a drift for each of some equal runs of rows");
    auto out = shaped_like<Sample>(rows);
    Sample* values = out.mutable_data();
    for (size_t row = 0; row < frames.count; ++row) {
        const double* c = carriers.data() + 3 * (row / (frames.count / count));
        remove_carrier(
            frames[row], frames.length, {c[0], c[1], c[2]}, values + row * frames.length);
    }
    return out;
}

Array<double> carrier_steps(const Array<Sample>& carrier, int terms)
{
    Frames frames(carrier);
    frames.shape.push_back(3);
    Array<double> steps(frames.shape);
    double* out = steps.mutable_data();
    for (size_t row = 0; row < frames.count; ++row) {
        const Carrier step = carrier_step(frames[row], frames.length, terms);
        for (const double value : {step.phase_rad, step.freq, step.drift})
            *out++ = value;
    }
    return steps;
}

std::pair<double, double> timing_step_of(const Array<Sample>& carriers, double curvature)
{
    const Frames probes(carriers);
    require(probes.count == 3, "give three rows: early, prompt and late");
    const TimingStep step = timing_step(probes[0], probes[1], probes[2], probes.length, curvature);
    return {step.delay_symbols, step.slip};
}

py::tuple
level_steps(const Array<Sample>& symbols, const Array<Sample>& carrier, const Array<float>& powers)
{
    const Frames received(symbols), wiped(carrier);
    require(received.count == wiped.count && received.length == wiped.length &&
                size_t(powers.size()) == received.count,
            "give as many symbols as carrier values, and a power for each row");
    Array<double> amplitudes(received.shape), esn0s(received.shape);
    for (size_t row = 0; row < received.count; ++row) {
        const auto step = level_step(received[row], wiped[row], wiped.length, powers.data()[row]);
        amplitudes.mutable_data()[row] = step.amplitude;
        esn0s.mutable_data()[row] = step.esn0;
    }
    return py::make_tuple(amplitudes, esn0s);
}

std::pair<double, double> known_level_of(const Array<Sample>& symbols, const Array<Sample>& sent)
{
    const size_t count = length_of(symbols, "symbols");
    require(length_of(sent, "sent") == count, "give as many symbols as were sent");
    const LevelStep level = known_level(symbols.data(), sent.data(), count);
    return {level.amplitude, level.esn0};
}

void bind_phase_smoother(py::module_& module)
{
    py::class_<PhaseSmoother>(module, "PhaseSmoother", "Follows the phase of a noisy carrier.")
        .def(py::init([](const Array<Sample>& carrier) {
                 const size_t count = length_of(carrier, "carrier");
                 return without_gil([&] { return PhaseSmoother(carrier.data(), count); });
             }),
             "carrier"_a)
        .def_property_readonly("held_out_score",
                               [](const PhaseSmoother& self) { return self.held_out_score(); })
        .def(
            "phases",
            [](const PhaseSmoother& smoother, double scale) {
                Array<double> phases_rad(smoother.symbols());
                smoother.phases(scale, phases_rad.mutable_data());
                return phases_rad;
            },
            "scale"_a = 1);
}

} // namespace

// The headers in lib/dsp give each method's source, assumptions and range.
void bind_carrier(py::module_& module)
{
    module.def("remove_carriers",
               &without_carriers,
               "rows"_a,
               "carriers"_a,
               "Each (phase_rad, freq, drift) comes off an equal run of rows, about their middle.");
    module.def("carrier_step",
               &carrier_steps,
               "carrier"_a,
               "terms"_a,
               "What to add to (phase_rad, freq, drift) of each row.");
    module.def("timing_step",
               &timing_step_of,
               "carriers"_a,
               "curvature"_a,
               "The delay and the slip, from an early, a prompt and a late carrier.");
    module.def("level_step",
               &level_steps,
               "symbols"_a,
               "carrier"_a,
               "powers"_a,
               "The amplitude and the linear Es/N0 of each row.");
    module.def("known_level",
               &known_level_of,
               "symbols"_a,
               "sent"_a,
               "The amplitude and the linear Es/N0 of symbols that are known.");
    module.attr("TIMING_PROBE_SYMBOLS") = timing_probe_symbols;
    bind_phase_smoother(module);
}
