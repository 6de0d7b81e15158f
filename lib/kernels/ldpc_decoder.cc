#include "kernels/ldpc_decoder.h"
#include "kernels/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/ldpc_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernels/belief_propagation-inl.h"

#include <array>

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

// Gives the rows of a batch to lanes, and new rows to the lanes that have finished.
class LdpcScheduler
{
public:
    LdpcScheduler(const ParityChecks& matrix, const LdpcBatch& batch)
        : batch_(batch), edges_(matrix.edges()), graph_(matrix), extrinsics_(batch.sent_bits)
    {
    }

    void run()
    {
        while (next_row_ < batch_.rows || count(Stage::kRunning) > 0) {
            load();
            do
                iterate();
            while (count(Stage::kRunning) > 0 && !worth_refilling());
            unload();
        }
    }

private:
    // When the syndrome first vanishes, some posteriors still claim far more doubt than there is.
    // A row goes on until none is weak, or until its syndrome has been zero for so many passes.
    static constexpr float kStrongPosterior = 14.0f;
    static constexpr size_t kMaxCleanPasses = 4;
    // A refill costs about two passes, so it must stand to save more.
    static constexpr size_t kPassesWorthRefilling = 8;

    enum class Stage { kIdle, kLoading, kRunning, kFinished };

    struct Lane {
        Stage stage = Stage::kIdle;
        size_t row = 0, passes = 0, clean_passes = 0;
    };

    size_t count(Stage stage) const
    {
        size_t total = 0;
        for (const Lane& lane : lanes_)
            total += lane.stage == stage;
        return total;
    }

    LaneMask mask(Stage stage) const
    {
        float flags[kLanes];
        for (size_t i = 0; i < kLanes; ++i)
            flags[i] = lanes_[i].stage == stage;
        return hn::LoadU(kFloats, flags) > splat(0.0f);
    }

    bool worth_refilling() const
    {
        if (next_row_ == batch_.rows || 2 * count(Stage::kFinished) < kLanes)
            return false;
        return std::any_of(lanes_, lanes_ + kLanes, [&](const Lane& lane) {
            return lane.stage == Stage::kRunning &&
                   lane.passes + kPassesWorthRefilling <= batch_.max_iterations;
        });
    }

    void load()
    {
        for (Lane& lane : lanes_)
            if (lane.stage == Stage::kIdle && next_row_ < batch_.rows)
                lane = {Stage::kLoading, next_row_++, 0, 0};
        read(batch_.soft, batch_.sent_bits, graph_.soft());
        if (batch_.start)
            read(batch_.start, edges_, graph_.messages());
        graph_.start(mask(Stage::kLoading), bool(batch_.start));
        for (Lane& lane : lanes_)
            if (lane.stage == Stage::kLoading)
                lane.stage = Stage::kRunning;
    }

    void iterate()
    {
        const LaneMask running = mask(Stage::kRunning);
        if (batch_.min_sum)
            graph_.iterate<MinSumRule>(running);
        else
            graph_.iterate<SumProductRule>(running);
        // Without early stops all lanes keep in step, and only the last syndrome matters.
        const bool wanted = batch_.early_stop || lanes_[0].passes + 1 == batch_.max_iterations;
        const LaneMask clean = wanted ? graph_.satisfied(running) : hn::FirstN(kFloats, 0);
        float weakest[kLanes]; // negative unless the syndrome is zero
        const Vec found = hn::AllFalse(kFloats, clean) ? splat(0.0f) : graph_.weakest_posterior();
        hn::StoreU(hn::IfThenElse(clean, found, splat(-1.0f)), kFloats, weakest);
        for (size_t i = 0; i < kLanes; ++i)
            if (lanes_[i].stage == Stage::kRunning)
                record_pass(lanes_[i], weakest[i]);
    }

    void record_pass(Lane& lane, float weakest) const
    {
        lane.clean_passes = weakest < 0 ? 0 : lane.clean_passes + 1;
        const bool settled = weakest >= kStrongPosterior || lane.clean_passes >= kMaxCleanPasses;
        if (++lane.passes >= batch_.max_iterations || (batch_.early_stop && settled))
            lane.stage = Stage::kFinished;
    }

