#include "bindings.h"
#include "kernels/demapper.h"
#include "kernels/offset_rails.h"

#include <pybind11/complex.h>

#include <optional>

namespace codesync::kernels
{
namespace
{

using Symbols = Contiguous<std::complex<float>>;
using Floats = Contiguous<float>;
using Prior = std::optional<Floats>;

size_t bits_per_point(const Symbols& points)
{
    size_t bits = 0;
    while ((py::ssize_t(1) << bits) < points.size())
        ++bits;
    require(bits >= 1 && bits <= DemapJob::kMaxBits && points.size() == py::ssize_t(1) << bits,
            "a constellation must have 2, 4, 8 and so on up to 256 points");
    return bits;
}

Symbols mapped(const Symbols& points, const Contiguous<uint8_t>& bits)
{
    const size_t width = bits_per_point(points);
    require(bits.size() % width == 0, "give the bits of whole symbols");
    Symbols symbols(bits.size() / width);
    map_bits(points.data(), width, bits.data(), symbols.size(), symbols.mutable_data());
    return symbols;
}

DemapJob
describe(const Symbols& points, const Symbols& symbols, const Floats& esn0, const Prior& prior)
{
    DemapJob job;
    job.bits = bits_per_point(points);
    job.points = points.data();
    job.count = symbols.size();
    job.symbols = symbols.data();
    require(job.count == 0 || (esn0.size() > 0 && job.count % esn0.size() == 0),
            "esn0 must have one value for each of some equal runs of symbols");
    job.esn0 = esn0.data();
    job.esn0_run = job.count ? job.count / esn0.size() : 1;
    require(!prior || size_t(prior->size()) == job.count * job.bits,
            "the prior must have one value for each bit");
    job.prior = prior ? prior->data() : nullptr;
    return job;
}

void run(const DemapJob& job)
{
    const py::gil_scoped_release released;
    demap(job);
}

Floats
soft_bits(const Symbols& points, const Symbols& symbols, const Floats& esn0, const Prior& prior)
{
    DemapJob job = describe(points, symbols, esn0, prior);
    Floats extrinsic(job.count * job.bits);
    job.extrinsic = extrinsic.mutable_data();
    run(job);
    return extrinsic;
}

py::tuple
moments(const Symbols& points, const Symbols& symbols, const Floats& esn0, const Prior& prior)
{
    DemapJob job = describe(points, symbols, esn0, prior);
    Symbols means(job.count);
    Floats powers(job.count);
    job.means = means.mutable_data();
    job.powers = powers.mutable_data();
    run(job);
    return py::make_tuple(means, powers);
}

Floats log_likelihood(const Symbols& points, const Symbols& symbols, const Floats& esn0)
{
    DemapJob job = describe(points, symbols, esn0, std::nullopt);
    Floats values(job.count);
    job.log_likelihood = values.mutable_data();
    run(job);
    return values;
}

Floats agreements(const Floats& soft, const Contiguous<uint8_t>& bits)
{
    require(soft.size() == bits.size(), "give a bit for each soft bit");
    Floats values(std::vector(soft.shape(), soft.shape() + soft.ndim()));
    agreement(soft.data(), bits.data(), soft.size(), values.mutable_data());
    return values;
}

double total(const Floats& soft, const Contiguous<uint8_t>& bits)
{
    require(soft.size() == bits.size(), "give a bit for each soft bit");
    return total_agreement(soft.data(), bits.data(), soft.size());
}

double doubt(const Floats& soft) { return total_doubt(soft.data(), soft.size()); }

Symbols scaled_rows(const Symbols& symbols, const Floats& gains)
{
    const size_t count = symbols.size(), rows = gains.size();
    require(count == 0 || (rows > 0 && count % rows == 0), "give a gain for each row of symbols");
    Symbols out(std::vector(symbols.shape(), symbols.shape() + symbols.ndim()));
    for (size_t row = 0, run = count ? count / rows : 0; row * run < count; ++row)
        scale_symbols(
            symbols.data() + row * run, run, gains.data() + row, 1, out.mutable_data() + row * run);
    return out;
}

Symbols scaled(const Symbols& symbols, const Floats& gains)
{
    const size_t count = symbols.size(), run = gains.size();
    require(count == 0 || (run > 0 && count % run == 0), "give a gain for each symbol of a row");
    Symbols out(std::vector(symbols.shape(), symbols.shape() + symbols.ndim()));
    scale_symbols(symbols.data(), count, gains.data(), run, out.mutable_data());
    return out;
}

// Calls visit(first rail, second rail, where its row begins, count, out) for each pair of rails.
template <typename Visit>
Symbols for_rail_pairs(const Symbols& rails, Visit visit)
{
    std::vector<py::ssize_t> shape(rails.shape(), rails.shape() + rails.ndim());
    require(shape.size() >= 2 && shape.end()[-2] == 2, "give two rails of symbols");
    shape.erase(shape.end() - 2);
    Symbols out(shape);
    const auto* from = reinterpret_cast<const float*>(rails.data());
    auto* to = reinterpret_cast<float*>(out.mutable_data());
    for (size_t row = 0, count = shape.back(); row < size_t(2 * out.size()); row += 2 * count)
        visit(from + 2 * row, from + 2 * (row + count), row, count, to + row);
    return out;
}

Symbols combined(const Symbols& rails)
{
    return for_rail_pairs(rails, [](auto first, auto second, size_t, size_t count, float* out) {
        combine_rails(first, second, count, out);
    });
}

Symbols wiped_off(const Symbols& rails, const Symbols& symbols)
{
    require(rails.size() == 2 * symbols.size(), "give a symbol for each pair of samples");
    const auto* sent = reinterpret_cast<const float*>(symbols.data());
    return for_rail_pairs(rails,
                          [=](auto first, auto second, size_t row, size_t count, float* out) {
                              wipe_off_rails(first, second, sent + row, count, out);
                          });
}

} // namespace

void bind_demapper(py::module_& module)
{
    using namespace py::literals;
    module.def("map_bits", &mapped, "points"_a, "bits"_a);
    module.def("agreement", &agreements, "soft"_a, "bits"_a);
    module.def("total_agreement", &total, "soft"_a, "bits"_a);
    module.def("total_doubt", &doubt, "soft"_a);
    module.def("scale_rows", &scaled_rows, "symbols"_a, "gains"_a);
    module.def("scale_symbols", &scaled, "symbols"_a, "gains"_a);
    module.def("combine_rails", &combined, "rails"_a);
    module.def("wipe_off_rails", &wiped_off, "rails"_a, "symbols"_a);
    module.def("demap", &soft_bits, "points"_a, "symbols"_a, "esn0"_a, "prior"_a);
    module.def("symbol_moments", &moments, "points"_a, "symbols"_a, "esn0"_a, "prior"_a);
    module.def("uncoded_log_likelihood", &log_likelihood, "points"_a, "symbols"_a, "esn0"_a);
}

} // namespace codesync::kernels
