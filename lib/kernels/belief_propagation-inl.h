// The messages on the graph of an LDPC code, for kLanes rows at once.
#if defined(CODESYNC_BELIEF_PROPAGATION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CODESYNC_BELIEF_PROPAGATION_INL_H
#undef CODESYNC_BELIEF_PROPAGATION_INL_H
#else
#define CODESYNC_BELIEF_PROPAGATION_INL_H
#endif

#include "kernels/check_rules-inl.h"
#include "kernels/parity_checks.h"

#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace codesync::kernels::HWY_NAMESPACE
{

using LaneMask = hn::Mask<hn::ScalableTag<float>>;

// Kahan's sum: the evidence is a small difference between sums of many large terms.
class CompensatedSum
{
public:
    CompensatedSum() : sum_(splat(0.0f)), excess_(splat(0.0f)) {}

    HWY_INLINE void add(Vec term)
    {
        const Vec corrected = term - excess_, next = sum_ + corrected;
        excess_ = (next - sum_) - corrected;
        sum_ = next;
    }

    HWY_INLINE void totals(double* out) const
    {
        float sum[kLanes], excess[kLanes];
        hn::StoreU(sum_, kFloats, sum);
        hn::StoreU(excess_, kFloats, excess);
        for (size_t lane = 0; lane < kLanes; ++lane)
            out[lane] = double(sum[lane]) - excess[lane];
    }

private:
    Vec sum_, excess_;
};

// A column's posterior is always its soft bit plus the messages from its checks.
class BeliefPropagation
{
public:
    explicit BeliefPropagation(const ParityChecks& matrix)
        : matrix_(matrix), soft_(matrix.columns()), posteriors_(matrix.columns()),
          messages_(matrix.edges()), incoming_(matrix.max_weight()),
          scratch_(2 * matrix.max_weight()), offsets_(matrix.edges())
    {
        for (size_t edge = 0; edge < offsets_.size(); ++edge)
            offsets_[edge] = matrix.begin(0)[edge] * sizeof(Vec);
        soft_.fill(0.0f); // punctured columns and idle lanes stay so
        posteriors_.fill(0.0f);
        messages_.fill(0.0f);
    }

    Vec* soft() { return soft_.data(); }
    Vec* messages() { return messages_.data(); }
    const Vec* posteriors() { return posteriors_.data(); }

    // Starts some lanes from the soft bits, and if `resume` the messages, that were put in them.
    void start(LaneMask lanes, bool resume)
    {
        Vec *soft = soft_.data(), *posteriors = posteriors_.data(), *messages = messages_.data();
        for (size_t column = 0; column < matrix_.columns(); ++column) {
            soft[column] = clean_soft_bit(soft[column]);
            posteriors[column] = hn::IfThenElse(lanes, soft[column], posteriors[column]);
        }
        const size_t edges = matrix_.edges();
        if (!resume) {
#pragma GCC unroll 4
            for (size_t edge = 0; edge < edges; ++edge)
                messages[edge] = hn::IfThenZeroElse(lanes, messages[edge]);
            return;
        }
        const uint32_t* columns = matrix_.begin(0);
        for (size_t edge = 0; edge < edges; ++edge) {
            const Vec given = messages[edge];
            const Vec usable = limit(hn::IfThenZeroElse(hn::IsNaN(given), given), kMaxCheckMessage);
            messages[edge] = hn::IfThenElse(lanes, usable, given);
            Vec& posterior = posteriors[columns[edge]];
            posterior = hn::IfThenElse(lanes, posterior + usable, posterior);
        }
    }

    // One pass over the checks, each of which sees the updates of those before it (Hocevar 2004).
    template <typename Rule>
    void iterate(LaneMask lanes)
    {
        if (hn::AllTrue(kFloats, lanes))
            update_all<Rule>([](Vec fresh, Vec) HWY_ATTR { return fresh; });
        else
            update_all<Rule>([=](Vec fresh, Vec old)
                                 HWY_ATTR { return hn::IfThenElse(lanes, fresh, old); });
    }

    // Those of `lanes` whose decisions satisfy every check.
    LaneMask satisfied(LaneMask lanes)
    {
        const Vec* posteriors = posteriors_.data();
        for (size_t check = 0; check < matrix_.checks() && !hn::AllFalse(kFloats, lanes); ++check) {
            Vec sign = initial_sign(matrix_.weight(check));
            for (auto column = matrix_.begin(check); column < matrix_.end(check); ++column)
                sign = hn::Xor(sign, posteriors[*column]);
            lanes = hn::AndNot(has_sign_bit(sign), lanes);
        }
        return lanes;
    }

    Vec weakest_posterior()
    {
        Vec weakest = splat(kMaxCheckMessage);
        for (size_t column = 0; column < matrix_.columns(); ++column)
            weakest = hn::Min(weakest, hn::Abs(posteriors_[column]));
        return weakest;
    }

    // Bethe's estimate: the sum of log Z over checks and columns, less that over edges. With
    // f(x) = log(2 cosh(x / 2)) = |x| / 2 - log(1 - error_chance(x)), that is
    //   sum over checks of log P(it holds) + sum over edges of f(incoming) - f(posterior)
    //   + sum over columns of f(posterior) - f(soft) + log 2.
    void evidence(size_t message_bits, double* out)
    {
        CompensatedSum sum;
        LongProduct holding, edge_factors, soft_factors;
        add_check_terms(sum, holding, edge_factors);
        add_column_terms(sum, soft_factors);
        double log_holding[kLanes], log_edges[kLanes], log_soft[kLanes];
        sum.totals(out);
        holding.logs(log_holding);
        edge_factors.logs(log_edges);
        soft_factors.logs(log_soft);
        const double checks = matrix_.checks();
        const double parity_bits = double(matrix_.columns()) - double(message_bits);
        for (size_t lane = 0; lane < kLanes; ++lane) {
            // The estimate charges for dependent checks too, so each is repaid the average charge.
            const double charge = std::min(kLn2, -log_holding[lane] / std::max(checks, 1.0));
            out[lane] += log_holding[lane] - log_edges[lane] + log_soft[lane] + parity_bits * kLn2 +
                         (checks - parity_bits) * charge;
        }
    }

private:
    struct Check {
        const uint32_t* offsets;
        Vec* messages;
        char* posteriors;

        HWY_INLINE Vec& posterior(size_t i) const
        {
            return *reinterpret_cast<Vec*>(posteriors + offsets[i]);
        }
    };

    template <size_t kWeight>
    using Weight = std::integral_constant<size_t, kWeight>;

    // Calls visit(check, weight) in order. The weights that codes of rate 1/2 have come as
    // constants, so that loops over them unroll.
    template <typename Visit>
    HWY_INLINE void for_each_check(Visit visit)
    {
        Check check{offsets_.data(), messages_.data(), reinterpret_cast<char*>(posteriors_.data())};
        for (size_t index = 0, checks = matrix_.checks(); index < checks; ++index) {
            const size_t weight = matrix_.weight(index);
            switch (weight) {
            case 3:
                visit(check, Weight<3>());
                break;
            case 6:
                visit(check, Weight<6>());
                break;
            case 7:
                visit(check, Weight<7>());
                break;
            case 8:
                visit(check, Weight<8>());
                break;
            default:
                visit(check, weight);
            }
            check.offsets += weight;
            check.messages += weight;
        }
    }

    // choose(fresh, old) gives what each lane is to keep.
    template <typename Rule, typename Choose>
    HWY_NOINLINE void update_all(Choose choose)
    {
        for_each_check([&](Check check, auto weight) CODESYNC_INLINE_LAMBDA {
            if constexpr (std::is_integral_v<decltype(weight)>) {
                update<Rule>(check, weight, choose, incoming_.data(), scratch_.data());
            } else {
                Vec incoming[weight.value], scratch[2 * weight.value]; // in registers
                update<Rule>(check, weight, choose, incoming, scratch);
            }
        });
    }

    template <typename Rule, typename Choose>
    static HWY_INLINE void
    update(Check check, size_t weight, Choose choose, Vec* incoming, Vec* scratch)
    {
        Rule rule(scratch);
        Vec sign = initial_sign(weight);
#pragma GCC unroll 8
        for (size_t i = 0; i < weight; ++i) {
            const Vec in = incoming[i] = check.posterior(i) - check.messages[i];
            sign = hn::Xor(sign, in);
            rule.take(i, in);
        }
#pragma GCC unroll 8
        for (size_t done = 0; done < weight; ++done) {
            const size_t i = weight - 1 - done;
            const Vec in = incoming[i];
            const Vec out = rule.give(i, in, sign);
            Vec& posterior = check.posterior(i);
            check.messages[i] = choose(out, check.messages[i]);
            posterior = choose(in + out, posterior);
        }
    }

    HWY_INLINE void add_check_terms(CompensatedSum& sum, LongProduct& holding, LongProduct& factors)
    {
        for_each_check([&](Check check, auto weight) CODESYNC_INLINE_LAMBDA {
            const size_t count = weight;
            Vec sign = initial_sign(count), odd_errors = splat(kLeastCheckDoubt);
            Vec sizes = splat(0.0f), all_right = splat(1.0f);
#pragma GCC unroll 8
            for (size_t i = 0; i < count; ++i) {
                const Vec posterior = check.posterior(i);
                const Vec in = posterior - check.messages[i], wrong = error_chance(in);
                sign = hn::Xor(sign, in);
                odd_errors = either_wrong(odd_errors, wrong);
                sizes = sizes + (hn::Abs(in) - hn::Abs(posterior));
                all_right = hn::NegMulAdd(all_right, wrong, all_right);
                if (i % 64 == 63) { // Each factor may be as small as a half.
                    factors.multiply(all_right);
                    all_right = splat(1.0f);
                }
            }
            factors.multiply(all_right);
            sum.add(sizes * splat(0.5f));
            holding.multiply(chance_to_hold(sign, odd_errors));
        });
    }

    HWY_INLINE void add_column_terms(CompensatedSum& sum, LongProduct& factors)
    {
        const Vec one = splat(1.0f);
        const size_t columns = matrix_.columns();
#pragma GCC unroll 4
        for (size_t column = 0; column < columns; ++column) {
            const Vec posterior = posteriors_[column], soft = soft_[column];
            const Vec log_right = bounded_log_ratio(one - error_chance(posterior), one);
            const Vec sizes = (hn::Abs(posterior) - hn::Abs(soft)) * splat(0.5f);
            sum.add(hn::MulAdd(splat(matrix_.column_weight(column) - 1.0f), log_right, sizes));
            factors.multiply(one - error_chance(soft));
        }
    }

    const ParityChecks& matrix_;
    LaneBuffer soft_, posteriors_, messages_, incoming_, scratch_;
    std::vector<uint32_t> offsets_; // in bytes, of each edge's posterior; it saves a shift an edge
};

} // namespace codesync::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
