#include "kernels/terminated_decoder.h"
#include "kernels/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/terminated_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernels/turbo_iterations-inl.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

void decode_terminated_rows(const TerminatedTrellis& code, const CodewordBatch& batch)
{
    CodewordLanes word(code.coded_bits());
    TerminatedPass pass(code);
    LaneBuffer inputs(code.steps());
    for (size_t row = 0; row < batch.rows; row += kLanes) {
        const size_t count = std::min(kLanes, batch.rows - row);
        word.load(batch.soft.from(row), count);
        pass.load(word.doubts.data());
        pass.run(inputs.data());
        for (size_t bit = 0; bit < code.message_bits(); ++bit)
            inputs[bit] = soft_bit_of(inputs[bit]);
        pass.take_extrinsics(word.soft.data());
        std::copy_n(pass.evidence(), count, batch.evidence + row);
        lanes_to_rows(inputs.data(), count, code.message_bits(), batch.message.from(row));
        lanes_to_rows(word.soft.data(), count, word.bits, batch.extrinsic.from(row));
    }
}

void decode_turbo_rows(const TurboGraph& code, const TurboBatch& batch)
{
    TurboIterations decoder(code, batch);
    for (size_t row = 0; row < batch.rows; row += kLanes)
        decoder.decode(row, std::min(kLanes, batch.rows - row));
}

// Reads only the soft bits of the batch's steps, so that a short stretch costs little.
void load_stretch(const TerminatedTrellis& code,
                  const StagedBatch& batch,
                  size_t row,
                  size_t count,
                  ForwardBackward& recursions)
{
    const size_t bits = code.trellis().output_bits();
    Vec* soft = recursions.doubts();
    for (size_t i = batch.first_step * bits; i < batch.last_step * bits; ++i) {
        HWY_ALIGN float lanes[kLanes] = {};
        const size_t source = code.sources()[i];
        for (size_t lane = 0; source < code.coded_bits() && lane < count; ++lane)
            lanes[lane] = batch.soft[row + lane][source];
        *soft++ = hn::Load(kFloats, lanes);
    }
    recursions.load(recursions.doubts());
}

void run_stages_of_rows(const TerminatedTrellis& code, const StagedBatch& batch)
{
    const size_t states = code.trellis().states(), steps = batch.last_step - batch.first_step;
    ForwardBackward recursions(code.trellis(), steps, false);
    LaneBuffer alpha(states);
    for (size_t row = 0; row < batch.rows; row += kLanes) {
        const size_t count = std::min(kLanes, batch.rows - row);
        load_stretch(code, batch, row, count, recursions);
        set_state_zero(alpha.data(), states);
        if (batch.start)
            rows_to_lanes(batch.start.from(row), count, states, alpha.data());
        double total[kLanes] = {}, gain[kLanes];
        add_to_lanes(hn::Neg(tail_evidence(code, batch.first_step, alpha.data())), total);
        for (size_t begin = 0, stage = 0; begin < steps; begin += batch.stage_steps, ++stage) {
            const size_t end = std::min(begin + batch.stage_steps, steps);
            recursions.forward(begin, end, alpha.data(), gain);
            double tail[kLanes] = {};
            add_to_lanes(tail_evidence(code, batch.first_step + end, alpha.data()), tail);
            for (size_t lane = 0; lane < count; ++lane) {
                total[lane] += gain[lane];
                batch.evidence[row + lane][stage] = total[lane] + tail[lane];
            }
        }
        lanes_to_rows(alpha.data(), count, states, batch.state.from(row));
    }
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace codesync::kernels
{

HWY_EXPORT(decode_terminated_rows);
HWY_EXPORT(decode_turbo_rows);
HWY_EXPORT(run_stages_of_rows);

void decode_terminated(const TerminatedTrellis& code, const CodewordBatch& batch)
{
    const FlushDenormals flush;
    HWY_DYNAMIC_DISPATCH(decode_terminated_rows)(code, batch);
}

void decode_turbo(const TurboGraph& code, const TurboBatch& batch)
{
    const FlushDenormals flush;
    HWY_DYNAMIC_DISPATCH(decode_turbo_rows)(code, batch);
}

void run_stages(const TerminatedTrellis& code, const StagedBatch& batch)
{
    const FlushDenormals flush;
    HWY_DYNAMIC_DISPATCH(run_stages_of_rows)(code, batch);
}

} // namespace codesync::kernels
#endif
