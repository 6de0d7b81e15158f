#include "bindings.h"
#include "kernels/cell_weights.h"
#include "kernels/first_fall.h"

#include <pybind11/complex.h>

#include <cmath>

namespace codesync::kernels
{
namespace
{

using Lines = Contiguous<std::complex<float>>;
using Doubles = Contiguous<double>;

std::vector<Timing> timings(const Lines& quarters, double depth, double max_slip)
{
    require(quarters.ndim() == 2 && quarters.shape(0) == 4 && quarters.shape(1) > 0,
            "give four rows of symbols");
    require(depth >= 0 && depth < 1e3 && max_slip >= 0 && max_slip < 1 &&
                max_slip * quarters.shape(1) < 1e6,
            "the clock's line or its range is out of bounds");
    return timing_candidates(quarters.data(), quarters.shape(1), depth, max_slip);
}

std::vector<double> axis(const Doubles& values, py::ssize_t size)
{
    require(values.size() == size, "the lines must be by (plane, drift, frequency)");
    return {values.data(), values.data() + size};
}

py::tuple cells(const Lines& blind,
                size_t multiple,
                const std::optional<Lines>& known,
                const Doubles& plane_weights,
                const Doubles& drifts,
                const Doubles& freqs,
                const Doubles& freq_weights,
                size_t phases,
                size_t senses,
                double mirror_rad)
{
    require(blind.ndim() == 3 && blind.size() > 0 && blind.size() < py::ssize_t(1) << 31,
            "the lines must be by (plane, drift, frequency)");
    require(multiple >= 1 && phases >= multiple && phases < 1 << 16 && phases % multiple == 0,
            "the phases must be a whole number of times the multiple, and under 65536");
    require(senses == 1 || senses == 2, "give one or two senses");
    require(!known || size_t(known->size()) == blind.size() * senses,
            "give a known line for each carrier and sense");
    const WeighedCells found = weigh_cells({axis(plane_weights, blind.shape(0)),
                                            axis(drifts, blind.shape(1)),
                                            axis(freqs, blind.shape(2)),
                                            axis(freq_weights, blind.shape(2)),
                                            blind.data(),
                                            multiple,
                                            known ? known->data() : nullptr,
                                            phases,
                                            senses,
                                            mirror_rad});
    const size_t count = found.cells.size(), columns = sizeof(Cell) / sizeof(double);
    return py::make_tuple(
        Doubles(count, found.log_weights.data()),
        Doubles({count, columns}, reinterpret_cast<const double*>(found.cells.data())));
}

std::optional<size_t>
fall_in(const Contiguous<float>& values, double level, double fall, float most)
{
    return first_fall(values.data(), values.size(), most, level, fall);
}

} // namespace

void bind_search(py::module_& module)
{
    using namespace py::literals;
    module.def("timing_candidates", &timings, "quarters"_a, "depth"_a, "max_slip"_a);
    module.def("weigh_cells",
               &cells,
               "blind"_a,
               "multiple"_a,
               "known"_a,
               "plane_weights"_a,
               "drifts"_a,
               "freqs"_a,
               "freq_weights"_a,
               "phases"_a,
               "senses"_a,
               "mirror_rad"_a);
    module.def("first_fall", &fall_in, "values"_a, "level"_a, "fall"_a, "most"_a = INFINITY);
}

} // namespace codesync::kernels
