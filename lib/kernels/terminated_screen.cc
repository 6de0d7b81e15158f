// The forward recursion with one delay a lane.
#include "kernels/flush_denormals.h"
#include "kernels/terminated_decoder.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/terminated_screen.cc"
#include <hwy/foreach_target.h>

#include "kernels/sliding_read-inl.h"
#include "kernels/trellis_steps-inl.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

using Places = std::vector<SlidingPlanes::Place>;

// Adds the evidence of `count` delays. At a place, `planes` has the probabilities of 1 and of 0.
template <typename Steps>
HWY_NOINLINE void
add_evidence(Steps steps, const Places& places, const float* planes, size_t count, double* evidence)
{
    Vec alpha[Steps::kMaxStates], other[Steps::kMaxStates], scale = splat(1.0f);
#pragma GCC unroll 16
    for (size_t state = 0; state < steps.states; ++state)
        alpha[state] = splat(state == 0 ? 0x1p56f : 0.0f);
    IntVec octaves = hn::Set(kInts, 56);
    const SlidingPlanes::Place *place = places.data(), *last = place + places.size();
    const auto step = [&](auto rescales, const Vec* from, Vec* to) CODESYNC_INLINE_LAMBDA {
        Vec metrics[1 << Steps::kMaxOutputBits];
        label_metrics(steps.bits, metrics, [&](size_t bit, Vec& zero, Vec& one) HWY_ATTR {
            one = hn::LoadU(kFloats, planes + place[bit].plain);
            zero = hn::LoadU(kFloats, planes + place[bit].negated);
        });
        place += steps.bits;
        if (rescales)
            octaves += exponent_of(scale);
        steps.template forward<decltype(rescales)::value>(metrics, from, to, scale);
    };
    while (Steps::kShrinksSlowly && size_t(last - place) >= 4 * steps.bits) {
        step(std::true_type{}, alpha, other);
        step(std::false_type{}, other, alpha);
        step(std::false_type{}, alpha, other);
        step(std::false_type{}, other, alpha);
    }
    while (size_t(last - place) >= 2 * steps.bits) {
        step(std::true_type{}, alpha, other);
        step(std::false_type{}, other, alpha);
    }
    Vec ending = alpha[0];
    if (place != last) {
        step(std::true_type{}, alpha, other);
        ending = other[0];
    }

    HWY_ALIGN float rest[kLanes];
    HWY_ALIGN int32_t scaled[kLanes];
    hn::Store(log_ratio(ending, splat(1.0f)), kFloats, rest);
    hn::Store(octaves, kInts, scaled);
    // Evidence counts 2 P for each soft bit, and 1/2 for each input but the tail's.
    const double doublings =
        places.size() - places.size() / steps.bits + __builtin_ctzll(steps.states);
    for (size_t lane = 0; lane < count; ++lane)
        evidence[lane] += rest[lane] + (doublings - scaled[lane]) * kLn2;
}

void screen_rows(const std::vector<const TerminatedTrellis*>& codes, const ScreenBatch& batch)
{
    SlidingPlanes planes(batch.read, batch.row_length);
    std::vector<Places> places(codes.size());
    for (size_t i = 0; i < codes.size(); ++i)
        for (const uint32_t source : codes[i]->sources())
            places[i].push_back(source < batch.read.bits ? planes.place(source) : planes.erased());
    const size_t delays = batch.read.delays;
    for (size_t row = 0; row < batch.rows; ++row) {
        planes.load(batch.soft[row], [](Vec soft, Vec& one, Vec& zero) HWY_ATTR {
            bit_probabilities(doubt_of(soft), zero, one);
        });
        for (size_t i = 0; i < codes.size(); ++i) {
            with_steps(codes[i]->trellis(), false, [&](auto steps) HWY_ATTR {
                for (size_t delay = 0; delay < delays; delay += kLanes)
                    add_evidence(steps,
                                 places[i],
                                 planes.from_delay(delay),
                                 std::min(kLanes, delays - delay),
                                 batch.evidence[row] + delay);
            });
        }
    }
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace codesync::kernels
{

HWY_EXPORT(screen_rows);

void screen_terminated(const std::vector<const TerminatedTrellis*>& codes, const ScreenBatch& batch)
{
    const FlushDenormals flush;
    HWY_DYNAMIC_DISPATCH(screen_rows)(codes, batch);
}

} // namespace codesync::kernels
#endif
