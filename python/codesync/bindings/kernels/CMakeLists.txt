pybind11_add_module(
    _kernels NO_EXTRAS module.cc bind_demapper.cc bind_ldpc.cc bind_marker_scores.cc bind_reed_solomon.cc
    bind_search.cc bind_terminated.cc bind_trellis.cc)
target_link_libraries(_kernels PRIVATE codesync_kernels codesync_reed_solomon)
