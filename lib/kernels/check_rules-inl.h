// The arithmetic of one parity check, on all lanes at once.
#if defined(CODESYNC_CHECK_RULES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CODESYNC_CHECK_RULES_INL_H
#undef CODESYNC_CHECK_RULES_INL_H
#else
#define CODESYNC_CHECK_RULES_INL_H
#endif

#include "kernels/soft_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

// A check is never surer than this. It is well above kMaxSoftBit, so that it can overrule a bit.
constexpr float kMaxCheckMessage = 40.0f;
constexpr float kLeastCheckDoubt = 4.248354e-18f; // exp(-kMaxCheckMessage)

// The sign bit of a soft bit is set for a 0. With the sign bits of all of a check's soft bits
// added to this one, it is set if their decisions violate the check.
HWY_INLINE Vec initial_sign(size_t weight) { return splat(weight % 2 ? -0.0f : 0.0f); }

HWY_INLINE auto has_sign_bit(Vec value)
{
    return hn::RebindMask(kFloats, hn::BitCast(kInts, value) < hn::Zero(kInts));
}

// The probability that the decision on a soft bit of any size is wrong.
HWY_INLINE Vec error_chance(Vec soft)
{
    const Vec odds = bounded_exp(hn::Max(hn::Or(soft, splat(-0.0f)), splat(-60.0f)));
    return odds / (splat(1.0f) + odds);
}

// The probability that exactly one of two decisions is wrong. Unlike a product of tanh(soft / 2),
// it keeps its precision when both are nearly certain.
HWY_INLINE Vec either_wrong(Vec a, Vec b)
{
    return hn::MulAdd(a, hn::NegMulAdd(splat(2.0f), b, splat(1.0f)), b);
}

// The probability that a check holds, from its sign and the chance of an odd number of errors.
HWY_INLINE Vec chance_to_hold(Vec sign, Vec odd_errors)
{
    return hn::IfThenElse(has_sign_bit(sign), odd_errors, splat(1.0f) - odd_errors);
}

// A rule takes in a check's incoming messages in order. Then, in reverse order and told the
// check's sign, it gives each outgoing one. `scratch` has room for two vectors an edge.
class SumProductRule
{
public:
    explicit SumProductRule(Vec* scratch) : scratch_(scratch) {}

    HWY_INLINE void take(size_t edge, Vec incoming)
    {
        const Vec own = error_chance(incoming);
        scratch_[2 * edge] = own;
        scratch_[2 * edge + 1] = earlier_;
        earlier_ = either_wrong(earlier_, own);
    }

    HWY_INLINE Vec give(size_t edge, Vec incoming, Vec sign)
    {
        const Vec others = either_wrong(later_, scratch_[2 * edge + 1]);
        later_ = either_wrong(later_, scratch_[2 * edge]);
        return hn::CopySign(bounded_log_ratio(splat(1.0f) - others, others),
                            hn::Xor(sign, incoming));
    }

private:
    Vec* scratch_;
    Vec earlier_ = splat(kLeastCheckDoubt), later_ = splat(0.0f);
};

// Normalized min-sum (Chen and Fossorier 2002).
class MinSumRule
{
public:
    explicit MinSumRule(Vec*) {}

    // Sizes are compared by their bits, which more of a processor's units can do.
    HWY_INLINE void take(size_t edge, Vec incoming)
    {
        const IntVec size = hn::BitCast(kInts, hn::Abs(incoming));
        if (edge > 0)
            second_ = hn::Min(second_, hn::Max(least_, size));
        least_ = hn::Min(least_, size);
    }

    // Cut off at the second least size, a message has one of the two least. Xor exchanges them.
    HWY_INLINE Vec give(size_t, Vec incoming, Vec sign) const
    {
        const Vec second = hn::BitCast(kFloats, second_);
        const Vec exchange =
            hn::CopySignToAbs(hn::BitCast(kFloats, hn::Xor(least_, second_)), sign);
        return hn::Xor(hn::Min(hn::Max(incoming, hn::Neg(second)), second), exchange) *
               splat(kScale);
    }

private:
    static constexpr float kScale = 0.8f;
    IntVec least_ = hn::BitCast(kInts, splat(kMaxCheckMessage / kScale)), second_ = least_;
};

// A product of any number of factors between 2^-126 and 2^126.
class LongProduct
{
public:
    // Not `= default`, which GCC would compile without this target's instructions.
    LongProduct() : mantissa_(splat(1.0f)), octaves_(hn::Zero(kInts)) {}

    HWY_INLINE void multiply(Vec factor)
    {
        const Vec product = mantissa_ * factor;
        octaves_ = octaves_ + exponent_of(product);
        mantissa_ = mantissa_of(product);
    }

    // Writes one logarithm a lane.
    HWY_INLINE void logs(double* out) const
    {
        float rest[kLanes];
        int32_t octaves[kLanes];
        hn::StoreU(log_ratio(mantissa_, splat(1.0f)), kFloats, rest);
        hn::StoreU(octaves_, kInts, octaves);
        for (size_t lane = 0; lane < kLanes; ++lane)
            out[lane] = octaves[lane] * kLn2 + rest[lane];
    }

private:
    Vec mantissa_;
    IntVec octaves_;
};

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
