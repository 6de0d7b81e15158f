// SPDX-License-Identifier: GPL-3.0-or-later

#include "../guards.h"

void bind_array_math(pybind11::module_& module);
void bind_blocks(pybind11::module_& module);
void bind_burst_finder(pybind11::module_& module);
void bind_carrier(pybind11::module_& module);
void bind_dsp(pybind11::module_& module);
void bind_frame_reading(pybind11::module_& module);
void bind_levels(pybind11::module_& module);
void bind_live(pybind11::module_& module);
void bind_pdu(pybind11::module_& module);
void bind_phase_trellis(pybind11::module_& module);
void bind_tracks(pybind11::module_& module);
void bind_uncaught(pybind11::module_& module);

PYBIND11_MODULE(_blocks, module)
{
    module.doc() = "The sample-rate blocks, and the signal processing inside them.";
    bind_array_math(module);
    bind_carrier(module);
    bind_phase_trellis(module);
    bind_dsp(module);
    bind_frame_reading(module);
    bind_levels(module);
    bind_burst_finder(module);
    bind_tracks(module);
#ifndef CODESYNC_NO_FLOWGRAPH // The emulated build in tests/native lacks GNU Radio's Python.
    bind_blocks(module);
    bind_live(module);
    bind_pdu(module);
    bind_uncaught(module);
#endif
    codesync::bindings::refuse_pickling(module);
}
