#include "kernels/demapper.h"
#include "kernels/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/demapper.cc"
#include <hwy/foreach_target.h>

#include "kernels/soft_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

// One symbol a lane.
class Demapper
{
public:
    explicit Demapper(const DemapJob& job)
        : job_(job), points_(size_t(1) << job.bits), weights_(points_), priors_(job.bits)
    {
        priors_.fill(0.0f);
    }

    void run(size_t first, size_t count)
    {
        const Vec peak = weigh_points(first, count);
        if (job_.means)
            store_moments(first, count);
        if (job_.log_likelihood)
            store(peak + log_ratio(total_weight(), splat(points_)),
                  job_.log_likelihood + first,
                  1,
                  count);
        if (job_.extrinsic)
            store_extrinsics(first, count);
    }

private:
    static constexpr float kLeastLogWeight = -86.0f, kMaxExtrinsic = 60.0f, kMaxInput = 1e30f;

    static HWY_INLINE Vec load(const float* from, size_t stride, size_t count)
    {
        if (count == kLanes)
            return hn::GatherIndex(kFloats, from, hn::Iota(kInts, 0) * hn::Set(kInts, stride));
        HWY_ALIGN float lanes[kLanes] = {};
        for (size_t lane = 0; lane < count; ++lane)
            lanes[lane] = from[lane * stride];
        return hn::Load(kFloats, lanes);
    }

    static HWY_INLINE void store(Vec value, float* to, size_t stride, size_t count)
    {
        HWY_ALIGN float lanes[kLanes];
        hn::Store(value, kFloats, lanes);
        for (size_t lane = 0; lane < count; ++lane)
            to[lane * stride] = lanes[lane];
    }

    Vec load_esn0(size_t first, size_t count) const
    {
        if (job_.esn0_run == 1)
            return load(job_.esn0 + first, 1, count);
        const size_t run = first / job_.esn0_run;
        if (first + count <= (run + 1) * job_.esn0_run)
            return splat(job_.esn0[run]);
        HWY_ALIGN float lanes[kLanes] = {};
        for (size_t lane = 0; lane < count; ++lane)
            lanes[lane] = job_.esn0[(first + lane) / job_.esn0_run];
        return hn::Load(kFloats, lanes);
    }

    // Sets each point's weight relative to the heaviest, and returns the logarithm of that one.
    Vec weigh_points(size_t first, size_t count)
    {
        const float* parts = reinterpret_cast<const float*>(job_.symbols + first);
        Vec esn0 = load_esn0(first, count);
        Vec real = load(parts, 2, count) * esn0, imag = load(parts + 1, 2, count) * esn0;
        const auto usable = hn::Abs(real) + hn::Abs(imag) + hn::Abs(esn0) < splat(kMaxInput);
        real = hn::IfThenElseZero(usable, real + real);
        imag = hn::IfThenElseZero(usable, imag + imag);
        esn0 = hn::IfThenElseZero(usable, esn0);

        if (job_.prior)
            sum_priors(first, count);
        Vec peak = splat(-3e38f);
        for (size_t label = 0; label < points_; ++label) {
            const float x = job_.points[label].real(), y = job_.points[label].imag();
            Vec metric = job_.prior ? weights_[label] : splat(0.0f);
            metric = hn::NegMulAdd(esn0, splat(x * x + y * y), metric);
            weights_[label] = hn::MulAdd(real, splat(x), hn::MulAdd(imag, splat(y), metric));
            peak = hn::Max(peak, weights_[label]);
        }
        for (size_t label = 0; label < points_; ++label)
            weights_[label] = bounded_exp(hn::Max(weights_[label] - peak, splat(kLeastLogWeight)));
        return peak;
    }

    // Leaves in weights_ the sum of the priors on each label's ones.
    void sum_priors(size_t first, size_t count)
    {
        weights_[0] = splat(0.0f);
        for (size_t bit = job_.bits, filled = 1; bit-- > 0; filled *= 2) {
            priors_[bit] =
                clean_soft_bit(load(job_.prior + first * job_.bits + bit, job_.bits, count));
            for (size_t label = 0; label < filled; ++label)
                weights_[filled + label] = weights_[label] + priors_[bit];
        }
    }

    Vec total_weight()
    {
        Vec total = splat(0.0f);
        for (size_t label = 0; label < points_; ++label)
            total += weights_[label];
        return total;
    }

    void store_moments(size_t first, size_t count)
    {
        Vec real = splat(0.0f), imag = real, power = real;
        for (size_t label = 0; label < points_; ++label) {
            const float x = job_.points[label].real(), y = job_.points[label].imag();
            real = hn::MulAdd(weights_[label], splat(x), real);
            imag = hn::MulAdd(weights_[label], splat(y), imag);
            power = hn::MulAdd(weights_[label], splat(x * x + y * y), power);
        }
        const Vec scale = splat(1.0f) / total_weight();
        float* parts = reinterpret_cast<float*>(job_.means + first);
        store(real * scale, parts, 2, count);
        store(imag * scale, parts + 1, 2, count);
        store(power * scale, job_.powers + first, 1, count);
    }

    // Folds the weights in half for each bit, so all bits together cost three sums over them.
    void store_extrinsics(size_t first, size_t count)
    {
        for (size_t bit = 0, half = points_ / 2; bit < job_.bits; ++bit, half /= 2) {
            Vec zero = splat(0.0f), one = zero;
            for (size_t label = 0; label < half; ++label) {
                zero += weights_[label];
                one += weights_[half + label];
                weights_[label] += weights_[half + label];
            }
            const Vec extrinsic = limit(log_ratio(one, zero) - priors_[bit], kMaxExtrinsic);
            store(extrinsic, job_.extrinsic + first * job_.bits + bit, job_.bits, count);
        }
    }

