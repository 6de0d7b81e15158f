// The forward-backward algorithm (Bahl, Cocke, Jelinek and Raviv 1974) on lane-major buffers.
// Call it under a FlushDenormals.
#if defined(CODESYNC_FORWARD_BACKWARD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CODESYNC_FORWARD_BACKWARD_INL_H
#undef CODESYNC_FORWARD_BACKWARD_INL_H
#else
#define CODESYNC_FORWARD_BACKWARD_INL_H
#endif

#include "kernels/trellis_steps-inl.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

// Beyond this, the less likely value's paths may have underflowed.
constexpr float kMaxPosterior = 80.0f;
constexpr float kMaxPosteriorOdds = 5.5406224e34f; // e^80

HWY_INLINE Vec limit_odds(Vec odds, float most)
{
    return hn::Min(hn::Max(odds, splat(1 / most)), splat(most));
}

HWY_INLINE Vec soft_bit_of(Vec odds) { return limit(log_ratio(odds, splat(1.0f)), kMaxPosterior); }

// Buffers of soft bits hold bits_per_step() vectors a step: the outputs, then the input's prior if
// there is one. Buffers of states hold a weight for each, in any scale from 2^-60 to 2^60.
class ForwardBackward
{
public:
    // With `inputs_only`, smooth() must not be asked for the outputs.
    ForwardBackward(const Trellis& trellis, size_t steps, bool has_prior, bool inputs_only = false)
        : trellis_(trellis), states_(trellis.states()), steps_(steps),
          bits_(trellis.output_bits() + has_prior), labels_(size_t{1} << bits_),
          reads_states_(inputs_only && can_read_states()),
          keeps_all_(!reads_states_ && steps * (states_ + labels_) * sizeof(Vec) <= kShortRowBytes),
          segment_(segment_steps()), doubts_(steps * bits_), metrics_(segment_ * labels_),
          alphas_(segment_ * states_), spare_(2 * states_),
          checkpoints_((steps / segment_ + 2) * (states_ + 1))
    {
    }

    size_t bits_per_step() const { return bits_; }

    // What load() makes of the soft bits, for a caller that changes only some of them.
    Vec* doubts() { return doubts_.data(); }

    // Takes the soft bits of all steps, which may be any floats.
    void load(const Vec* soft)
    {
        Vec* doubts = doubts_.data();
        for (size_t i = 0, count = steps_ * bits_; i < count; ++i)
            doubts[i] = doubt_of(clean_soft_bit(soft[i]));
    }

    // Moves alpha from step `begin` to step `end`, leaves its sum at 1, and writes those steps'
    // evidence for each lane. smooth() over the same steps may follow if kForSmoothing is set.
    template <bool kForSmoothing = false>
    void forward(size_t begin, size_t end, Vec* alpha, double* evidence)
    {
        const Vec first_sum = sum_of(alpha, states_);
        IntVec octaves = hn::Zero(kInts);
        with_steps([&](auto steps)
                       HWY_ATTR { run_forward<kForSmoothing>(steps, begin, end, alpha, octaves); });
        const Vec last_sum = hn::Max(sum_of(alpha, states_), splat(0x1p-126f));
        for (size_t state = 0; state < states_; ++state)
            alpha[state] = alpha[state] / last_sum;

        HWY_ALIGN float growth[kLanes];
        HWY_ALIGN int32_t scaled[kLanes];
        hn::Store(log_ratio(mantissa_of(last_sum), mantissa_of(first_sum)), kFloats, growth);
        hn::Store(octaves + exponent_of(first_sum) - exponent_of(last_sum), kInts, scaled);
        // Evidence counts 2 P for each soft bit, where the metrics hold P, and 1/2 for each input.
        const double doublings = static_cast<double>((end - begin) * (bits_ - 1));
        for (size_t lane = 0; lane < kLanes; ++lane)
            evidence[lane] = growth[lane] + (doublings - scaled[lane]) * kLn2;
    }

    // Moves beta from step `end` back to step `begin`.
    void backward(size_t begin, size_t end, Vec* beta)
    {
        with_steps([&](auto steps) HWY_ATTR { run_backward(steps, begin, end, beta); });
    }

