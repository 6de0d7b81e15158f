#include "bindings.h"
#include "reed_solomon.h"

#include <optional>

namespace codesync::kernels
{
namespace
{

py::array_t<uint8_t> copy_words(const ReedSolomon& code, const Contiguous<uint8_t>& words)
{
    require(words.ndim() == 2 && size_t(words.shape(1)) == code.length(),
            "words must be rows of the code's length");
    return py::array_t<uint8_t>({words.shape(0), words.shape(1)}, words.data());
}

py::array_t<uint8_t> encode(const ReedSolomon& code, const Contiguous<uint8_t>& words)
{
    py::array_t<uint8_t> encoded = copy_words(code, words);
    for (py::ssize_t row = 0; row < encoded.shape(0); ++row)
        code.encode(encoded.mutable_data(row));
    return encoded;
}

py::tuple decode(const ReedSolomon& code,
                 const Contiguous<uint8_t>& words,
                 const std::optional<Contiguous<float>>& reliability,
                 const std::vector<std::pair<size_t, size_t>>& erasures_and_errors)
{
    py::array_t<uint8_t> corrected = copy_words(code, words);
    require(!reliability || reliability->size() == words.size(),
            "reliability needs a value a byte");
    std::vector<ReedSolomon::Attempt> attempts;
    for (const auto& [erasures, max_errors] : erasures_and_errors)
        attempts.push_back({erasures, max_errors});
    const size_t rows = words.shape(0);
    py::array_t<bool> decoded(rows);
    uint8_t* bytes = corrected.mutable_data();
    bool* flags = decoded.mutable_data();
    const float* sureness = reliability ? reliability->data() : nullptr;
    {
        const py::gil_scoped_release released;
        for (size_t row = 0, first = 0; row < rows; ++row, first += code.length())
            flags[row] =
                code.decode(bytes + first, sureness ? sureness + first : nullptr, attempts);
    }
    return py::make_tuple(corrected, decoded);
}

} // namespace

void bind_reed_solomon(py::module_& module)
{
    using namespace py::literals;
    py::class_<ReedSolomon>(module, "ReedSolomon", py::module_local())
        .def(py::init<size_t, size_t>(), "length"_a, "parity_bytes"_a)
        .def("encode", &encode, "words"_a)
        .def("decode", &decode, "words"_a, "reliability"_a, "attempts"_a);
}

} // namespace codesync::kernels
