// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"
#include "dsp/array_math.h"
#include "dsp/frame_reading.h"
#include "dsp/rotation.h"

namespace
{

Array<Sample> read_rails(const PolyphaseFilter& filter,
                         const Array<Sample>& samples,
                         std::array<double, 3> tuning,
                         const std::vector<std::array<double, 2>>& clocks,
                         const std::vector<double>& rail_delays,
                         size_t symbols)
{
    const size_t count = length_of(samples, "samples");
    std::vector<Clock> rails;
    for (const auto& [middle, period] : clocks)
        for (const double delay : rail_delays)
            rails.push_back({middle + delay, period});
    require(!rails.empty(), "give a clock and a rail");
    Array<Sample> out(
        {clocks.size(), rail_delays.size(), in_range("symbols", symbols, 0, 1 << 28)});
    Sample* values = out.mutable_data();
    const Mixing taken_off{tuning[0], tuning[1], tuning[2]};
    without_gil(
        [&] { read_on_clocks(filter, samples.data(), count, taken_off, rails, symbols, values); });
    return out;
}

Array<Sample> spectrum_on_grid(const Array<Sample>& values,
                               const Array<int64_t>& bins,
                               int64_t size,
                               const Array<double>& drifts)
{
    require(values.ndim() > 0 && values.shape(values.ndim() - 1) > 0, "give rows of values");
    const size_t count = values.shape(values.ndim() - 1), rows = values.size() / count;
    const size_t drift_count = length_of(drifts, "drifts"), bin_count = length_of(bins, "bins");
    const GridSpectrum spectrum(count, vector_of(bins, "bins"), size);
    std::vector<py::ssize_t> shape(values.shape(), values.shape() + values.ndim());
    shape.back() = drift_count;
    shape.push_back(bin_count);
    Array<Sample> out(shape);
    Sample* sums = out.mutable_data();
    without_gil([&] {
        for (size_t row = 0; row < rows; ++row)
            for (size_t drift = 0; drift < drift_count; ++drift, sums += bin_count)
                spectrum.sum(values.data() + row * count, drifts.data()[drift], sums);
    });
    return out;
}

Array<Sample> cell_rails(const Array<Sample>& planes,
                         const Array<double>& table,
                         const Array<int64_t>& cells,
                         const Array<int64_t>& delays,
                         size_t count)
{
    require(planes.ndim() == 3 && planes.size() > 0, "give planes by (timing, rail, symbol)");
    require(table.ndim() == 2 && table.shape(1) == 5, "give five values for each cell");
    const size_t rows = length_of(cells, "cells"), rails = planes.shape(1),
                 window = planes.shape(2);
    require(length_of(delays, "delays") == rows, "give a delay for each cell");
    Array<Sample> out({rows, rails, in_range("count", count, 1, window)});
    Sample* values = out.mutable_data();
    for (size_t row = 0; row < rows; ++row) {
        const double* cell =
            table.data(in_range("a cell", cells.data()[row], 0, table.shape(0) - 1));
        const size_t plane = in_range("a plane", cell[0], 0, planes.shape(0) - 1);
        const size_t delay = in_range("a delay", delays.data()[row], 0, window - count);
        const double shift = delay - (window - count) / 2.0, sweep = cell[4] * shift;
        const Carrier carrier{
            cell[2] + pi * shift * (2 * cell[3] + sweep), cell[3] + sweep, cell[4]};
        for (size_t rail = 0; rail < rails; ++rail, values += count) {
            remove_carrier(planes.data(plane, rail, delay), count, carrier, values);
            if (cell[1] != 0)
                conjugate(values, count);
        }
    }
    return out;
}

} // namespace

void bind_frame_reading(py::module_& module)
{
    module.def("read_rails",
               &read_rails,
               "filter"_a,
               "samples"_a,
               "tuning"_a,
               "clocks"_a,
               "rail_delays"_a,
               "symbols"_a,
               "By (clock, rail, symbol). The tuning is (freq, reference_sample, phase_rad), and a "
               "clock is (middle, period). All count in samples.");
    module.def("spectrum_on_grid",
               &spectrum_on_grid,
               "values"_a,
               "bins"_a,
               "size"_a,
               "drifts"_a,
               "sum(values exp(-j phase)) along the last axis, which becomes two: the drifts, and "
               "the frequencies bins / size. The phase is 0 at the middle value.");
    module.def(
        "cell_rails",
        &cell_rails,
        "planes"_a,
        "table"_a,
        "cells"_a,
        "delays"_a,
        "count"_a,
        "So many symbols from each delay on, with its cell's carrier and sense off. A row of "
        "the table is (plane, inverted, phase_rad, freq, drift), about the planes' middle.");
}
