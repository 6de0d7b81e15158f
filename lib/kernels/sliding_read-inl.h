// One row of soft bits, laid out so that consecutive delays are consecutive lanes.
#if defined(CODESYNC_SLIDING_READ_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CODESYNC_SLIDING_READ_INL_H
#undef CODESYNC_SLIDING_READ_INL_H
#else
#define CODESYNC_SLIDING_READ_INL_H
#endif

#include "kernels/sliding_read.h"
#include "kernels/soft_math-inl.h"

#include <vector>

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

// Plane p holds some quantity of the soft bits p, p + stride, p + 2 stride, ... Each plane has a
// twin for the negated soft bits, so a flip costs nothing and any bit is one unaligned load.
class SlidingPlanes
{
public:
    // Where a sent bit's quantity lies at delay 0, and that of its negation.
    struct Place {
        size_t plain, negated;
    };

    // `read` must have passed its check() for this row length.
    SlidingPlanes(const SlidingRead& read, size_t row_length)
        : row_length_(row_length), stride_(std::min(read.stride, row_length)),
          plane_(hwy::DivCeil(row_length, stride_)),
          twin_(hwy::DivCeil(stride_ * plane_ + read.delays, kLanes) + 1), soft_(twin_),
          values_(2 * twin_), places_(read.bits)
    {
        soft_.fill(0.0f);
        for (size_t bit = 0; bit < read.bits; ++bit) {
            const size_t position = read.positions[bit];
            places_[bit] = place_at(position % stride_ * plane_ + position / stride_);
            if (read.flips[bit])
                std::swap(places_[bit].plain, places_[bit].negated);
        }
    }

    // Takes a row of any floats. quantity(soft, plain, negated) gets a vector of clean soft bits,
    // and sets the quantity for them and for their negations.
    template <typename Quantity>
    void load(const float* row, Quantity quantity)
    {
        float* soft = reinterpret_cast<float*>(soft_.data());
        if (stride_ == 1)
            std::copy_n(row, row_length_, soft);
        else
            for (size_t plane = 0; plane < stride_; ++plane)
                for (size_t from = plane, to = plane * plane_; from < row_length_; from += stride_)
                    soft[to++] = row[from];
        for (size_t i = 0; i < twin_; ++i)
            quantity(clean_soft_bit(soft_[i]), values_[i], values_[twin_ + i]);
    }

    Place place(size_t bit) const { return places_[bit]; }

    // A place whose soft bit is 0 at every delay, for bits that are not sent.
    Place erased() const { return place_at(stride_ * plane_); }

    // LoadU(kFloats, from_delay(d) + place.plain) gives delays d to d + kLanes - 1, for any d
    // below read.delays. Lanes past the last delay hold the quantity of other soft bits.
    const float* from_delay(size_t delay)
    {
        return reinterpret_cast<const float*>(values_.data()) + delay;
    }

private:
    Place place_at(size_t index) const { return {index, index + twin_ * kLanes}; }

    const size_t row_length_, stride_;
    const size_t plane_; // floats
    const size_t twin_;  // vectors from a plane to its twin
    LaneBuffer soft_, values_;
    std::vector<Place> places_;
};

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
