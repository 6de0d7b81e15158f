#include "bindings.h"
#include "kernels/marker_scores.h"

namespace codesync::kernels
{
namespace
{

MarkerScores make(const Contiguous<float>& soft,
                  float max_soft_bit,
                  const Contiguous<uint8_t>& marker,
                  bool either_polarity)
{
    require(soft.ndim() == 1 && marker.ndim() == 1, "give one row of soft bits and one of bits");
    require(max_soft_bit > 0 && max_soft_bit <= 20, "max_soft_bit must be above 0, up to 20");
    const py::gil_scoped_release released;
    return {soft.data(),
            size_t(soft.size()),
            max_soft_bit,
            {marker.data(), marker.data() + marker.size()},
            either_polarity};
}

float best_image(const MarkerScores& scores,
                 int64_t start,
                 bool complemented,
                 const Contiguous<uint8_t>& block,
                 size_t reach_bytes)
{
    require(start >= 0 && start < int64_t{1} << 60, "the start is out of range");
    require(reach_bytes <= size_t(block.size()) / 8, "the block is shorter than the reach");
    return scores.best_image(start, complemented, block.data(), block.size(), reach_bytes);
}

} // namespace

void bind_marker_scores(py::module_& module)
{
    using namespace py::literals;
    py::class_<MarkerScores>(module, "MarkerScores", py::module_local())
        .def(py::init(&make), "soft"_a, "max_soft_bit"_a, "marker"_a, "either_polarity"_a)
        .def("at", &MarkerScores::at, "start"_a, "complemented"_a)
        .def("best", &MarkerScores::best, "starts"_a, "min_score"_a, "most"_a)
        .def("best_image", &best_image, "start"_a, "complemented"_a, "block"_a, "reach_bytes"_a);
}

} // namespace codesync::kernels
