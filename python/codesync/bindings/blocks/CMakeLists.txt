pybind11_add_module(_blocks NO_EXTRAS module.cc array_bindings.cc block_bindings.cc burst_bindings.cc
    carrier_bindings.cc dsp_bindings.cc frame_bindings.cc level_bindings.cc live_bindings.cc pdu_bindings.cc track_bindings.cc
    trellis_bindings.cc uncaught_bindings.cc)
target_include_directories(_blocks PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_blocks PRIVATE gnuradio-codesync)
# Only glue is compiled here, and optimizing it would double the build time.
target_compile_options(_blocks PRIVATE -O1)
