#include "kernels/ldpc_decoder.h"
#include "kernels/ldpc_encoder.h"
#include "kernels/ldpc_screen.h"
#include "matrix_rows.h"

#include <algorithm>
#include <optional>

namespace codesync::kernels
{
namespace
{

struct Decoder {
    ParityChecks matrix;
    LdpcBatch settings;
};

Decoder make_decoder(const ParityChecks& matrix,
                     size_t sent_bits,
                     std::vector<uint32_t> message_columns,
                     bool min_sum)
{
    require(sent_bits <= matrix.columns(), "more bits are sent than the matrix has columns");
    for (const uint32_t column : message_columns)
        require(column < matrix.columns(), "a message column lies outside the matrix");
    Decoder decoder{matrix, {}};
    decoder.settings.sent_bits = sent_bits;
    decoder.settings.message_columns = std::move(message_columns);
    decoder.settings.min_sum = min_sum;
    return decoder;
}

py::tuple decode(const Decoder& decoder,
                 Matrix soft,
                 size_t iterations,
                 std::optional<Matrix> start,
                 bool early_stop)
{
    require(soft.ndim() == 2, "soft bits must be rows");
    check_iterations(iterations);
    LdpcBatch batch = decoder.settings;
    batch.rows = soft.shape(0);
    batch.max_iterations = iterations;
    batch.early_stop = early_stop;
    const size_t edges = decoder.matrix.edges();
    batch.soft = input_rows(soft, batch.rows, batch.sent_bits, "soft must be (batch, sent bits)");
    if (start)
        batch.start = input_rows(*start, batch.rows, edges, "state must be (batch, edges)");

    const auto message = output_rows(batch.rows, batch.message_columns.size(), batch.message);
    const auto extrinsic = output_rows(batch.rows, batch.sent_bits, batch.extrinsic);
    const auto state = output_rows(batch.rows, edges, batch.state);
    py::array_t<double> evidence(batch.rows);
    py::array_t<ptrdiff_t> passes(batch.rows);
    py::array_t<bool> converged(batch.rows);
    batch.evidence = evidence.mutable_data();
    batch.iterations = passes.mutable_data();
    batch.converged = converged.mutable_data();
    {
        const py::gil_scoped_release released;
        decode_ldpc(decoder.matrix, batch);
    }
    return py::make_tuple(message, extrinsic, evidence, passes, converged, state);
}

py::array_t<double> screen(const ParityChecks& matrix,
                           Matrix soft,
                           const Contiguous<int64_t>& positions,
                           const Contiguous<uint8_t>& flips,
                           size_t stride,
                           size_t delays)
{
    const size_t bits = matrix.columns();
    require(soft.ndim() == 2 && size_t(positions.size()) == bits && size_t(flips.size()) == bits,
            "give rows of soft bits, and a position and a flip for each column");
    const size_t rows = soft.shape(0), row_length = soft.shape(1);
    // Copied, so that another thread cannot change them once they are checked.
    const std::vector<int64_t> checked(positions.data(), positions.data() + bits);
    const SlidingRead read{checked.data(), flips.data(), bits, stride, delays};
    read.check(row_length);
    const auto input = input_rows(soft, rows, row_length, "soft bits must be rows");
    Rows<double> output;
    const auto scores = output_rows(rows, delays, output);
    {
        const py::gil_scoped_release released;
        if (rows > 0) // an empty array can claim any row length
            screen_syndrome(matrix, read, input, rows, row_length, output);
    }
    return scores;
}

py::array_t<uint8_t> encode(const LdpcEncoder& encoder, const Contiguous<uint8_t>& message)
{
    std::vector<size_t> shape(message.shape(), message.shape() + message.ndim());
    require((shape.size() == 1 || shape.size() == 2) &&
                shape.back() == encoder.message_columns().size(),
            "the message, or each row of them, must have a bit for each message column");
    shape.back() = encoder.columns();
    py::array_t<uint8_t> words(shape);
    encoder.encode(message.data(), shape.size() == 2 ? shape[0] : 1, words.mutable_data());
    return words;
}

} // namespace

void bind_ldpc(py::module_& module)
{
    using namespace py::literals;
    py::class_<ParityChecks>(module, "ParityChecks", py::module_local())
        .def(py::init<std::vector<uint32_t>, std::vector<uint32_t>, size_t>(),
             "starts"_a,
             "columns"_a,
             "column_count"_a)
        .def("screen", &screen, "soft"_a, "positions"_a, "flips"_a, "stride"_a, "delays"_a);
    py::class_<LdpcEncoder>(module, "LdpcEncoder", py::module_local())
        .def(py::init<const ParityChecks&>(), "matrix"_a)
        .def_property_readonly("message_columns",
                               [](const LdpcEncoder& encoder) { return encoder.message_columns(); })
        .def("encode", &encode, "message"_a);
    py::class_<Decoder>(module, "LdpcDecoder", py::module_local())
        .def(py::init(&make_decoder), "matrix"_a, "sent_bits"_a, "message_columns"_a, "min_sum"_a)
        .def("decode", &decode, "soft"_a, "iterations"_a, "start"_a, "early_stop"_a);
}

} // namespace codesync::kernels