    // Given beta at `end`, writes the posterior odds of each input to inputs[step], and those of
    // the outputs to `outputs`, laid out like the soft bits. Either may be null.
    void smooth(size_t begin, size_t end, const Vec* beta, Vec* inputs, Vec* outputs)
    {
        if (reads_states_)
            return with_steps([&](auto steps)
                                  HWY_ATTR { read_states(steps, begin, end, beta, inputs); });
        with_steps([&](auto steps)
                       HWY_ATTR { run_smooth(steps, begin, end, beta, inputs, outputs); });
    }

private:
    static constexpr size_t kCacheBytes = 28 << 10, kShortRowBytes = 224 << 10;
    static constexpr size_t kCheckpointBytes = 8 << 20;

    bool can_read_states() const
    {
        return !trellis_.has_feedback() && trellis_.memory() >= 2 &&
               steps_ * states_ * sizeof(Vec) <= kCheckpointBytes * trellis_.memory();
    }

    // Only each segment's first alpha is kept, and the rest are made again on the way back:
    // that is faster than fetching them. Segments fit the first cache unless the row is so long
    // that the checkpoints would take much memory. Their length is even, like the rescaling period.
    // A short row is one segment, which is kept whole as it is made: it fits the second cache.
    size_t segment_steps() const
    {
        if (reads_states_)
            return trellis_.memory() & ~size_t{1};
        if (keeps_all_)
            return steps_ + 1;
        const size_t in_cache = kCacheBytes / ((states_ + labels_) * sizeof(Vec));
        const size_t in_memory =
            std::min<size_t>(steps_ * states_ * sizeof(Vec) / kCheckpointBytes, std::sqrt(steps_));
        return std::max({in_cache, in_memory, size_t{4}}) & ~size_t{1};
    }

    template <typename Run>
    void with_steps(Run run) const
    {
        HWY_NAMESPACE::with_steps(trellis_, bits_ > trellis_.output_bits(), run);
    }

    // A checkpoint is alpha followed by the scale that the next step applies.
    Vec* checkpoint(size_t segment) { return &checkpoints_[segment * (states_ + 1)]; }
    Vec* spare(size_t count) { return &spare_[count % 2 * states_]; }

    template <bool kForSmoothing, typename Steps>
    void run_forward(Steps steps, size_t begin, size_t end, Vec* alpha, IntVec& octaves)
    {
        Vec scale = rescale_factor(sum_of(alpha, states_));
        const Vec* current = alpha;
        if (kForSmoothing) {
            copy_lanes(alpha, states_, checkpoint(0));
            checkpoint(0)[states_] = scale;
        }
        const Vec* doubts = &doubts_[begin * bits_];
        Vec metrics[2 << Steps::kMaxOutputBits];
        for (size_t done = 0, segment = 1; done < end - begin; ++done) {
            branch_metrics(doubts + done * steps.bits, steps.bits, metrics);
            const bool keep = kForSmoothing && done + 1 == segment * segment_;
            Vec* next = keep ? checkpoint(segment++) : spare(done);
            if (kForSmoothing && keeps_all_) {
                copy_lanes(metrics, size_t{1} << steps.bits, &metrics_[done << steps.bits]);
                next = &alphas_[(done + 1) * steps.states];
            }
            if (done % 2 == 0) {
                octaves += exponent_of(scale);
                steps.template forward<true>(metrics, current, next, scale);
            } else {
                steps.template forward<false>(metrics, current, next, scale);
            }
            if (keep)
                next[states_] = scale;
            current = next;
        }
        copy_lanes(current, states_, alpha);
        if (kForSmoothing && reads_states_)
            copy_lanes(alpha, states_, checkpoint((end - begin + segment_ - 1) / segment_));
    }

    // Gives beta before `step` from that after it. `done` counts the steps taken so far.
    template <typename Steps>
    HWY_INLINE const Vec*
    step_back(Steps steps, size_t step, size_t done, const Vec* beta, Vec& scale)
    {
        Vec metrics[2 << Steps::kMaxOutputBits];
        branch_metrics(&doubts_[step * steps.bits], steps.bits, metrics);
        if (done % 2 == 0)
            steps.template backward<true, false>(metrics, beta, spare(done), scale);
        else
            steps.template backward<false, false>(metrics, beta, spare(done), scale);
        return spare(done);
    }

    template <typename Steps>
    void run_backward(Steps steps, size_t begin, size_t end, Vec* beta)
    {
        Vec scale = rescale_factor(sum_of(beta, states_));
        const Vec* current = beta;
        for (size_t done = 0; done < end - begin; ++done)
            current = step_back(steps, end - 1 - done, done, current, scale);
        copy_lanes(current, states_, beta);
    }

    const Vec* segment_alpha(const Vec* start, size_t i)
    {
        return i == 0 ? start : &alphas_[i * states_];
    }

