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

#include "kernels/fixed_trellis.h"
#include "kernels/soft_math-inl.h"

#include <utility>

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

// The compiler drops an addition of -0, as it may not one of +0.
HWY_INLINE Vec empty_sum() { return splat(-0.0f); }

HWY_INLINE Vec sum_of(const Vec* values, size_t count)
{
    Vec sum = values[0];
    for (size_t i = 1; i < count; ++i)
        sum += values[i];
    return sum;
}

// The probability of each of the 2^bits labels. probabilities(bit, zero, one) gives each bit's.
template <typename Probabilities>
HWY_INLINE void label_metrics(size_t bits, Vec* HWY_RESTRICT metrics, Probabilities probabilities)
{
    probabilities(0, metrics[0], metrics[1]);
    for (size_t bit = 1, known = 2; bit < bits; ++bit, known *= 2) {
        Vec zero, one;
        probabilities(bit, zero, one);
        // Two clean soft bits cannot reach the floor.
        const auto floored = [bit](Vec metric) CODESYNC_INLINE_LAMBDA {
            return bit < 2 ? metric : hn::Max(metric, splat(kMinBranchMetric));
        };
        for (size_t label = 0; label < known; ++label) {
            metrics[known + label] = floored(metrics[label] * one);
            metrics[label] = floored(metrics[label] * zero);
        }
    }
}

HWY_INLINE void branch_metrics(const Vec* doubts, size_t bits, Vec* HWY_RESTRICT metrics)
{
    label_metrics(bits, metrics, [doubts](size_t bit, Vec& zero, Vec& one) CODESYNC_INLINE_LAMBDA {
        bit_probabilities(doubts[bit], zero, one);
    });
}

// What a step needs of any trellis, by value so that stores to the states cannot alias it.
template <size_t kSize>
struct TabledLayout {
    static constexpr size_t kGroupSize = kSize;
    static constexpr size_t kMaxStates = Trellis::kMaxStates;
    static constexpr size_t kMaxOutputBits = Trellis::kMaxOutputBits;
    static constexpr bool kShrinksSlowly = false, kIsFixed = false;

    const Trellis::Group* first_group;
    const Trellis::Group* last_group;
    size_t states, output_bits;
    size_t bits; // soft bits a step: the outputs, then the input's prior if there is one

    template <typename Visit>
    HWY_INLINE void for_each_group(Visit visit) const
    {
        for (const Trellis::Group* group = first_group; group != last_group; ++group)
            visit(*group);
    }
};

// The same as constants.
template <typename Fixed>
struct FixedLayout {
    static constexpr size_t kGroupSize = Fixed::group_size();
    static constexpr size_t states = Fixed::kStates, output_bits = Fixed::kOutputBits;
    static constexpr size_t bits = output_bits;
    static constexpr bool kIsFixed = true;
    static constexpr size_t kMaxStates = states, kMaxOutputBits = output_bits;
    // A state's two branches differ in every bit, so with two bits a step loses at most one soft
    // bit's worth, 2^-29. That leaves room for four steps between rescalings.
    static constexpr bool kShrinksSlowly = bits == 2;

    template <size_t kIndex>
    static constexpr Trellis::Group kGroup = Fixed::group(kIndex);

    template <size_t kIndex = 0, typename Visit>
    HWY_INLINE void for_each_group(Visit visit) const
    {
        visit(kGroup<kIndex>);
        if constexpr ((kIndex + 1) * kGroupSize < states / 2)
            for_each_group<kIndex + 1>(visit);
    }
};

template <typename Layout>
struct TrellisSteps : Layout {
    // Drops the input bit from a label when the inputs have no prior.
    HWY_INLINE uint32_t metric_of(uint32_t label) const { return label & ((1u << this->bits) - 1); }

    template <bool kEven>
    HWY_INLINE void
    load_metrics(const Trellis::Group& group, const Vec* metrics, Vec scale, Vec* four) const
    {
        for (size_t branch = 0; branch < 4; ++branch) {
            const Vec metric = metrics[metric_of(group.labels[branch])];
            four[branch] = kEven ? metric * scale : metric;
        }
    }

