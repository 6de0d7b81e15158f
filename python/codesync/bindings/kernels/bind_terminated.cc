#include "kernels/terminated_decoder.h"
#include "matrix_rows.h"

#include <algorithm>
#include <optional>

namespace codesync::kernels
{
namespace
{

template <typename Batch>
void read_codewords(const TerminatedTrellis& code, Matrix& soft, Batch& batch)
{
    batch.rows = soft.ndim() == 2 ? soft.shape(0) : 0;
    batch.soft =
        input_rows(soft, batch.rows, code.coded_bits(), "soft must be (batch, coded bits)");
}

// Makes the message, the extrinsics and the evidence.
py::tuple make_results(const TerminatedTrellis& code, CodewordBatch& batch)
{
    py::array_t<double> evidence(batch.rows);
    batch.evidence = evidence.mutable_data();
    return py::make_tuple(output_rows(batch.rows, code.message_bits(), batch.message),
                          output_rows(batch.rows, code.coded_bits(), batch.extrinsic),
                          evidence);
}

// Every output of every step, sent or not.
py::array_t<uint8_t> encode(const TerminatedTrellis& code, const Contiguous<uint8_t>& bits)
{
    require(size_t(bits.size()) == code.message_bits(), "the message has the wrong length");
    py::array_t<uint8_t> outputs(code.sources().size());
    code.trellis().encode_terminated(bits.data(), bits.size(), outputs.mutable_data());
    return outputs;
}

py::tuple decode_once(const TerminatedTrellis& code, Matrix soft)
{
    CodewordBatch batch;
    read_codewords(code, soft, batch);
    const py::tuple results = make_results(code, batch);
    {
        const py::gil_scoped_release released;
        decode_terminated(code, batch);
    }
    return results;
}

py::tuple iterate(const TurboGraph& code,
                  Matrix soft,
                  size_t max_iterations,
                  std::optional<Matrix> start,
                  bool early_stop)
{
    check_iterations(max_iterations);
    const size_t size = code.interleaver.size();
    TurboBatch batch;
    batch.max_iterations = max_iterations;
    batch.early_stop = early_stop;
    read_codewords(code.first, soft, batch);
    if (start)
        batch.start = input_rows(*start, batch.rows, size, "state must be (batch, message bits)");
    const py::tuple results = make_results(code.first, batch);
    const auto state = output_rows(batch.rows, size, batch.state);
    py::array_t<int64_t> iterations(batch.rows);
    py::array_t<bool> converged(batch.rows);
    batch.iterations = iterations.mutable_data();
    batch.converged = converged.mutable_data();
    {
        const py::gil_scoped_release released;
        decode_turbo(code, batch);
    }
    return py::make_tuple(results[0], results[1], results[2], iterations, converged, state);
}

py::tuple forward(const TerminatedTrellis& code,
                  Matrix soft,
                  size_t first_step,
                  size_t last_step,
                  size_t stage_steps,
                  std::optional<Matrix> start)
{
    require(first_step < last_step && last_step <= code.steps() && stage_steps >= 1,
            "the steps must lie in the trellis, and a stage must have at least one");
    const size_t states = code.trellis().states(), steps = last_step - first_step;
    StagedBatch batch;
    batch.first_step = first_step;
    batch.last_step = last_step;
    batch.stage_steps = std::min(stage_steps, steps);
    read_codewords(code, soft, batch);
    if (start)
        batch.start = input_rows(*start, batch.rows, states, "state must be (batch, states)");
    const auto evidence =
        output_rows(batch.rows, (steps - 1) / batch.stage_steps + 1, batch.evidence);
    const auto state = output_rows(batch.rows, states, batch.state);
    {
        const py::gil_scoped_release released;
        run_stages(code, batch);
    }
    return py::make_tuple(evidence, state);
}

py::array_t<double> screen(const std::vector<const TerminatedTrellis*>& codes,
                           Matrix soft,
                           const Contiguous<int64_t>& positions,
                           const Contiguous<uint8_t>& flips,
                           size_t stride,
                           size_t delays)
{
    const size_t bits = positions.size();
    require(size_t(flips.size()) == bits, "give a flip for each position");
    for (const TerminatedTrellis* code : codes)
        require(code && code->coded_bits() == bits, "give a position for each sent bit");
    require(soft.ndim() == 2, "soft bits must be rows");
    ScreenBatch batch;
    batch.rows = soft.shape(0);
    batch.row_length = soft.shape(1);
    batch.soft = input_rows(soft, batch.rows, batch.row_length, "soft bits must be rows");
    // Copied, so that another thread cannot change them once they are checked.
    const std::vector<int64_t> checked(positions.data(), positions.data() + bits);
    batch.read = {checked.data(), flips.data(), bits, stride, delays};
    batch.read.check(batch.row_length);
    const auto evidence = output_rows(batch.rows, delays, batch.evidence);
    {
        const py::gil_scoped_release released;
        std::fill_n(batch.evidence.data, batch.rows * delays, 0.0);
        if (batch.rows > 0) // an empty array can claim any row length
            screen_terminated(codes, batch);
    }
    return evidence;
}

} // namespace

void bind_terminated(py::module_& module)
{
    using namespace py::literals;
    py::class_<TerminatedTrellis>(module, "TerminatedTrellis", py::module_local())
        .def(py::init<Trellis, std::vector<uint32_t>, size_t>(),
             "trellis"_a,
             "sources"_a,
             "coded_bits"_a)
        .def("encode", &encode, "bits"_a)
        .def("decode", &decode_once, "soft"_a)
        .def("forward",
             &forward,
             "soft"_a,
             "first_step"_a,
             "last_step"_a,
             "stage_steps"_a,
             "start"_a);
    py::class_<TurboGraph>(module, "TurboGraph", py::module_local())
        .def(py::init<TerminatedTrellis, TerminatedTrellis, std::vector<uint32_t>>(),
             "first"_a,
             "second"_a,
             "interleaver"_a)
        .def("decode", &iterate, "soft"_a, "iterations"_a, "start"_a, "early_stop"_a);
    module.def("screen_terminated",
               &screen,
               "codes"_a,
               "soft"_a,
               "positions"_a,
               "flips"_a,
               "stride"_a,
               "delays"_a);
}

} // namespace codesync::kernels