    // Fills metrics_ and alphas_ for the `count` steps from `first`.
    template <typename Steps>
    HWY_INLINE void replay_segment(Steps steps, const Vec* start, size_t first, size_t count)
    {
        for (size_t i = 0; i < count; ++i)
            branch_metrics(
                &doubts_[(first + i) * steps.bits], steps.bits, &metrics_[i << steps.bits]);
        Vec scale = start[states_];
        for (size_t i = 0; i + 1 < count; ++i) {
            const Vec* metrics = &metrics_[i << steps.bits];
            Vec* next = &alphas_[(i + 1) * steps.states];
            if (i % 2 == 0)
                steps.template forward<true>(metrics, segment_alpha(start, i), next, scale);
            else
                steps.template forward<false>(metrics, segment_alpha(start, i), next, scale);
        }
    }

    template <typename Steps>
    void
    run_smooth(Steps steps, size_t begin, size_t end, const Vec* beta, Vec* inputs, Vec* outputs)
    {
        Vec scale = rescale_factor(sum_of(beta, states_));
        size_t done = 0;
        for (size_t segment = (end - begin + segment_ - 1) / segment_; segment-- > 0;) {
            const size_t first = begin + segment * segment_;
            const size_t count = std::min(segment_, end - first);
            const Vec* start = checkpoint(segment);
            if (!keeps_all_)
                replay_segment(steps, start, first, count);
            for (size_t i = count; i-- > 0; beta = spare(done++)) {
                const Vec* metrics = &metrics_[i << steps.bits];
                const Vec* alpha = segment_alpha(start, i);
                Vec weights[2 << Steps::kMaxOutputBits];
                for (size_t label = 0; label < size_t{2} << steps.output_bits; ++label)
                    weights[label] = empty_sum();
                if (done % 2 == 0)
                    steps.template backward<true, true>(
                        metrics, beta, spare(done), scale, alpha, weights);
                else
                    steps.template backward<false, true>(
                        metrics, beta, spare(done), scale, alpha, weights);
                take_odds(weights, steps.output_bits, inputs ? inputs + first + i : nullptr);
                if (outputs)
                    for (size_t bit = steps.output_bits; bit-- > 0;)
                        take_odds(weights, bit, outputs + (first + i) * steps.bits + bit);
            }
        }
    }

    // With no feedback a state is the last inputs. So the states' posterior at a checkpoint gives
    // all inputs of the segment before it, and no other alpha is needed.
    template <typename Steps>
    void read_states(Steps steps, size_t begin, size_t end, const Vec* beta, Vec* inputs)
    {
        Vec scale = rescale_factor(sum_of(beta, states_));
        Vec* weights = alphas_.data();
        size_t done = 0;
        for (size_t segment = (end - begin + segment_ - 1) / segment_; segment > 0; --segment) {
            const size_t first = begin + (segment - 1) * segment_;
            const size_t stop = std::min(first + segment_, end);
            const Vec* alpha = checkpoint(segment);
            for (size_t state = 0; state < steps.states; ++state)
                weights[state] = alpha[state] * beta[state];
            for (size_t age = trellis_.memory(); age-- > 0;)
                take_odds(weights, age, age < stop - first ? inputs + stop - 1 - age : nullptr);
            for (size_t step = stop; step-- > first; ++done)
                beta = step_back(steps, step, done, beta, scale);
        }
    }

    // Sums the top bit out of the weights' labels, and writes its odds unless `odds` is null.
    static HWY_INLINE void take_odds(Vec* weights, size_t bit, Vec* odds)
    {
        const size_t half = size_t{1} << bit;
        Vec zero = empty_sum(), one = zero;
        for (size_t label = 0; label < half; ++label) {
            zero += weights[label];
            one += weights[half + label];
            weights[label] += weights[half + label];
        }
        const Vec least = splat(0x1p-126f);
        if (odds)
            *odds = limit_odds(hn::Max(one, least) / hn::Max(zero, least), kMaxPosteriorOdds);
    }

    const Trellis& trellis_;
    const size_t states_, steps_, bits_, labels_;
    const bool reads_states_, keeps_all_;
    const size_t segment_;
    LaneBuffer doubts_, metrics_, alphas_, spare_, checkpoints_;
};

// What the code says of a bit, beyond the soft bit that came in for it.
HWY_INLINE Vec extrinsic_of(Vec posterior_odds, Vec soft)
{
    return limit(soft_bit_of(posterior_odds) - clean_soft_bit(soft), kMaxPosterior - kMaxSoftBit);
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