    const DemapJob& job_;
    const size_t points_;
    LaneBuffer weights_, priors_;
};

void demap_all(const DemapJob& job)
{
    Demapper demapper(job);
    for (size_t first = 0; first < job.count; first += kLanes)
        demapper.run(first, std::min(kLanes, job.count - first));
}

// Soft bits for "the bit is as given".
HWY_INLINE Vec load_towards(const float* soft, const uint8_t* bits, size_t left)
{
    const hn::Rebind<uint8_t, decltype(kInts)> bytes;
    const Vec ones = hn::ConvertTo(kFloats, hn::PromoteTo(kInts, load_some(bytes, bits, left)));
    const Vec value = load_some(kFloats, soft, left);
    return hn::IfThenZeroElse(hn::IsNaN(value),
                              hn::IfThenElse(ones > splat(0.0f), value, hn::Neg(value)));
}

void agree_all(const float* soft, const uint8_t* bits, size_t count, float* out)
{
    const size_t rest = count % kLanes, whole = count - rest;
    for (size_t first = 0; first < whole; first += kLanes)
        hn::StoreU(
            agreement_of(load_towards(soft + first, bits + first, kLanes)), kFloats, out + first);
    float last[kLanes];
    hn::StoreU(agreement_of(load_towards(soft + whole, bits + whole, rest)), kFloats, last);
    std::copy_n(last, rest, out + whole);
}

// The terms of agreement_of(), with one logarithm for a product of many.
void agree_in_total(const float* soft, const uint8_t* bits, size_t count, double& total)
{
    constexpr size_t kFactors = 64;
    total = 0;
    for (size_t first = 0; first < count;) {
        Vec against = splat(0.0f), product = splat(1.0f);
        for (size_t i = 0; i < kFactors && first < count; ++i, first += kLanes) {
            const Vec towards = load_towards(soft + first, bits + first, count - first);
            against += hn::Min(towards, splat(0.0f));
            product *= hn::MulAdd(lesser_odds(towards), splat(0.5f), splat(0.5f));
        }
        total += hn::GetLane(hn::SumOfLanes(kFloats, against + log_ratio(splat(1.0f), product)));
    }
}

void doubt_in_total(const float* soft, size_t count, double& total)
{
    const Vec one = splat(1.0f);
    Vec sum = splat(0.0f);
    for (size_t first = 0; first < count; first += kLanes) {
        const Vec value = load_some(kFloats, soft + first, count - first);
        const Vec size = hn::Abs(hn::IfThenZeroElse(hn::IsNaN(value), value));
        const Vec odds = bounded_exp(hn::Neg(hn::Min(size, splat(60.0f))));
        // A float would lose small odds beside 1.
        const Vec term = hn::IfThenElse(odds < splat(1e-3f), odds, log_ratio(one + odds, one));
        sum += hn::IfThenElseZero(hn::FirstN(kFloats, std::min(count - first, kLanes)), term);
    }
    total = hn::GetLane(hn::SumOfLanes(kFloats, sum));
}

void scale_all(const float* parts,
               size_t count,
               const float* gains,
               size_t gain_count,
               float* HWY_RESTRICT out)
{
    if (gain_count == 1) {
        std::transform(
            parts, parts + 2 * count, out, [gain = *gains](float x) { return x * gain; });
        return;
    }
    for (size_t first = 0; first < count; first += gain_count)
        for (size_t i = 0; i < gain_count; ++i) {
            out[2 * (first + i)] = parts[2 * (first + i)] * gains[i];
            out[2 * (first + i) + 1] = parts[2 * (first + i) + 1] * gains[i];
        }
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace codesync::kernels
{

HWY_EXPORT(agree_all);
HWY_EXPORT(agree_in_total);
HWY_EXPORT(demap_all);
HWY_EXPORT(doubt_in_total);
HWY_EXPORT(scale_all);

void demap(const DemapJob& job)
{
    const FlushDenormals flush;
    HWY_DYNAMIC_DISPATCH(demap_all)(job);
}

void map_bits(const std::complex<float>* points,
              size_t width,
              const uint8_t* bits,
              size_t count,
              std::complex<float>* symbols)
{
    const auto run = [=](auto bits_per_symbol) {
        for (size_t i = 0; i < count; ++i) {
            size_t label = 0;
            for (size_t bit = 0; bit < bits_per_symbol; ++bit)
                label = 2 * label + (bits[i * bits_per_symbol + bit] != 0);
            symbols[i] = points[label];
        }
    };
    // Twice as fast where the compiler knows the width.
    width == 2 ? run(std::integral_constant<size_t, 2>{}) : run(width);
}

void agreement(const float* soft, const uint8_t* bits, size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(agree_all)(soft, bits, count, out);
}

double total_agreement(const float* soft, const uint8_t* bits, size_t count)
{
    double total;
    HWY_DYNAMIC_DISPATCH(agree_in_total)(soft, bits, count, total);
    return total;
}

double total_doubt(const float* soft, size_t count)
{
    double total;
    HWY_DYNAMIC_DISPATCH(doubt_in_total)(soft, count, total);
    return total;
}

void scale_symbols(const std::complex<float>* symbols,
                   size_t count,
                   const float* gains,
                   size_t gain_count,
                   std::complex<float>* out)
{
    const auto* parts = reinterpret_cast<const float*>(symbols);
    HWY_DYNAMIC_DISPATCH(scale_all)(parts, count, gains, gain_count, reinterpret_cast<float*>(out));
}

} // namespace codesync::kernels
#endif
