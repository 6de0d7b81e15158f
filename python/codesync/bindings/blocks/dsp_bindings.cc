// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"
#include "dsp/blind_tracker.h"
#include "dsp/front_end.h"
#include "dsp/pulse.h"

#include <mutex>

namespace
{

Array<Sample>
sample(const PolyphaseFilter& filter, const Array<Sample>& samples, const Array<double>& positions)
{
    const size_t count = length_of(samples, "samples");
    auto out = shaped_like<Sample>(positions);
    Sample* values = out.mutable_data();
    const size_t wanted = positions.size();
    without_gil([&] { filter.sample(samples.data(), count, positions.data(), wanted, values); });
    return out;
}

//! With the GIL released, two Python threads could otherwise be inside one object.
class LockedFrontEnd : public FrontEnd
{
public:
    LockedFrontEnd(double input_rate_hz,
                   double output_rate_hz,
                   double center_hz,
                   double bandwidth_hz,
                   bool real_input,
                   double dc_window_s,
                   double level_window_s)
        : FrontEnd({input_rate_hz,
                    output_rate_hz,
                    center_hz,
                    bandwidth_hz,
                    real_input,
                    dc_window_s,
                    level_window_s})
    {
    }

    Array<Sample> process_array(const py::object& samples)
    {
        if (!settings().real_input)
            return process_items(Array<Sample>(samples));
        require(py::array(samples).dtype().kind() != 'c',
                "the samples are complex; build the front end with real_input=False");
        return process_items(Array<float>(samples));
    }

    Array<Sample> flush_array()
    {
        return collect([&](Samples& out) { flush(out); });
    }

    Array<Sample> release_array()
    {
        return collect([&](Samples& out) { release(out); });
    }

private:
    template <typename Item>
    Array<Sample> process_items(const Array<Item>& samples)
    {
        const size_t count = length_of(samples, "samples");
        return collect([&](Samples& out) {
            out.reserve(count * settings().output_rate_hz / settings().input_rate_hz);
            process(samples.data(), count, out);
        });
    }

    template <typename Work>
    Array<Sample> collect(Work work)
    {
        Samples out;
        without_gil([&] {
            std::lock_guard lock(d_mutex);
            work(out);
        });
        return to_array(std::move(out));
    }

    std::mutex d_mutex;
};

// A method with no arguments goes through a reference: as a pointer, `self` could be None.
void bind_front_end(py::module_& module)
{
    py::class_<LockedFrontEnd>(module, "FrontEnd", "Cleans, removes DC, tunes, resamples, levels.")
        .def(py::init<double, double, double, double, bool, double, double>(),
             "input_rate_hz"_a,
             "output_rate_hz"_a,
             "center_hz"_a,
             "bandwidth_hz"_a,
             "real_input"_a,
             "dc_window_s"_a,
             "level_window_s"_a)
        .def("process", &LockedFrontEnd::process_array, "samples"_a, "The output that is ready.")
        .def(
            "flush",
            [](LockedFrontEnd& self) { return self.flush_array(); },
            "The rest of the output; ends the stream.")
        .def(
            "release",
            [](LockedFrontEnd& self) { return self.release_array(); },
            "The output that waits; the stream goes on.")
        .def(
            "bad_samples",
            [](const LockedFrontEnd& self) { return self.bad_samples(); },
            "How many samples were zeroed.");
}

Array<double> to_table(const std::vector<Candidate>& candidates)
{
    return Array<double>({candidates.size(), Candidate::columns}, flattened(candidates).data());
}

Array<double>
estimate(const BlindEstimator& estimator, const Array<Sample>& samples, size_t max_candidates)
{
    const size_t count = length_of(samples, "samples");
    return to_table(
        without_gil([&] { return estimator.estimate(samples.data(), count, max_candidates); }));
}

std::vector<Array<double>> track(const BlindEstimator& estimator,
                                 const std::vector<Array<Sample>>& segments)
{
    BlindTracker tracker(estimator);
    std::vector<Array<double>> tables;
    for (const Array<Sample>& segment : segments) {
        const size_t count = length_of(segment, "a segment");
        tables.push_back(
            to_table(without_gil([&] { return tracker.next(segment.data(), count); })));
    }
    return tables;
}

void bind_blind_estimator(py::module_& module)
{
    py::class_<BlindEstimator>(module, "BlindEstimator", "Carrier, clock and level of a segment.")
        .def(py::init([](int samples_per_symbol,
                         const Pulse& pulse,
                         int symmetry,
                         bool offset_quadrature,
                         double max_freq_error,
                         double max_drift,
                         double max_clock_error) {
                 return BlindEstimator({samples_per_symbol,
                                        pulse,
                                        symmetry,
                                        offset_quadrature,
                                        max_freq_error,
                                        max_drift,
                                        max_clock_error});
             }),
             "samples_per_symbol"_a,
             "pulse"_a,
             "symmetry"_a,
             "offset_quadrature"_a,
             "max_freq_error"_a,
             "max_drift"_a,
             "max_clock_error"_a)
        .def("estimate",
             &estimate,
             "samples"_a,
             "max_candidates"_a = 3,
             "A row a candidate, best first: freq, drift, timing, clock, phase_rad, amplitude, "
             "esn0_db, carrier_line, clock_line.")
        .def("track",
             &track,
             "segments"_a,
             "The same for consecutive segments, as blind_sync_cc gives it.");
}

} // namespace

void bind_dsp(py::module_& module)
{
    py::class_<PolyphaseFilter>(module, "PolyphaseFilter", "A filter to be read between samples.")
        .def("sample", &sample, "samples"_a, "positions"_a, "The output at fractional positions.");
    py::class_<Pulse>(module, "Pulse", "A real, even pulse, as a table from its peak outward.")
        .def(py::init<std::vector<double>, double>(), "table"_a, "bandwidth"_a)
        .def_property_readonly("table", [](const Pulse& self) { return self.table(); })
        .def("matched_filter", &Pulse::matched_filter, "samples_per_symbol"_a)
        .def(
            "shaper",
            [](const Pulse& self) { return self.shaper(); },
            "Read over symbols at times in symbols, it gives their waveform.");
    module.def("root_raised_cosine", &Pulse::root_raised_cosine, "rolloff"_a);
    module.attr("PULSE_STEPS_PER_SYMBOL") = Pulse::steps_per_symbol;
    bind_front_end(module);
    bind_blind_estimator(module);
}
