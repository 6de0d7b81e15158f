#include "kernels/marker_scores.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/marker_scores.cc"
#include <hwy/foreach_target.h>

#include "kernels/soft_math-inl.h"

#include <cmath>
#include <functional>

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

static_assert(2 * kLanes <= MarkerScores::kSpareFloats);

void agree_both_ways(const float* soft, size_t count, float max_soft_bit, float* zero, float* one)
{
    for (size_t first = 0; first < count; first += kLanes) {
        const Vec value =
            limit(clean_soft_bit(load_some(kFloats, soft + first, count - first)), max_soft_bit);
        const Vec with_one = agreement_of(value);
        hn::StoreU(with_one, kFloats, one + first);
        hn::StoreU(with_one - value, kFloats, zero + first);
    }
}

// terms[k][start] is what the marker's bit k adds to the score of that start.
void find_starts(const std::vector<const float*>& terms,
                 size_t starts,
                 float min_score,
                 bool complemented,
                 std::vector<MarkerScores::Match>& matches)
{
    for (size_t first = 0; first < starts; first += 2 * kLanes) {
        Vec low = splat(0.0f), high = low;
        bool is_hopeless = false;
        for (size_t done = 0; done < terms.size() && !is_hopeless;) {
            for (const size_t end = std::min(done + 16, terms.size()); done < end; ++done) {
                low += hn::LoadU(kFloats, terms[done] + first);
                high += hn::LoadU(kFloats, terms[done] + first + kLanes);
            }
            // No bit adds more than log 2, which soon rules out most starts in a clear stream.
            const Vec needed = splat(min_score - (terms.size() - done) * kLn2);
            is_hopeless = hn::AllFalse(kFloats, hn::Max(low, high) > needed);
        }
        if (is_hopeless)
            continue;
        HWY_ALIGN float scores[2 * kLanes];
        hn::Store(low, kFloats, scores);
        hn::Store(high, kFloats, scores + kLanes);
        for (size_t lane = 0; lane < std::min(2 * kLanes, starts - first); ++lane)
            if (scores[lane] > min_score)
                matches.emplace_back(scores[lane], first + lane, complemented);
    }
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace codesync::kernels
{

HWY_EXPORT(agree_both_ways);
HWY_EXPORT(find_starts);

MarkerScores::MarkerScores(const float* soft,
                           size_t count,
                           float max_soft_bit,
                           std::vector<uint8_t> marker,
                           bool either_polarity)
    : marker_(std::move(marker)), polarities_(1 + either_polarity), count_(count),
      stride_(count + marker_.size() + kSpareFloats), agreements_(new float[2 * stride_])
{
    float *zero = &agreements_[0], *one = &agreements_[stride_];
    HWY_DYNAMIC_DISPATCH(agree_both_ways)(soft, count, max_soft_bit, zero, one);
    std::fill(zero + count, zero + stride_, 0.0f);
    std::fill(one + count, one + stride_, 0.0f);
}

float MarkerScores::at(int64_t start, bool complemented) const
{
    float score = 0;
    for (size_t k = 0; k < marker_.size(); ++k)
        score += agreement_at(uint64_t(start) + k, bool(marker_[k]) != complemented);
    return score;
}

std::vector<MarkerScores::Match>
MarkerScores::best(size_t starts, float min_score, size_t most) const
{
    starts = std::min(starts, count_);
    std::vector<Match> matches;
    for (size_t complemented = 0; complemented < polarities_; ++complemented) {
        std::vector<const float*> terms;
        for (size_t k = 0; k < marker_.size(); ++k)
            terms.push_back(row(bool(marker_[k]) != complemented) + k);
        HWY_DYNAMIC_DISPATCH(find_starts)(terms, starts, min_score, complemented, matches);
    }
    const auto last = matches.begin() + std::min(most, matches.size());
    std::partial_sort(matches.begin(), last, matches.end(), std::greater());
    matches.erase(last, matches.end());
    return matches;
}

float MarkerScores::best_image(int64_t start,
                               bool complemented,
                               const uint8_t* block,
                               size_t block_bits,
                               size_t reach_bytes) const
{
    const int64_t first = start + marker_.size(), length = block_bits;
    const float top_score = marker_.size() * std::log(2.0f);
    float best = polarities_ > 1 ? at(start, !complemented) : -INFINITY;
    for (const int64_t direction : {1, -1}) {
        float gain = 0;
        for (int64_t bytes = 1; bytes <= int64_t(reach_bytes); ++bytes) {
            const int64_t moved = direction > 0 ? 8 * (bytes - 1) : length - 8 * bytes;
            float change = 0;
            for (int64_t bit = moved; bit < moved + 8; ++bit) {
                const bool value = bool(block[bit]) != complemented;
                change += agreement_at(first + bit + direction * length, value) -
                          agreement_at(first + bit, value);
            }
            gain += change;
            for (size_t polarity = 0; polarity < polarities_ && gain + top_score > best; ++polarity)
                best = std::max(best, gain + at(start + direction * 8 * bytes, polarity));
        }
    }
    return best;
}

} // namespace codesync::kernels
#endif
