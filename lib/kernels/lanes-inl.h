// Lane-major buffers: element i holds item i of kLanes batch rows, one row a lane.
#if defined(CODESYNC_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CODESYNC_LANES_INL_H
#undef CODESYNC_LANES_INL_H
#else
#define CODESYNC_LANES_INL_H
#endif

#include "kernels/rows.h"
#include "kernels/scratch_memory.h"

#include <hwy/highway.h>

#include <algorithm>

#define CODESYNC_INLINE_LAMBDA __attribute__((always_inline)) HWY_ATTR

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> kFloats;
constexpr hn::ScalableTag<int32_t> kInts;
constexpr size_t kLanes = hn::MaxLanes(kFloats);
using Vec = hn::Vec<hn::ScalableTag<float>>;
using IntVec = hn::Vec<hn::ScalableTag<int32_t>>;

HWY_INLINE Vec splat(float value) { return hn::Set(kFloats, value); }

// A vector of the next values, filled out with zeros if fewer are left.
template <typename D, typename T>
HWY_INLINE auto load_some(D lanes, const T* from, size_t left)
{
    if (left >= kLanes)
        return hn::LoadU(lanes, from);
    T last[kLanes] = {};
    std::copy_n(from, left, last);
    return hn::LoadU(lanes, last);
}

// Uninitialized vectors on the heap.
class LaneBuffer
{
public:
    explicit LaneBuffer(size_t size) : size_(size), floats_(std::max<size_t>(size, 1) * kLanes) {}

    Vec* data() { return reinterpret_cast<Vec*>(floats_.get()); }
    Vec& operator[](size_t index) { return data()[index]; }

    void fill(float value)
    {
        for (size_t i = 0; i < size_; ++i)
            data()[i] = splat(value);
    }

private:
    size_t size_;
    ScratchMemory floats_;
};

HWY_INLINE void copy_lanes(const Vec* from, size_t size, Vec* to)
{
    for (size_t i = 0; i < size; ++i)
        to[i] = from[i];
}

// Writes element j of from(i) to element i of to(j), for i and j below 4.
template <typename From, typename To>
HWY_INLINE void transpose_tile(From from, To to)
{
#if HWY_TARGET == HWY_SCALAR
    for (size_t i = 0; i < 4; ++i)
        for (size_t j = 0; j < 4; ++j)
            to(j)[i] = from(i)[j];
#else
    const hn::Full128<float> quad;
    const auto a = hn::LoadU(quad, from(0)), b = hn::LoadU(quad, from(1));
    const auto c = hn::LoadU(quad, from(2)), d = hn::LoadU(quad, from(3));
    const auto ac_low = hn::InterleaveLower(quad, a, c), ac_high = hn::InterleaveUpper(quad, a, c);
    const auto bd_low = hn::InterleaveLower(quad, b, d), bd_high = hn::InterleaveUpper(quad, b, d);
    hn::StoreU(hn::InterleaveLower(quad, ac_low, bd_low), quad, to(0));
    hn::StoreU(hn::InterleaveUpper(quad, ac_low, bd_low), quad, to(1));
    hn::StoreU(hn::InterleaveLower(quad, ac_high, bd_high), quad, to(2));
    hn::StoreU(hn::InterleaveUpper(quad, ac_high, bd_high), quad, to(3));
#endif
}

// Copies element (i, j) of a matrix to element (j, i) of another; both are given by their
// elements' addresses, which must be consecutive along the second index.
template <typename From, typename To>
HWY_INLINE void transpose_block(size_t i0, size_t i1, size_t j0, size_t j1, From from, To to)
{
    const size_t i_tiled = i1 - (i1 - i0) % 4, j_tiled = j1 - (j1 - j0) % 4;
    const auto tile = [&](size_t i, size_t j) CODESYNC_INLINE_LAMBDA {
        transpose_tile([&](size_t k) { return from(i + k, j); },
                       [&](size_t k) { return to(j + k, i); });
    };
    // With the longer side inside, the other side's addresses stay in registers.
    if (i1 - i0 <= j1 - j0) {
        for (size_t i = i0; i < i_tiled; i += 4)
            for (size_t j = j0; j < j_tiled; j += 4)
                tile(i, j);
    } else {
        for (size_t j = j0; j < j_tiled; j += 4)
            for (size_t i = i0; i < i_tiled; i += 4)
                tile(i, j);
    }
    for (size_t j = j_tiled; j < j1; ++j)
        for (size_t i = i0; i < i_tiled; ++i)
            *to(j, i) = *from(i, j);
    for (size_t i = i_tiled; i < i1; ++i)
        for (size_t j = j0; j < j1; ++j)
            *to(j, i) = *from(i, j);
}

// Columns moved at a time, so that both sides of a transpose stay in the first cache.
constexpr size_t kTransposeColumns = 64;

struct SameSlot {
    size_t operator()(size_t column) const { return column; }
};

// Puts column i of up to kLanes rows in lanes[slot(i)]. Other lanes and slots keep their values.
template <typename Slot = SameSlot>
void rows_to_lanes(Rows<const float> rows, size_t count, size_t columns, Vec* lanes, Slot slot = {})
{
    float* floats = reinterpret_cast<float*>(lanes);
    const auto in_rows = [=](size_t row, size_t column) { return rows[row] + column; };
    const auto in_lanes = [=](size_t column, size_t row) {
        return floats + slot(column) * kLanes + row;
    };
    for (size_t first = 0; first < columns; first += kTransposeColumns)
        transpose_block(
            0, count, first, std::min(first + kTransposeColumns, columns), in_rows, in_lanes);
}

// The reverse of rows_to_lanes.
template <typename Slot = SameSlot>
void lanes_to_rows(const Vec* lanes, size_t count, size_t columns, Rows<float> rows, Slot slot = {})
{
    const float* floats = reinterpret_cast<const float*>(lanes);
    const auto in_rows = [=](size_t row, size_t column) { return rows[row] + column; };
    const auto in_lanes = [=](size_t column, size_t row) {
        return floats + slot(column) * kLanes + row;
    };
    for (size_t first = 0; first < columns; first += kTransposeColumns)
        transpose_block(
            first, std::min(first + kTransposeColumns, columns), 0, count, in_lanes, in_rows);
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
