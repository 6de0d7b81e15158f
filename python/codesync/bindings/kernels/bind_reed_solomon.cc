#include "bindings.h"
#include "kernels/reed_solomon.h"

#include <optional>

namespace codesync::kernels
{
namespace
{

using Bytes = Contiguous<uint8_t>;

// Blocks as a link sends them: byte i belongs to codeword i mod `interleave`, in the link's basis.
class InterleavedCode
{
public:
    InterleavedCode(size_t length,
                    size_t parity_bytes,
                    size_t interleave,
                    const Bytes& to_link,
                    const std::array<unsigned, 3>& roots)
        : code_(length, parity_bytes, Roots(roots[0], roots[1], roots[2])), interleave_(interleave)
    {
        require(interleave > 0 && interleave < size_t{1} << 32, "the depth is out of range");
        require(to_link.size() == 256, "the basis needs an image of each of 256 bytes");
        for (size_t value = 0; value < 256; ++value) {
            to_link_[value] = to_link.data()[value];
            from_link_[to_link_[value]] = value;
        }
    }

    py::array_t<uint8_t> encode(const Bytes& block) const
    {
        check_size(block);
        return word_by_word(block, [&](size_t, uint8_t* word) { code_.encode(word); });
    }

    py::tuple decode(const Bytes& block,
                     const std::optional<Contiguous<float>>& reliability,
                     const std::vector<std::pair<size_t, size_t>>& erasures_and_errors) const
    {
        check_size(block);
        require(!reliability || reliability->size() == block.size(),
                "reliability needs a value a byte");
        std::vector<ReedSolomon::Attempt> attempts;
        for (const auto& [erasures, max_errors] : erasures_and_errors)
            attempts.push_back({erasures, max_errors});
        py::array_t<bool> decoded(interleave_);
        bool* flags = decoded.mutable_data();
        const auto corrected = word_by_word(block, [&](size_t index, uint8_t* word) {
            float sureness[ReedSolomon::kFullLength];
            for (size_t i = 0; reliability && i < code_.length(); ++i)
                sureness[i] = reliability->data()[i * interleave_ + index];
            flags[index] = code_.decode(word, reliability ? sureness : nullptr, attempts);
        });
        size_t changed = 0;
        for (size_t i = 0, count = block.size(); i < count; ++i)
            changed += corrected.data()[i] != block.data()[i];
        return py::make_tuple(corrected, decoded, changed);
    }

private:
    void check_size(const Bytes& block) const
    {
        require(size_t(block.size()) == code_.length() * interleave_,
                "the block must hold every codeword, whole");
    }

    template <typename Change>
    py::array_t<uint8_t> word_by_word(const Bytes& block, Change change) const
    {
        py::array_t<uint8_t> changed(block.size());
        const uint8_t* in = block.data();
        uint8_t* out = changed.mutable_data();
        const size_t length = code_.length(), stride = interleave_;
        for (size_t index = 0; index < stride; ++index) {
            uint8_t word[ReedSolomon::kFullLength];
            for (size_t i = 0; i < length; ++i)
                word[i] = from_link_[in[i * stride + index]];
            change(index, word);
            for (size_t i = 0; i < length; ++i)
                out[i * stride + index] = to_link_[word[i]];
        }
        return changed;
    }

    ReedSolomon code_;
    size_t interleave_;
    std::array<uint8_t, 256> to_link_{}, from_link_{};
};

} // namespace

void bind_reed_solomon(py::module_& module)
{
    using namespace py::literals;
    py::class_<InterleavedCode>(module, "ReedSolomon", py::module_local())
        .def(py::init<size_t, size_t, size_t, const Bytes&, const std::array<unsigned, 3>&>(),
             "length"_a,
             "parity_bytes"_a,
             "interleave"_a,
             "to_link"_a,
             "roots"_a)
        .def("encode", &InterleavedCode::encode, "block"_a)
        .def("decode", &InterleavedCode::decode, "block"_a, "reliability"_a, "attempts"_a);
}

} // namespace codesync::kernels
