// SPDX-License-Identifier: GPL-3.0-or-later

#include "blind_sync_cc_impl.h"
#include "lookahead_block.h"
#include "slice_preview.h"
#include "thread_priority.h"
#include "window_cc_impl.h"

#include <gnuradio/codesync/burst_finder_cc.h>
#include <gnuradio/codesync/front_end.h>
#include <gnuradio/codesync/matched_filter_cc.h>
#include <gnuradio/codesync/window_cc.h>

#include <pybind11/pybind11.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::codesync;

namespace
{

template <typename Block>
using BlockClass = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <typename Block>
void bind_front_end(py::module_& module, const char* name)
{
    BlockClass<Block>(module, name, "Zeroes bad samples, removes DC, tunes, resamples and levels.")
        .def(py::init(&Block::make),
             "input_rate_hz"_a,
             "output_rate_hz"_a,
             "center_hz"_a,
             "bandwidth_hz"_a,
             "dc_window_s"_a,
             "level_window_s"_a,
             "correct_tags"_a = false)
        .def(
            "bad_samples",
            [](const Block& self) { return self.bad_samples(); },
            "How many samples were NaN, infinite or absurd.");
}

} // namespace

void bind_blocks(py::module_& module)
{
    py::module_::import("gnuradio.gr"); // registers the base classes

    module.def(
        "owner_count",
        [](const gr::basic_block_sptr& block) { return block.use_count(); },
        "block"_a,
        "How many shared pointers own a block, this call's among them.");
    module.def(
        "give_way_to_search", &give_way_to_search, "Lowers this thread's priority a little.");
    module.def(
        "make_give_way",
        [](gr::basic_block& block) { dynamic_cast<lookahead_block&>(block).give_way(); },
        "block"_a,
        "Has one of this module's blocks do that when it starts.");
    bind_front_end<front_end_cc>(module, "front_end_cc");
    bind_front_end<front_end_fc>(module, "front_end_fc");
    BlockClass<matched_filter_cc>(
        module, "matched_filter_cc", "A root-raised-cosine filter with no delay.")
        .def(py::init(&matched_filter_cc::make), "samples_per_symbol"_a, "rolloff"_a);
    BlockClass<blind_sync_cc>(
        module, "blind_sync_cc", "Tags each segment with its carrier, clock and level.")
        .def(py::init(&blind_sync_cc::make),
             "sym_rate"_a,
             "samples_per_symbol"_a,
             "rolloff"_a,
             "symmetry"_a,
             "offset_quadrature"_a,
             "max_freq_error_hz"_a,
             "max_drift_hz_per_s"_a,
             "max_clock_error_ppm"_a,
             "segment_symbols"_a);
    module.def(
        "make_blind_sync", &make_blind_sync, "sym_rate"_a, "estimator"_a, "segment_symbols"_a);
    BlockClass<burst_finder_cc>(module, "burst_finder_cc", "Emits each burst as a tagged packet.")
        .def(py::init(&burst_finder_cc::make),
             "samples_per_symbol"_a,
             "burst_symbols"_a,
             "min_esn0_db"_a,
             "margin_symbols"_a);
    BlockClass<window_cc>(module, "window_cc", "Emits overlapping, tagged slices back to back.")
        .def(py::init(&window_cc::make), "window_samples"_a, "overlap_samples"_a);
    module.attr("MAX_BUFFER_SAMPLES") = max_buffer_samples;
    module.def("previewing_window",
               &make_track_previewing_window,
               "window_samples"_a,
               "overlap_samples"_a,
               "reader"_a,
               "frame_symbols"_a,
               "A window_cc that reads the first track of each clean slice.");
    module.def("previewed_reading",
               &previewed_reading,
               "value"_a,
               "From the value of a `window_preview` tag.");
}
