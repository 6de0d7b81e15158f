// Turbo decoding (Berrou, Glavieux and Thitimajshima 1993) with exact constituent decoders.
// Messages pass as odds, so the iterations take no logarithm or exponential.
#if defined(CODESYNC_TURBO_ITERATIONS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CODESYNC_TURBO_ITERATIONS_INL_H
#undef CODESYNC_TURBO_ITERATIONS_INL_H
#else
#define CODESYNC_TURBO_ITERATIONS_INL_H
#endif

#include "kernels/terminated_decoder.h"
#include "kernels/terminated_pass-inl.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

constexpr float kMaxSoftOdds = 4.851652e8f; // e^kMaxSoftBit
// Twice kMaxSoftBit, so that it can overrule any soft bit, and two multiply within a float.
constexpr float kMaxExchanged = 40.0f;
constexpr float kMaxExchangedOdds = 2.3538527e17f;
// A row has converged when both constituents favour the same value of every bit by these odds.
constexpr float kSettledOdds = 22026.0f; // e^10

HWY_INLINE Vec doubt_of_odds(Vec odds)
{
    const Vec one = splat(1.0f);
    return hn::CopySignToAbs(hn::Min(odds, one) / (one + odds), odds - one);
}

// The mean over a bit of a message that is 1 for a zero and `odds` for a one.
HWY_INLINE Vec mean_message(Vec doubt, Vec odds)
{
    Vec zero, one;
    bit_probabilities(doubt, zero, one);
    return hn::MulAdd(one, odds, zero);
}

class TurboIterations
{
public:
    TurboIterations(const TurboGraph& code, const TurboBatch& batch)
        : code_(code), batch_(batch), size_(code.interleaver.size()),
          word_(code.first.coded_bits()), first_(code.first), second_(code.second), channel_(size_),
          into_first_(size_), from_first_(size_), from_second_(size_)
    {
    }

    void decode(size_t row, size_t count)
    {
        load(row, count);
        Mask running = hn::FirstN(kFloats, count), settled = running;
        Vec iterations = splat(0.0f);
        for (size_t done = 0; done < batch_.max_iterations; ++done) {
            settled = iterate(done == 0 ? hn::FirstN(kFloats, kLanes) : running);
            iterations += hn::IfThenElseZero(running, splat(1.0f));
            if (batch_.early_stop)
                running = hn::AndNot(settled, running);
            if (hn::AllFalse(kFloats, running))
                break;
        }
        HWY_ALIGN float counts[kLanes], flags[kLanes];
        hn::Store(iterations, kFloats, counts);
        hn::Store(hn::IfThenElseZero(settled, splat(1.0f)), kFloats, flags);
        for (size_t lane = 0; lane < std::min(count, kLanes); ++lane) {
            batch_.iterations[row + lane] = counts[lane];
            batch_.converged[row + lane] = flags[lane];
        }
        write_evidence(row, count);
        write_soft_bits(row, count);
    }

private:
    using Mask = hn::Mask<hn::ScalableTag<float>>;

    size_t source(size_t bit) const
    {
        return code_.first.sources()[bit * code_.first.trellis().output_bits()];
    }

    void load(size_t row, size_t count)
    {
        word_.load(batch_.soft.from(row), count);
        first_.load(word_.doubts.data());
        second_.load(word_.doubts.data());
        for (size_t bit = 0; bit < size_; ++bit)
            channel_[bit] = bounded_exp(word_.soft[source(bit)]);
        from_second_.fill(1.0f);
        if (!batch_.start)
            return;
        rows_to_lanes(batch_.start.from(row), count, size_, from_second_.data());
        for (size_t bit = 0; bit < size_; ++bit) {
            const Vec soft = from_second_[bit];
            from_second_[bit] =
                bounded_exp(limit(hn::IfThenZeroElse(hn::IsNaN(soft), soft), kMaxExchanged));
        }
    }