    void unload()
    {
        const Vec *posteriors = graph_.posteriors(), *soft = graph_.soft();
        for (size_t column = 0; column < batch_.sent_bits; ++column)
            extrinsics_[column] = posteriors[column] - soft[column];
        const uint32_t* listed = batch_.message_columns.data();
        const size_t message_bits = batch_.message_columns.size();
        write(posteriors, message_bits, batch_.message, [=](size_t i) { return listed[i]; });
        write(extrinsics_.data(), batch_.sent_bits, batch_.extrinsic, SameSlot{});
        write(graph_.messages(), edges_, batch_.state, SameSlot{});
        double evidence[kLanes];
        graph_.evidence(message_bits, evidence);
        for (size_t i = 0; i < kLanes; ++i) {
            Lane& lane = lanes_[i];
            if (lane.stage != Stage::kFinished)
                continue;
            batch_.evidence[lane.row] = evidence[i];
            batch_.iterations[lane.row] = lane.passes;
            batch_.converged[lane.row] = lane.clean_passes > 0;
            lane.stage = Stage::kIdle;
        }
    }

    // Calls move(first lane, end lane, first column, end column) on blocks that cover all columns
    // of the lanes at one stage. Four lanes at a time, since rows often share their cache sets.
    template <typename Move>
    HWY_INLINE void for_blocks(Stage stage, size_t columns, Move move) const
    {
        std::pair<size_t, size_t> runs[kLanes];
        size_t run_count = 0;
        for (size_t i = 0; i < kLanes; ++i) {
            if (lanes_[i].stage != stage)
                continue;
            if (i % 4 == 0 || lanes_[i - 1].stage != stage)
                runs[run_count++].first = i;
            runs[run_count - 1].second = i + 1;
        }
        for (size_t column = 0; column < columns; column += kTransposeColumns) {
            const size_t end = std::min(column + kTransposeColumns, columns);
            for (size_t run = 0; run < run_count; ++run)
                move(runs[run].first, runs[run].second, column, end);
        }
    }

    // Gives the address of a column in a lane's row.
    template <typename T>
    auto addresses_in(Rows<T> rows) const
    {
        std::array<T*, kLanes> starts;
        for (size_t i = 0; i < kLanes; ++i)
            starts[i] = rows[lanes_[i].row];
        // The remainder changes nothing, but shows GCC that a target of one lane stays in bounds.
        return [starts](size_t lane, size_t column) { return starts[lane % kLanes] + column; };
    }

    void read(Rows<const float> rows, size_t columns, Vec* to) const
    {
        const auto in_rows = addresses_in(rows);
        const auto in_lanes = [=](size_t column, size_t lane) {
            return reinterpret_cast<float*>(to + column) + lane;
        };
        for_blocks(Stage::kLoading, columns, [&](size_t l0, size_t l1, size_t c0, size_t c1) {
            transpose_block(l0, l1, c0, c1, in_rows, in_lanes);
        });
    }

    template <typename Slot>
    void write(const Vec* from, size_t columns, Rows<float> rows, Slot slot) const
    {
        const auto in_rows = addresses_in(rows);
        const auto in_lanes = [=](size_t column, size_t lane) {
            return reinterpret_cast<const float*>(from + slot(column)) + lane;
        };
        for_blocks(Stage::kFinished, columns, [&](size_t l0, size_t l1, size_t c0, size_t c1) {
            transpose_block(c0, c1, l0, l1, in_lanes, in_rows);
        });
    }

    const LdpcBatch& batch_;
    const size_t edges_;
    BeliefPropagation graph_;
    LaneBuffer extrinsics_;
    Lane lanes_[kLanes];
    size_t next_row_ = 0;
};

void decode_ldpc_batch(const ParityChecks& matrix, const LdpcBatch& batch)
{
    LdpcScheduler(matrix, batch).run();
}

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace codesync::kernels
{

HWY_EXPORT(decode_ldpc_batch);

void decode_ldpc(const ParityChecks& matrix, const LdpcBatch& batch)
{
    const FlushDenormals flush;
    HWY_DYNAMIC_DISPATCH(decode_ldpc_batch)(matrix, batch);
}

} // namespace codesync::kernels
#endif
