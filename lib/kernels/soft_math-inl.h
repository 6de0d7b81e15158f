// Between soft bits and probabilities, to about float precision, with no special cases to branch
// on.
#if defined(CODESYNC_SOFT_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CODESYNC_SOFT_MATH_INL_H
#undef CODESYNC_SOFT_MATH_INL_H
#else
#define CODESYNC_SOFT_MATH_INL_H
#endif

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

constexpr double kLn2 = 0.6931471805599453;
constexpr int kMantissaBits = 23;
constexpr int kExponentBias = 127;

// A soft bit beyond this counts as this: wrong once in 5e8, which no real channel betters.
constexpr float kMaxSoftBit = 20.0f;

HWY_INLINE Vec limit(Vec value, float magnitude)
{
    return hn::Min(hn::Max(value, splat(-magnitude)), splat(magnitude));
}

// Any float as a usable soft bit. NaN says nothing about the bit.
HWY_INLINE Vec clean_soft_bit(Vec soft)
{
    return limit(hn::IfThenZeroElse(hn::IsNaN(soft), soft), kMaxSoftBit);
}

// floor(log2(value)) of a positive normal float.
HWY_INLINE IntVec exponent_of(Vec value)
{
    return hn::ShiftRight<kMantissaBits>(hn::BitCast(kInts, value)) - hn::Set(kInts, kExponentBias);
}

// value / 2^exponent_of(value).
HWY_INLINE Vec mantissa_of(Vec value)
{
    const Vec fraction_bits = hn::BitCast(kFloats, hn::Set(kInts, (1 << kMantissaBits) - 1));
    return hn::Or(hn::And(value, fraction_bits), splat(1.0f));
}

// For exponents from -126 to 127.
HWY_INLINE Vec power_of_two(IntVec exponent)
{
    return hn::BitCast(kFloats,
                       hn::ShiftLeft<kMantissaBits>(exponent + hn::Set(kInts, kExponentBias)));
}

// For |x| up to 87, to a part in 1e7 beyond the rounding of x. Exactly 1 at 0.
HWY_INLINE Vec bounded_exp(Vec x)
{
    // Adding this rounds to a whole number, and leaves that number in the lowest bits.
    const Vec rounder = splat(0x1.8p23f);
    const Vec octaves = hn::MulAdd(x, splat(1 / kLn2), rounder);
    const Vec rest = hn::NegMulAdd(octaves - rounder, splat(kLn2), x), square = rest * rest;
    // A minimax polynomial, in pairs of terms that need not wait for each other.
    const Vec low = hn::MulAdd(rest, splat(0.99999971f), splat(1.0f));
    const Vec middle = hn::MulAdd(rest, splat(0.16667636f), splat(0.49999150f));
    const Vec high = hn::MulAdd(rest, splat(0.00829032f), splat(0.04189793f));
    const Vec series = hn::MulAdd(hn::MulAdd(high, square, middle), square, low);
    const IntVec exponent = hn::ShiftLeft<kMantissaBits>(hn::BitCast(kInts, octaves));
    return hn::BitCast(kFloats, hn::BitCast(kInts, series) + exponent);
}

// log(one / zero), to 2e-7, for values from 2^-125 to 2^126. The ratio may be beyond a float.
HWY_INLINE Vec bounded_log_ratio(Vec one, Vec zero)
{
    // A float's bits grow nearly as its logarithm does. So their difference gives the power of two
    // that brings `zero` within a factor of 1.5 of `one`.
    constexpr int kOctave = 1 << kMantissaBits;
    const IntVec bits = hn::BitCast(kInts, zero), gap = hn::BitCast(kInts, one) - bits;
    const IntVec shift = hn::And(gap + hn::Set(kInts, kOctave / 2), hn::Set(kInts, -kOctave));
    const Vec near = hn::BitCast(kFloats, bits + shift);
    // log(a / b) = 2 atanh((a - b) / (a + b)), by a minimax polynomial.
    const Vec z = (one - near) / (one + near), square = z * z;
    const Vec first = hn::MulAdd(hn::ConvertTo(kFloats, shift), splat(kLn2 / kOctave), z + z);
    return hn::MulAdd(
        hn::MulAdd(square, splat(0.41657557f), splat(0.66645784f)), square * z, first);
}

// The same, where anything smaller, such as a zero, counts as 2^-125.
HWY_INLINE Vec log_ratio(Vec one, Vec zero)
{
    return bounded_log_ratio(hn::Max(one, splat(0x1p-125f)), hn::Max(zero, splat(0x1p-125f)));
}

// The odds of a soft bit's less likely value. Under e^-30 they change no float near 1.
HWY_INLINE Vec lesser_odds(Vec soft)
{
    return bounded_exp(hn::Neg(hn::Min(hn::Abs(soft), splat(30.0f))));
}

// log(2 P(1)).
HWY_INLINE Vec agreement_of(Vec soft)
{
    return hn::Min(soft, splat(0.0f)) + log_ratio(splat(2.0f), splat(1.0f) + lesser_odds(soft));
}

// A clean soft bit's "doubt": the probability of its less likely value, with the soft bit's sign.
// One float so holds both probabilities at full precision.
HWY_INLINE Vec doubt_of(Vec soft)
{
    const Vec odds = bounded_exp(hn::Neg(hn::Abs(soft)));
    return hn::CopySignToAbs(odds / (splat(1.0f) + odds), soft);
}

HWY_INLINE void bit_probabilities(Vec doubt, Vec& zero, Vec& one)
{
    const Vec unlikely = hn::Abs(doubt), likely = splat(1.0f) - unlikely;
    const auto leans_to_zero = doubt < splat(0.0f);
    zero = hn::IfThenElse(leans_to_zero, likely, unlikely);
    one = hn::IfThenElse(leans_to_zero, unlikely, likely);
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
