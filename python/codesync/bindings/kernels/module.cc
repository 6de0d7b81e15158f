#include "bindings.h"
#include "kernels/simd_targets.h"

PYBIND11_MODULE(_kernels, module)
{
    using namespace codesync::kernels;
    module.doc() = "Compiled decoders. The classes in codesync.codes are their interface.";
    module.def("simd_targets", &simd_targets);
    module.def("force_simd_target", &force_simd_target, py::arg("name") = "");
    bind_demapper(module);
    bind_ldpc(module);
    bind_marker_scores(module);
    bind_reed_solomon(module);
    bind_search(module);
    bind_trellis(module);
    bind_terminated(module);
    codesync::bindings::refuse_pickling(module);
}
