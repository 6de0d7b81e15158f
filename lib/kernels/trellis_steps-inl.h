// One step of the forward or backward recursion, in the probability domain.
//
// Steps alternate. An even step multiplies its branch metrics by a power of two, which is exact
// and leaves the states alone. An odd step sums the states it makes, to choose that power.
#if defined(CODESYNC_TRELLIS_STEPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CODESYNC_TRELLIS_STEPS_INL_H
#undef CODESYNC_TRELLIS_STEPS_INL_H
#else
#define CODESYNC_TRELLIS_STEPS_INL_H
#endif

#include "kernels/soft_math-inl.h"
#include "kernels/trellis.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

// The states' sum is kept near 2^56: as high as lets a forward and a backward value be multiplied.
constexpr int kStateSumExponent = 56;
// With no metric below this, two steps cannot take every state to zero, whatever the input.
constexpr float kMinBranchMetric = 0x1p-60f;

HWY_INLINE Vec rescale_factor(Vec state_sum)
{
    const IntVec exponent = exponent_of(hn::Max(state_sum, splat(0x1p-70f)));
    return power_of_two(hn::Set(kInts, kStateSumExponent) - exponent);
}

HWY_INLINE Vec sum_of(const Vec* values, size_t count)
{
    Vec sum = values[0];
    for (size_t i = 1; i < count; ++i)
        sum += values[i];
    return sum;
}

// The probability of each of the 2^bits labels.
HWY_INLINE void branch_metrics(const Vec* doubts, size_t bits, Vec* HWY_RESTRICT metrics)
{
    bit_probabilities(doubts[0], metrics[0], metrics[1]);
    for (size_t bit = 1, known = 2; bit < bits; ++bit, known *= 2) {
        Vec zero, one;
        bit_probabilities(doubts[bit], zero, one);
        for (size_t label = 0; label < known; ++label) {
            metrics[known + label] = hn::Max(metrics[label] * one, splat(kMinBranchMetric));
            metrics[label] = hn::Max(metrics[label] * zero, splat(kMinBranchMetric));
        }
    }
}

// What a step needs of the trellis, by value so that stores to the states cannot alias it.
template <size_t kGroupSize>
struct TrellisSteps {
    const Trellis::Group* first_group;
    const Trellis::Group* last_group;
    size_t half;         // of the states
    uint32_t label_mask; // drops the input bit from a label when the inputs have no prior

    template <bool kEven>
    HWY_INLINE void
    load_metrics(const Trellis::Group& group, const Vec* metrics, Vec scale, Vec* four) const
    {
        for (size_t branch = 0; branch < 4; ++branch) {
            const Vec metric = metrics[group.labels[branch] & label_mask];
            four[branch] = kEven ? metric * scale : metric;
        }
    }

    // Even steps use `scale`, and odd steps set it.
    template <bool kEven>
    HWY_INLINE void
    forward(const Vec* metrics, const Vec* alpha, Vec* HWY_RESTRICT next, Vec& scale) const
    {
        Vec sum = splat(0.0f);
        for (const Trellis::Group* group = first_group; group != last_group; ++group) {
            Vec metric[4], group_sum = splat(0.0f);
            load_metrics<kEven>(*group, metrics, scale, metric);
            for (size_t i = 0; i < kGroupSize; ++i) {
                const size_t j = group->butterflies[i];
                const Vec low = alpha[j], high = alpha[j + half];
                const Vec even = hn::MulAdd(low, metric[0], high * metric[2]);
                const Vec odd = hn::MulAdd(low, metric[1], high * metric[3]);
                next[2 * j] = even;
                next[2 * j + 1] = odd;
                group_sum += even + odd;
            }
            sum += group_sum;
        }
        if (!kEven)
            scale = rescale_factor(sum);
    }

    // With kWeigh, also adds the posterior weight of every branch to weights[its label].
    template <bool kEven, bool kWeigh>
    HWY_INLINE void backward(const Vec* metrics,
                             const Vec* beta,
                             Vec* HWY_RESTRICT previous,
                             Vec& scale,
                             const Vec* alpha = nullptr,
                             Vec* HWY_RESTRICT weights = nullptr) const
    {
        Vec sum = splat(0.0f);
        for (const Trellis::Group* group = first_group; group != last_group; ++group) {
            Vec metric[4], group_sum = splat(0.0f);
            Vec ends[4] = {group_sum, group_sum, group_sum, group_sum};
            load_metrics<kEven>(*group, metrics, scale, metric);
            for (size_t i = 0; i < kGroupSize; ++i) {
                const size_t j = group->butterflies[i];
                const Vec even = beta[2 * j], odd = beta[2 * j + 1];
                const Vec low = hn::MulAdd(even, metric[0], odd * metric[1]);
                const Vec high = hn::MulAdd(even, metric[2], odd * metric[3]);
                previous[j] = low;
                previous[j + half] = high;
                group_sum += low + high;
                for (size_t branch = 0; kWeigh && branch < 4; ++branch)
                    ends[branch] = hn::MulAdd(
                        alpha[j + branch / 2 * half], branch % 2 ? odd : even, ends[branch]);
            }
            sum += group_sum;
            for (size_t branch = 0; kWeigh && branch < 4; ++branch) {
                const uint32_t label = group->labels[branch];
                weights[label] =
                    hn::MulAdd(ends[branch], metrics[label & label_mask], weights[label]);
            }
        }
        if (!kEven)
            scale = rescale_factor(sum);
    }
};

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
