#include "kernels/viterbi.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi.cc"
#include <hwy/foreach_target.h>

#include "kernels/soft_math-inl.h"

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{
namespace
{

constexpr hn::ScalableTag<int16_t> kShorts;
constexpr size_t kStretches = hn::MaxLanes(kShorts);
using Metric = hn::Vec<hn::ScalableTag<int16_t>>;

// A metric's lowest bits hold its path's choices in the steps of one hop, so taking the greater of
// two metrics records the choice too. The other 12 bits must hold twice kStepLevels for each bit of
// the longest memory, and once more for each step of a hop.
constexpr int kHopSteps = 4, kChoiceMask = (1 << kHopSteps) - 1;
constexpr size_t kChoicesPerShort = 16 / kHopSteps;
static_assert(Trellis::kMaxStates == 1 << 10 &&
              (2 * 10 + kHopSteps) * ViterbiStream::kStepLevels < 1 << (15 - kHopSteps));

// Long enough to make the margins cheap, and short enough for the choices to stay in cache.
constexpr size_t kStretchSteps = 1024;

size_t parts_of(size_t count, size_t size) { return (count + size - 1) / size; }

// Uninitialized rows of a value for each stretch.
class ShortRows
{
public:
    explicit ShortRows(size_t rows) : memory_(parts_of(rows * kStretches, 2)) {}
    int16_t* operator[](size_t row) const
    {
        return reinterpret_cast<int16_t*>(memory_.get()) + row * kStretches;
    }

private:
    ScratchMemory memory_;
};

// Writes whole vectors.
void quantize(const float* soft, size_t count, float full_scale, int levels, int16_t* out)
{
    const hn::Rebind<int16_t, hn::ScalableTag<float>> narrow;
    for (size_t first = 0; first < count; first += kLanes) {
        const Vec value = load_some(kFloats, soft + first, count - first);
        const Vec kept = limit(hn::IfThenZeroElse(hn::IsNaN(value), value), full_scale);
        const IntVec level = hn::NearestInt(kept * splat(levels / full_scale));
        hn::StoreU(hn::DemoteTo(narrow, hn::ShiftLeft<kHopSteps>(level)), narrow, out + first);
    }
}

// Decodes a stretch in each lane, batch after batch.
class Stretches
{
public:
    Stretches(const Trellis& trellis, size_t steps)
        : trellis_(trellis), hops_(steps / kHopSteps),
          shorts_per_hop_(parts_of(trellis.states(), kChoicesPerShort)),
          soft_(steps * trellis.output_bits()), branches_(size_t{1} << trellis.output_bits()),
          metrics_(shorts_per_hop_ * kChoicesPerShort), spare_(trellis.states()),
          choices_(hops_ * shorts_per_hop_)
    {
    }

    // Stretch i begins at levels[i * stride].
    void load(const int16_t* levels, size_t stride, const ViterbiStream& stream)
    {
        const size_t rows = hops_ * kHopSteps * trellis_.output_bits();
        for (size_t row = 0; row < rows; levels += stream.period_bits)
            for (const int64_t source : stream.sources) {
                int16_t* to = soft_[row++];
                if (source < 0)
                    hn::Store(hn::Zero(kShorts), kShorts, to);
                else
                    for (size_t lane = 0; lane < kStretches; ++lane)
                        to[lane] = levels[lane * stride + source];
            }
    }

    void run_forward()
    {
        std::fill_n(metrics_[0], shorts_per_hop_ * kChoicesPerShort * kStretches, 0);
        for (size_t hop = 0; hop < hops_; ++hop) {
            for (int step = 0; step < kHopSteps; ++step) {
                weigh_branches(soft_[(hop * kHopSteps + step) * trellis_.output_bits()]);
                const int16_t choice = 1 << (kHopSteps - 1 - step);
                const int16_t* from = step % 2 ? spare_[0] : metrics_[0];
                int16_t* to = step % 2 ? metrics_[0] : spare_[0];
                if (trellis_.group_size() == Trellis::kMaxGroupSize)
                    select<Trellis::kMaxGroupSize>(from, choice, to);
                else
                    select<0>(from, choice, to);
            }
            keep_choices(choices_[hop * shorts_per_hop_]);
        }
    }

    // Writes the inputs of stretch i, without its margins, from inputs[i * its own steps] on.
    void trace_back(size_t margin_steps, uint8_t* inputs) const
    {
        const size_t margin = margin_steps / kHopSteps, own = hops_ - 2 * margin;
        const size_t memory = trellis_.memory();
        uint8_t bits_of[kChoiceMask + 1][kHopSteps];
        for (int value = 0; value <= kChoiceMask; ++value)
            for (int step = 0; step < kHopSteps; ++step)
                bits_of[value][step] = value >> (kHopSteps - 1 - step) & 1;
        size_t states[kStretches] = {};
        for (size_t hop = hops_; hop-- > margin;) {
            const int16_t* choices = choices_[hop * shorts_per_hop_];
            for (size_t lane = 0; lane < kStretches; ++lane) {
                // The choices are the bits that left the register, so they go before those in it.
                const size_t state = states[lane];
                const uint16_t packed = choices[state / kChoicesPerShort * kStretches + lane];
                const size_t left = packed >> state % kChoicesPerShort * kHopSteps & kChoiceMask;
                const size_t path = left << memory | state;
                states[lane] = path >> kHopSteps;
                if (hop < margin + own)
                    std::memcpy(inputs + (lane * own + hop - margin) * kHopSteps,
                                bits_of[path & kChoiceMask],
                                kHopSteps);
            }
        }
    }

private:
    static Metric at(const int16_t* rows, size_t row)
    {
        return hn::Load(kShorts, rows + row * kStretches);
    }

    static void put(Metric value, int16_t* rows, size_t row)
    {
        hn::Store(value, kShorts, rows + row * kStretches);
    }

    // A branch gains the soft bit of each output that is 1.
    void weigh_branches(const int16_t* soft)
    {
        int16_t* branches = branches_[0];
        put(hn::Zero(kShorts), branches, 0);
        for (size_t bit = 0, known = 1; bit < trellis_.output_bits(); ++bit, known *= 2)
            for (size_t label = 0; label < known; ++label)
                put(hn::Add(at(branches, label), at(soft, bit)), branches, known + label);
    }

    // With a size of 0, the groups' is not known to the compiler.
    template <size_t size>
    void select(const int16_t* HWY_RESTRICT from, int16_t choice, int16_t* HWY_RESTRICT to) const
    {
        const size_t count = size ? size : trellis_.group_size();
        const size_t outputs = (size_t{1} << trellis_.output_bits()) - 1;
        const int16_t *branches = branches_[0], *upper = from + trellis_.states() / 2 * kStretches;
        const Metric mark = hn::Set(kShorts, choice);
        for (const Trellis::Group& group : trellis_.groups()) {
            const Metric low_even = at(branches, group.labels[0] & outputs);
            const Metric low_odd = at(branches, group.labels[1] & outputs);
            const Metric high_even = hn::Or(at(branches, group.labels[2] & outputs), mark);
            const Metric high_odd = hn::Or(at(branches, group.labels[3] & outputs), mark);
            for (size_t i = 0; i < count; ++i) {
                const size_t j = group.butterflies[i];
                const Metric low = at(from, j), high = at(upper, j);
                put(hn::Max(hn::Add(low, low_even), hn::Add(high, high_even)), to, 2 * j);
                put(hn::Max(hn::Add(low, low_odd), hn::Add(high, high_odd)), to, 2 * j + 1);
            }
        }
    }

    // Moves the choices out of the metrics, and counts those from that of state 0.
    void keep_choices(int16_t* choices)
    {
        int16_t* metrics = metrics_[0];
        const Metric mask = hn::Set(kShorts, kChoiceMask), base = hn::AndNot(mask, at(metrics, 0));
        const size_t count = shorts_per_hop_, states = trellis_.states();
        for (size_t row = 0; row < count; ++row) {
            Metric packed = hn::Zero(kShorts);
            for (size_t i = std::min(kChoicesPerShort, states); i-- > 0;) {
                const Metric metric = at(metrics, row * kChoicesPerShort + i);
                packed = hn::Or(hn::ShiftLeft<kHopSteps>(packed), hn::And(metric, mask));
                put(hn::Sub(hn::AndNot(mask, metric), base), metrics, row * kChoicesPerShort + i);
            }
            put(packed, choices, row);
        }
    }

    const Trellis& trellis_;
    const size_t hops_, shorts_per_hop_;
    ShortRows soft_, branches_, metrics_, spare_, choices_;
};

} // namespace

void decode_stretches(const Trellis& trellis, const ViterbiStream& stream, uint8_t* inputs)
{
    // Counted in periods, and rounded up so that they are whole hops too.
    const size_t period_steps = stream.sources.size() / trellis.output_bits();
    const size_t batches = parts_of(stream.periods * period_steps, kStretches * kStretchSteps);
    const size_t own = kHopSteps * parts_of(stream.periods, batches * kStretches * kHopSteps);
    const size_t margin = kHopSteps * parts_of(stream.margin_periods, kHopSteps);
    const size_t batch = kStretches * own, width = stream.period_bits;

    Stretches stretches(trellis, (own + 2 * margin) * period_steps);
    std::vector<int16_t> levels((batch + 2 * margin) * width + kLanes);
    std::vector<uint8_t> decided(batch * period_steps);
    for (size_t first = 0; first < stream.periods; first += batch) {
        // Beyond the stream's ends lie zeros, which say nothing.
        const size_t start = first - std::min(first, margin);
        const size_t stop = std::min(first + batch + margin, stream.periods);
        std::fill(levels.begin(), levels.end(), 0);
        quantize(stream.soft + start * width,
                 (stop - start) * width,
                 stream.full_scale,
                 ViterbiStream::kStepLevels / trellis.output_bits(),
                 &levels[(start + margin - first) * width]);
        stretches.load(levels.data(), own * width, stream);
        stretches.run_forward();
        stretches.trace_back(margin * period_steps, decided.data());
        std::copy_n(decided.data(),
                    std::min(batch, stream.periods - first) * period_steps,
                    inputs + first * period_steps);
    }
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace codesync::kernels
{

HWY_EXPORT(decode_stretches);

void decode_viterbi(const Trellis& trellis, const ViterbiStream& stream, uint8_t* inputs)
{
    if (stream.periods > 0)
        HWY_DYNAMIC_DISPATCH(decode_stretches)(trellis, stream, inputs);
}

} // namespace codesync::kernels
#endif
