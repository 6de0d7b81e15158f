// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"
#include "live_front_end.h"

namespace
{

using Block = gr::codesync::live_front_end;

std::shared_ptr<Block> make(double input_rate_hz,
                            double output_rate_hz,
                            double center_hz,
                            double bandwidth_hz,
                            bool real_input,
                            double dc_window_s,
                            double level_window_s,
                            int64_t kept_samples)
{
    return gnuradio::make_block_sptr<Block>(FrontEndSettings{input_rate_hz,
                                                             output_rate_hz,
                                                             center_hz,
                                                             bandwidth_hz,
                                                             real_input,
                                                             dc_window_s,
                                                             level_window_s},
                                            kept_samples);
}

} // namespace

// A method with no arguments goes through a reference: as a pointer, `self` could be None.
void bind_live(py::module_& module)
{
    py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>(
        module, "live_front_end", "The receiver's own front end; see lib/live_front_end.h.")
        .def(py::init(&make),
             "input_rate_hz"_a,
             "output_rate_hz"_a,
             "center_hz"_a,
             "bandwidth_hz"_a,
             "real_input"_a,
             "dc_window_s"_a,
             "level_window_s"_a,
             "kept_samples"_a)
        .def("set_live", &Block::set_live, "is_live"_a)
        .def("never_release", [](Block& self) { self.never_release(); })
        .def("retune", &Block::retune, "center_hz"_a, "bandwidth_hz"_a, "max_error_hz"_a)
        .def("progress", [](const Block& self) { return self.progress(); })
        .def(
            "samples",
            [](const Block& self, uint64_t first, uint64_t stop) {
                return to_array(self.samples(first, stop));
            },
            "first"_a,
            "stop"_a)
        .def("tags", [](const Block& self) { return self.tags(); })
        .def("bad_samples", [](const Block& self) { return self.bad_samples(); })
        .def("mean_power", [](const Block& self) { return self.mean_power(); });

    py::class_<InputPace>(module, "InputPace", "Tells a slow or paused input from a fast one.")
        .def(py::init<double, bool>(), "rate_hz"_a, "is_live"_a)
        .def("note_waiting", &InputPace::note_waiting, "time_s"_a)
        .def("note_input", &InputPace::note_input, "time_s"_a, "count"_a)
        .def("is_slow", [](const InputPace& self) { return self.is_slow(); })
        .def("has_paused", &InputPace::has_paused, "time_s"_a);
}
