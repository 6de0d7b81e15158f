// The forward-backward algorithm from state 0 to state 0.
#if defined(CODESYNC_TERMINATED_PASS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CODESYNC_TERMINATED_PASS_INL_H
#undef CODESYNC_TERMINATED_PASS_INL_H
#else
#define CODESYNC_TERMINATED_PASS_INL_H
#endif

#include "kernels/forward_backward-inl.h"
#include "kernels/terminated_trellis.h"

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

HWY_INLINE void set_state_zero(Vec* weights, size_t states)
{
    for (size_t state = 0; state < states; ++state)
        weights[state] = splat(state == 0 ? 1.0f : 0.0f);
}

HWY_INLINE void add_to_lanes(Vec value, double* sums)
{
    HWY_ALIGN float lanes[kLanes];
    hn::Store(value, kFloats, lanes);
    for (size_t lane = 0; lane < kLanes; ++lane)
        sums[lane] += lanes[lane];
}

// The recursions leave the tail's inputs free. This is the evidence to add, given alpha after
// `step` steps, for keeping only the paths whose tail so far has shifted in zeros.
inline Vec tail_evidence(const TerminatedTrellis& code, size_t step, const Vec* alpha)
{
    if (step <= code.message_bits())
        return splat(0.0f);
    const size_t states = code.trellis().states();
    const size_t tails = size_t{1} << (step - code.message_bits());
    Vec kept = splat(0.0f);
    for (size_t state = 0; state < states; state += tails)
        kept += alpha[state];
    return log_ratio(kept * splat(tails), sum_of(alpha, states));
}

// Its buffers of a codeword have one more vector than there are sent bits, for those not sent.
class TerminatedPass
{
public:
    explicit TerminatedPass(const TerminatedTrellis& code)
        : code_(code), bits_(code.trellis().output_bits()),
          recursions_(code.trellis(), code.steps(), false), edge_(code.trellis().states()),
          odds_(code.sources().size())
    {
    }

    void load(const Vec* codeword_doubts)
    {
        Vec* doubts = recursions_.doubts();
        for (const uint32_t source : code_.sources())
            *doubts++ = codeword_doubts[source];
    }

    // Sets evidence() and posterior(), and writes the inputs' posterior odds unless given null.
    void run(Vec* inputs = nullptr)
    {
        set_state_zero(edge_.data(), code_.trellis().states());
        recursions_.forward<true>(0, code_.steps(), edge_.data(), evidence_);
        add_to_lanes(tail_evidence(code_, code_.steps(), edge_.data()), evidence_);
        set_state_zero(edge_.data(), code_.trellis().states());
        recursions_.smooth(0, code_.steps(), edge_.data(), inputs, odds_.data());
    }

    // Of a step's first output.
    Vec& doubt(size_t step) { return recursions_.doubts()[step * bits_]; }
    Vec posterior(size_t step) { return odds_[step * bits_]; }

    const double* evidence() const { return evidence_; }

    // Replaces soft bits by their extrinsics, but not the first output of the first `shared` steps.
    void take_extrinsics(Vec* codeword, size_t shared = 0)
    {
        for (size_t step = 0, steps = code_.steps(); step < steps; ++step) {
            for (size_t i = step * bits_ + (step < shared); i < (step + 1) * bits_; ++i) {
                const size_t source = code_.sources()[i];
                if (source < code_.coded_bits())
                    codeword[source] = extrinsic_of(odds_[i], codeword[source]);
            }
        }
    }

private:
    const TerminatedTrellis& code_;
    const size_t bits_;
    ForwardBackward recursions_;
    LaneBuffer edge_, odds_;
    double evidence_[kLanes];
};

// Up to kLanes rows as clean soft bits and as doubts, each followed by a bit that is not sent.
struct CodewordLanes {
    explicit CodewordLanes(size_t bits) : bits(bits), soft(bits + 1), doubts(bits + 1) {}

    void load(Rows<const float> rows, size_t count)
    {
        if (count < kLanes)
            soft.fill(0.0f);
        soft[bits] = splat(0.0f);
        rows_to_lanes(rows, count, bits, soft.data());
        for (size_t i = 0; i <= bits; ++i) {
            soft[i] = clean_soft_bit(soft[i]);
            doubts[i] = doubt_of(soft[i]);
        }
    }

    const size_t bits;
    LaneBuffer soft, doubts;
};

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
