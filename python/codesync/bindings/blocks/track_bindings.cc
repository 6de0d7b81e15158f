// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"
#include "dsp/track_reader.h"

#include <array>

namespace
{

using HintRow = std::array<double, 1 + Candidate::columns>; // the sample, then the candidate

std::vector<Track>
tracks_of(const TrackReader& reader, const std::vector<HintRow>& rows, size_t most)
{
    std::vector<Hint> hints;
    for (const HintRow& row : rows)
        hints.push_back({candidate_of(&row[1]), row[0]});
    return Track::join(std::move(hints), reader.settings(), most);
}

std::shared_ptr<TrackReading> read_along(const TrackReader& reader,
                                         const Array<Sample>& samples,
                                         const Track& track,
                                         double first,
                                         double last)
{
    const size_t count = length_of(samples, "samples");
    return without_gil([&] {
        return std::make_shared<TrackReading>(
            reader.read(samples.data(), count, track, first, last));
    });
}

//! Its arrays are views, which keep the reading alive.
void bind_reading(py::module_& module)
{
    py::class_<TrackReading, std::shared_ptr<TrackReading>>(module, "TrackReading")
        .def_property_readonly("positions",
                               [](const py::object& self) {
                                   const auto& positions =
                                       self.cast<const TrackReading&>().positions;
                                   return Array<double>(positions.size(), positions.data(), self);
                               })
        .def_property_readonly("rails",
                               [](const py::object& self) {
                                   const auto& reading = self.cast<const TrackReading&>();
                                   const size_t symbols = reading.positions.size();
                                   return Array<Sample>({reading.rails.size() / symbols, symbols},
                                                        reading.rails.data(),
                                                        self);
                               })
        .def(
            "tuning_rad",
            [](const TrackReading& self, double sample) { return self.tuning.at(sample); },
            "sample"_a,
            "The phase that came off before the matched filter.");
}

} // namespace

// The headers in lib give each method's assumptions.
void bind_tracks(py::module_& module)
{
    py::class_<Track>(module, "Track", "Hints that belong to one signal.");
    bind_reading(module);
    py::class_<TrackReader>(module, "TrackReader", "Takes symbols out of a slice along its hints.")
        .def(py::init([](int samples_per_symbol,
                         int64_t segment_symbols,
                         double max_drift,
                         const Pulse& pulse,
                         bool offset_quadrature) {
                 return TrackReader(
                     {samples_per_symbol, segment_symbols, max_drift}, pulse, offset_quadrature);
             }),
             "samples_per_symbol"_a,
             "segment_symbols"_a,
             "max_drift"_a,
             "pulse"_a,
             "offset_quadrature"_a)
        .def("tracks", &tracks_of, "hints"_a, "most"_a, "The likeliest come first.")
        .def("reach", &TrackReader::reach, "track"_a, "count"_a)
        .def("read", &read_along, "samples"_a, "track"_a, "first"_a, "last"_a);
    module.attr("OVERHANG_SYMBOLS") = TrackReader::overhang_symbols;
}
