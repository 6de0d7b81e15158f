#include "kernels/ldpc_screen.h"
#include "kernels/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/ldpc_screen.cc"
#include <hwy/foreach_target.h>

#include "kernels/check_rules-inl.h"
#include "kernels/sliding_read-inl.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

struct SignedDoubts {
    HWY_INLINE void operator()(Vec soft, Vec& plain, Vec& negated) const
    {
        plain = doubt_of(soft);
        negated = hn::Neg(plain);
    }
};

// Edge i finds its signed doubts at doubts + places[i].
void score_syndrome(const ParityChecks& matrix,
                    const size_t* places,
                    const float* doubts,
                    double* scores)
{
    LongProduct likelihood;
    for (size_t check = 0; check < matrix.checks(); ++check) {
        const size_t weight = matrix.weight(check);
        Vec sign = initial_sign(weight), odd_errors = splat(0.0f);
        for (size_t i = 0; i < weight; ++i) {
            const Vec doubt = hn::LoadU(kFloats, doubts + *places++);
            sign = hn::Xor(sign, doubt);
            odd_errors = either_wrong(odd_errors, hn::Abs(doubt));
        }
        likelihood.multiply(splat(2.0f) * chance_to_hold(sign, odd_errors));
    }
    likelihood.logs(scores);
}

void screen_syndrome_rows(const ParityChecks& matrix,
                          const SlidingRead& read,
                          Rows<const float> soft,
                          size_t rows,
                          size_t row_length,
                          Rows<double> scores)
{
    SlidingPlanes planes(read, row_length);
    std::vector<size_t> places(matrix.edges());
    for (size_t edge = 0; edge < places.size(); ++edge)
        places[edge] = planes.place(matrix.begin(0)[edge]).plain;
    for (size_t row = 0; row < rows; ++row) {
        planes.load(soft[row], SignedDoubts{});
        for (size_t delay = 0; delay < read.delays; delay += kLanes) {
            double found[kLanes];
            score_syndrome(matrix, places.data(), planes.from_delay(delay), found);
            std::copy_n(found, std::min(kLanes, read.delays - delay), scores[row] + delay);
        }
    }
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace codesync::kernels
{

HWY_EXPORT(screen_syndrome_rows);

void screen_syndrome(const ParityChecks& matrix,
                     const SlidingRead& read,
                     Rows<const float> soft,
                     size_t rows,
                     size_t row_length,
                     Rows<double> scores)
{
    const FlushDenormals flush;
    HWY_DYNAMIC_DISPATCH(screen_syndrome_rows)(matrix, read, soft, rows, row_length, scores);
}

} // namespace codesync::kernels
#endif