    Vec with_channel(size_t bit, Vec extrinsic)
    {
        return limit_odds(channel_[bit] * extrinsic, kMaxSoftOdds);
    }

    // Returns the lanes that have converged. A lane that is not running keeps its input to the
    // first constituent, and so repeats its last iteration exactly.
    Mask iterate(Mask running)
    {
        for (size_t bit = 0; bit < size_; ++bit) {
            into_first_[bit] =
                hn::IfThenElse(running, with_channel(bit, from_second_[bit]), into_first_[bit]);
            first_.doubt(bit) = doubt_of_odds(into_first_[bit]);
        }
        first_.run();
        for (size_t step = 0; step < size_; ++step) {
            const size_t bit = code_.interleaver[step];
            from_first_[bit] =
                limit_odds(first_.posterior(bit) / into_first_[bit], kMaxExchangedOdds);
            second_.doubt(step) = doubt_of_odds(with_channel(bit, from_first_[bit]));
        }
        second_.run();
        Mask settled = hn::FirstN(kFloats, kLanes);
        for (size_t step = 0; step < size_; ++step) {
            const size_t bit = code_.interleaver[step];
            const Vec earlier = first_.posterior(bit), later = second_.posterior(step);
            from_second_[bit] =
                limit_odds(later / with_channel(bit, from_first_[bit]), kMaxExchangedOdds);
            settled = hn::And(settled,
                              hn::Or(hn::Min(earlier, later) > splat(kSettledOdds),
                                     hn::Max(earlier, later) < splat(1 / kSettledOdds)));
        }
        return settled;
    }

    // The Bethe approximation in the form that holds away from a fixed point: log Z of each
    // constituent and of each message bit, less that of each edge between them.
    void write_evidence(size_t row, size_t count)
    {
        Vec product = splat(1.0f);
        IntVec octaves = hn::Zero(kInts);
        for (size_t step = 0; step < size_; ++step) {
            const size_t bit = code_.interleaver[step];
            const Vec first = from_first_[bit], second = from_second_[bit];
            const Vec edges =
                mean_message(first_.doubt(bit), first) * mean_message(second_.doubt(step), second);
            product *= mean_message(word_.doubts[source(bit)], first * second) / edges;
            octaves += exponent_of(product);
            product = mantissa_of(product);
        }
        HWY_ALIGN float rest[kLanes];
        HWY_ALIGN int32_t whole[kLanes];
        hn::Store(soft_bit_of(product), kFloats, rest);
        hn::Store(octaves, kInts, whole);
        for (size_t lane = 0; lane < count; ++lane)
            batch_.evidence[row + lane] = first_.evidence()[lane] + second_.evidence()[lane] +
                                          rest[lane] + whole[lane] * kLn2;
    }

    // Turns the buffers into the results where they lie.
    void write_soft_bits(size_t row, size_t count)
    {
        Vec *message = from_first_.data(), *state = from_second_.data(), *word = word_.soft.data();
        for (size_t bit = 0; bit < size_; ++bit) {
            state[bit] = soft_bit_of(state[bit]);
            const Vec extrinsic = soft_bit_of(from_first_[bit]) + state[bit];
            message[bit] = limit(word[source(bit)] + extrinsic, kMaxPosterior);
            if (source(bit) < word_.bits)
                word[source(bit)] = limit(extrinsic, kMaxPosterior - kMaxSoftBit);
        }
        first_.take_extrinsics(word, size_);
        second_.take_extrinsics(word, size_);
        lanes_to_rows(message, count, size_, batch_.message.from(row));
        lanes_to_rows(state, count, size_, batch_.state.from(row));
        lanes_to_rows(word, count, word_.bits, batch_.extrinsic.from(row));
    }

    const TurboGraph& code_;
    const TurboBatch& batch_;
    const size_t size_;
    CodewordLanes word_;
    TerminatedPass first_, second_;
    LaneBuffer channel_, into_first_, from_first_, from_second_; // odds, in the message's order
};

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