    // Even steps use `scale`, and odd steps set it.
    template <bool kEven>
    HWY_INLINE void
    forward(const Vec* metrics, const Vec* alpha, Vec* HWY_RESTRICT next, Vec& scale) const
    {
        const size_t half = this->states / 2;
        Vec sum = empty_sum();
        this->for_each_group([&](const Trellis::Group& group) CODESYNC_INLINE_LAMBDA {
            Vec metric[4], group_sum = empty_sum();
            load_metrics<kEven>(group, metrics, scale, metric);
#pragma GCC unroll 8
            for (size_t i = 0; i < Layout::kGroupSize; ++i) {
                const size_t j = group.butterflies[i];
                const Vec low = alpha[j], high = alpha[j + half];
                const Vec even = hn::MulAdd(low, metric[0], high * metric[2]);
                const Vec odd = hn::MulAdd(low, metric[1], high * metric[3]);
                next[2 * j] = even;
                next[2 * j + 1] = odd;
                group_sum += even + odd;
            }
            sum += group_sum;
        });
        if (!kEven)
            scale = rescale_factor(sum);
    }

    // With kWeigh, also sums the branches' posterior weights by label, into empty `weights`.
    template <bool kEven, bool kWeigh>
    HWY_INLINE void backward(const Vec* metrics,
                             const Vec* beta,
                             Vec* HWY_RESTRICT previous,
                             Vec& scale,
                             const Vec* alpha = nullptr,
                             Vec* HWY_RESTRICT weights = nullptr) const
    {
        const size_t half = this->states / 2;
        Vec sum = empty_sum();
        this->for_each_group([&](const Trellis::Group& group) CODESYNC_INLINE_LAMBDA {
            Vec metric[4], group_sum = empty_sum();
            Vec ends[4] = {group_sum, group_sum, group_sum, group_sum};
            load_metrics<kEven>(group, metrics, scale, metric);
#pragma GCC unroll 8
            for (size_t i = 0; i < Layout::kGroupSize; ++i) {
                const size_t j = group.butterflies[i];
                const Vec even = beta[2 * j], odd = beta[2 * j + 1];
                const Vec low = hn::MulAdd(even, metric[0], odd * metric[1]);
                const Vec high = hn::MulAdd(even, metric[2], odd * metric[3]);
                previous[j] = low;
                previous[j + half] = high;
                group_sum += low + high;
                for (size_t branch = 0; kWeigh && branch < 4; ++branch) {
                    Vec& total = Layout::kIsFixed ? weights[group.labels[branch]] : ends[branch];
                    total =
                        hn::MulAdd(alpha[j + branch / 2 * half], branch % 2 ? odd : even, total);
                }
            }
            sum += group_sum;
            for (size_t branch = 0; kWeigh && !Layout::kIsFixed && branch < 4; ++branch) {
                const uint32_t label = group.labels[branch];
                weights[label] =
                    hn::MulAdd(ends[branch], metrics[metric_of(label)], weights[label]);
            }
        });
        // Constant labels are summed across groups first. The input is output 0 there.
        for (size_t label = 0; kWeigh && Layout::kIsFixed && label >> this->bits == 0; ++label)
            weights[label | label % 2 << this->bits] *= metrics[label];
        if (!kEven)
            scale = rescale_factor(sum);
    }
};

// Returns whether one of them matched.
template <typename Run, typename... Fixed>
bool with_fixed_steps(const Trellis& trellis, Run run, std::tuple<Fixed...>)
{
    return ((Fixed::matches(trellis) && (run(TrellisSteps<FixedLayout<Fixed>>{}), true)) || ...);
}

// Calls run(steps) with the fastest steps that suit the trellis.
template <typename Run>
void with_steps(const Trellis& trellis, bool has_prior, Run run)
{
    // Unrolled steps take long to compile, so the fallback targets go without.
#if HWY_TARGET != HWY_SSE4 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
    if (!has_prior && with_fixed_steps(trellis, run, FixedTrellises{}))
        return;
#endif
    const Trellis::Group* first = trellis.groups().data();
    const Trellis::Group* last = first + trellis.groups().size();
    const size_t states = trellis.states(), outputs = trellis.output_bits();
    const size_t bits = outputs + has_prior;
    switch (trellis.group_size()) {
    case 8:
        return run(TrellisSteps<TabledLayout<8>>{{first, last, states, outputs, bits}});
    case 4:
        return run(TrellisSteps<TabledLayout<4>>{{first, last, states, outputs, bits}});
    case 2:
        return run(TrellisSteps<TabledLayout<2>>{{first, last, states, outputs, bits}});
    default:
        return run(TrellisSteps<TabledLayout<1>>{{first, last, states, outputs, bits}});
    }
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
