#include "kernels/trellis_decoder.h"
#include "kernels/viterbi.h"
#include "matrix_rows.h"

#include <algorithm>
#include <optional>

namespace codesync::kernels
{
namespace
{

// Sets the batch's sizes, and returns the number of sent bits that lie between a row's margins.
size_t
measure(const Trellis& trellis, const Matrix& soft, size_t margin_periods, TrellisBatch& batch)
{
    const size_t period_steps = batch.sent.size() / trellis.output_bits();
    const size_t period_bits =
        batch.sent.size() - std::count(batch.sent.begin(), batch.sent.end(), 0);
    require(period_bits > 0 && batch.sent.size() % trellis.output_bits() == 0,
            "the puncturing pattern must cover whole steps and send something");
    require(soft.ndim() == 2 && soft.shape(1) % period_bits == 0,
            "soft bits must be rows of whole puncturing periods");
    const size_t periods = soft.shape(1) / period_bits;
    require(periods <= TrellisBatch::kMaxSteps / period_steps,
            "a row has over 2^24 steps; split it");
    require(margin_periods <= periods / 2, "the margins are longer than the row");
    batch.rows = soft.shape(0);
    batch.steps = periods * period_steps;
    batch.margin = margin_periods * period_steps;
    return (periods - 2 * margin_periods) * period_bits;
}

py::tuple decode(const Trellis& trellis,
                 Matrix soft,
                 std::vector<uint8_t> sent,
                 std::optional<Matrix> prior,
                 std::optional<Matrix> start,
                 size_t margin_periods,
                 bool want_message,
                 bool want_extrinsic)
{
    TrellisBatch batch;
    batch.sent = std::move(sent);
    const size_t kept_bits = measure(trellis, soft, margin_periods, batch);
    batch.soft = input_rows(soft, batch.rows, soft.shape(1), "soft bits must be rows");
    if (prior)
        batch.prior = input_rows(*prior, batch.rows, batch.steps, "prior must be (batch, steps)");
    if (start)
        batch.start =
            input_rows(*start, batch.rows, trellis.states(), "state must be (batch, states)");

    py::array_t<double> evidence(batch.rows);
    batch.evidence = evidence.mutable_data();
    const auto state = output_rows(batch.rows, trellis.states(), batch.state);
    const auto message =
        output_rows(batch.rows, want_message ? batch.steps - 2 * batch.margin : 0, batch.message);
    const auto extrinsic =
        output_rows(batch.rows, want_message && want_extrinsic ? kept_bits : 0, batch.extrinsic);
    {
        const py::gil_scoped_release released;
        decode_trellis(trellis, batch);
    }
    return py::make_tuple(message, extrinsic, evidence, state);
}

py::array_t<uint8_t> likeliest_inputs(const Trellis& trellis,
                                      const Contiguous<float>& soft,
                                      std::vector<int64_t> sources,
                                      float full_scale,
                                      size_t margin_periods)
{
    const int64_t period_bits = sources.size() - std::count(sources.begin(), sources.end(), -1);
    require(!trellis.has_feedback(), "the trellis must have no feedback");
    require(period_bits > 0 && sources.size() % trellis.output_bits() == 0,
            "the sources must cover whole steps and name some bit");
    for (const int64_t source : sources)
        require(source >= -1 && source < period_bits,
                "a source must be a bit of the period, or -1");
    require(soft.ndim() == 1 && soft.size() % period_bits == 0,
            "soft bits must be one row of whole puncturing periods");
    require(full_scale >= 1e-30f && full_scale <= 1e30f, "give a full scale from 1e-30 to 1e30");
    require(margin_periods <= (size_t{1} << 18) / sources.size(), "the margins are too long");
    const size_t periods = soft.size() / period_bits;
    py::array_t<uint8_t> inputs(periods * (sources.size() / trellis.output_bits()));
    uint8_t* out = inputs.mutable_data();
    const ViterbiStream stream{
        soft.data(), periods, size_t(period_bits), std::move(sources), full_scale, margin_periods};
    {
        const py::gil_scoped_release released;
        decode_viterbi(trellis, stream, out);
    }
    return inputs;
}

py::array_t<uint8_t> encode(const Trellis& trellis, const Contiguous<uint8_t>& bits)
{
    require(bits.ndim() == 1, "bits must be one row");
    py::array_t<uint8_t> coded({size_t(bits.size()), trellis.output_bits()});
    trellis.encode(bits.data(), bits.size(), 0, coded.mutable_data());
    return coded;
}

} // namespace

void bind_trellis(py::module_& module)
{
    using namespace py::literals;
    py::class_<Trellis>(module, "Trellis", py::module_local())
        .def(py::init<std::vector<int64_t>, std::vector<int64_t>, size_t>(),
             "next_state"_a,
             "outputs"_a,
             "output_bits"_a)
        .def("encode", &encode, "bits"_a)
        .def("likeliest_inputs",
             &likeliest_inputs,
             "soft"_a,
             "sources"_a,
             "full_scale"_a,
             "margin_periods"_a)
        .def("decode",
             &decode,
             "soft"_a,
             "sent"_a,
             py::kw_only(),
             "prior"_a = py::none(),
             "start"_a = py::none(),
             "margin_periods"_a = 0,
             "message"_a = true,
             "extrinsic"_a = true);
}

} // namespace codesync::kernels
