#include "bindings.h"
#include "kernels/demapper.h"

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

Symbols scaled(const Symbols& symbols, const Floats& gains)
{
    const size_t count = symbols.size(), run = gains.size();
    require(count == 0 || (run > 0 && count % run == 0), "give a gain for each symbol of a row");
    Symbols out(std::vector(symbols.shape(), symbols.shape() + symbols.ndim()));
    scale_symbols(symbols.data(), count, gains.data(), run, out.mutable_data());
    return out;
}

} // namespace

void bind_demapper(py::module_& module)
{
    using namespace py::literals;
    module.def("map_bits", &mapped, "points"_a, "bits"_a);
    module.def("agreement", &agreements, "soft"_a, "bits"_a);
    module.def("total_agreement", &total, "soft"_a, "bits"_a);
    module.def("scale_symbols", &scaled, "symbols"_a, "gains"_a);
    module.def("demap", &soft_bits, "points"_a, "symbols"_a, "esn0"_a, "prior"_a);
    module.def("symbol_moments", &moments, "points"_a, "symbols"_a, "esn0"_a, "prior"_a);
    module.def("uncoded_log_likelihood", &log_likelihood, "points"_a, "symbols"_a, "esn0"_a);
}

} // namespace codesync::kernels
