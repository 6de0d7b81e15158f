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

// For |x| up to 87. Exactly 1 at 0.
HWY_INLINE Vec bounded_exp(Vec x)
{
    const IntVec octaves = hn::NearestInt(x * splat(1 / kLn2));
    const Vec rest = hn::NegMulAdd(hn::ConvertTo(kFloats, octaves), splat(kLn2), x);
    Vec series = splat(1.0f / 720);
    for (const float coefficient : {1.0f / 120, 1.0f / 24, 1.0f / 6, 0.5f, 1.0f, 1.0f})
        series = hn::MulAdd(series, rest, splat(coefficient));
    return series * power_of_two(octaves);
}

// log(one / zero), even where that ratio is beyond a float. A zero counts as the least float.
HWY_INLINE Vec log_ratio(Vec one, Vec zero)
{
    one = hn::Max(one, splat(0x1p-126f));
    zero = hn::Max(zero, splat(0x1p-126f));
    const Vec octaves = hn::ConvertTo(kFloats, exponent_of(one) - exponent_of(zero));
    // log(a / b) = 2 atanh((a - b) / (a + b)), whose argument is within 1/3 for mantissas.
    const Vec a = mantissa_of(one), b = mantissa_of(zero);
    const Vec z = (a - b) / (a + b);
    Vec series = splat(2.0f / 11);
    for (const float coefficient : {2.0f / 9, 2.0f / 7, 2.0f / 5, 2.0f / 3, 2.0f})
        series = hn::MulAdd(series, z * z, splat(coefficient));
    return hn::MulAdd(octaves, splat(kLn2), series * z);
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
