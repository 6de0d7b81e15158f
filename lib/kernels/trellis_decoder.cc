#include "kernels/trellis_decoder.h"
#include "kernels/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/trellis_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernels/forward_backward-inl.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

// Takes the rows of a batch through ForwardBackward, kLanes at a time.
class BatchDecoder
{
public:
    BatchDecoder(const Trellis& trellis, const TrellisBatch& batch)
        : batch_(batch), states_(trellis.states()), begin_(batch.margin),
          end_(batch.steps - batch.margin),
          recursions_(trellis, batch.steps, bool(batch.prior), !batch.extrinsic),
          bits_(recursions_.bits_per_step()), soft_(batch.steps * bits_), alpha_(states_),
          beta_(states_), inputs_(batch.message ? batch.steps : 0),
          outputs_(batch.extrinsic ? batch.steps * bits_ : 0)
    {
        soft_.fill(0.0f); // punctured bits and idle lanes stay so
        slots_.reserve(batch.steps * trellis.output_bits());
        for (size_t step = 0, phase = 0; step < batch.steps; ++step) {
            for (size_t bit = 0; bit < trellis.output_bits(); ++bit)
                if (batch.sent[phase++])
                    slots_.push_back(step * bits_ + bit);
            if (phase == batch.sent.size())
                phase = 0;
        }
    }

    void decode(size_t row, size_t count)
    {
        load(row, count);
        double evidence[kLanes];
        recursions_.forward(0, begin_, alpha_.data(), evidence);
        if (batch_.message) {
            recursions_.forward<true>(begin_, end_, alpha_.data(), evidence);
            smooth(row, count);
        } else {
            recursions_.forward(begin_, end_, alpha_.data(), evidence);
        }
        std::copy_n(evidence, count, batch_.evidence + row);
        if (batch_.state)
            lanes_to_rows(alpha_.data(), count, states_, batch_.state.from(row));
    }

private:
    struct ListedSlot {
        const uint32_t* slots;
        size_t operator()(size_t column) const { return slots[column]; }
    };

    void load(size_t row, size_t count)
    {
        rows_to_lanes(
            batch_.soft.from(row), count, slots_.size(), soft_.data(), ListedSlot{slots_.data()});
        if (batch_.prior) {
            const auto last_of_step = [bits = bits_](size_t step) { return (step + 1) * bits - 1; };
            rows_to_lanes(batch_.prior.from(row), count, batch_.steps, soft_.data(), last_of_step);
        }
        recursions_.load(soft_.data());
        alpha_.fill(1.0f);
        if (batch_.start)
            rows_to_lanes(batch_.start.from(row), count, states_, alpha_.data());
    }

    void smooth(size_t row, size_t count)
    {
        beta_.fill(1.0f);
        recursions_.backward(end_, batch_.steps, beta_.data());
        Vec* outputs = batch_.extrinsic ? outputs_.data() : nullptr;
        recursions_.smooth(begin_, end_, beta_.data(), inputs_.data(), outputs);
        for (size_t step = begin_; step < end_; ++step)
            inputs_[step] = soft_bit_of(inputs_[step]);
        lanes_to_rows(inputs_.data() + begin_, count, end_ - begin_, batch_.message.from(row));
        if (!outputs)
            return;
        const size_t skipped =
            std::lower_bound(slots_.begin(), slots_.end(), begin_ * bits_) - slots_.begin();
        const size_t kept = slots_.size() - 2 * skipped;
        const ListedSlot slot{slots_.data() + skipped};
        for (size_t i = 0; i < kept; ++i)
            outputs[slot(i)] = extrinsic_of(outputs[slot(i)], soft_[slot(i)]);
        lanes_to_rows(outputs, count, kept, batch_.extrinsic.from(row), slot);
    }

    const TrellisBatch& batch_;
    const size_t states_, begin_, end_;
    ForwardBackward recursions_;
    const size_t bits_;
    std::vector<uint32_t> slots_; // where in soft_ each sent bit goes
    LaneBuffer soft_, alpha_, beta_, inputs_, outputs_;
};

void decode_batch(const Trellis& trellis, const TrellisBatch& batch)
{
    BatchDecoder decoder(trellis, batch);
    for (size_t row = 0; row < batch.rows; row += kLanes)
        decoder.decode(row, std::min(kLanes, batch.rows - row));
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace codesync::kernels
{

HWY_EXPORT(decode_batch);

void decode_trellis(const Trellis& trellis, const TrellisBatch& batch)
{
    const FlushDenormals flush;
    HWY_DYNAMIC_DISPATCH(decode_batch)(trellis, batch);
}

} // namespace codesync::kernels
#endif
