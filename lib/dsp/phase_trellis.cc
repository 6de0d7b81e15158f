// SPDX-License-Identifier: GPL-3.0-or-later

#include "phase_trellis.h"

#include <array>
#include <utility>

#define INLINED [[gnu::always_inline]] inline

namespace gr::codesync::dsp
{
namespace
{

constexpr float tiny = 1e-37f;
using LabelWeights = std::array<float, size_t(1) << PhaseTrellis::max_bits>;

INLINED void label_priors(const float* ones, size_t bits, LabelWeights& priors)
{
    priors[0] = 1;
    for (size_t bit = 0; bit < bits; ++bit)
        for (size_t label = size_t(1) << bit; label-- > 0;) {
            const float weight = priors[label];
            priors[2 * label + 1] = weight * ones[bit];
            priors[2 * label] = weight * (1 - ones[bit]);
        }
}

//! With the number of phases fixed, every loop over them becomes a few vector instructions.
template <size_t L>
struct Passes {
    using Row = std::array<float, L>;

    //! A row twice over, so that any rotation of it lies in one piece.
    struct Ring {
        INLINED explicit Ring(const Row& row)
        {
            for (size_t k = 0; k < L; ++k)
                values[k] = values[L + k] = row[k];
        }
        float values[2 * L];
    };

    INLINED static float dot(const float* a, const float* b)
    {
        float sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t k = 0; k < L; ++k)
            sum += a[k] * b[k];
        return sum;
    }

    INLINED static void add(Row& sum, float weight, const float* row)
    {
        for (size_t k = 0; k < L; ++k)
            sum[k] += weight * row[k];
    }

    INLINED static Row product(const Row& a, const Row& b)
    {
        Row out;
        for (size_t k = 0; k < L; ++k)
            out[k] = a[k] * b[k];
        return out;
    }

    //! One step of the walk, for weights that sum to `total`. The result sums to 1.
    INLINED static Row walked(const Row& row, float total, float side, float jump)
    {
        const Ring ring(row);
        const float scale = (1 - jump) / total;
        Row out;
        for (size_t k = 0; k < L; ++k)
            out[k] = scale * ((1 - 2 * side) * row[k] +
                              side * (ring.values[k + 1] + ring.values[k + L - 1])) +
                     jump / L;
        return out;
    }

    INLINED static Row
    shifted(const Row& row, const PhaseTrellis& t, const LabelWeights& priors, bool onward)
    {
        if (!t.shifts)
            return row;
        const Ring ring(row);
        Row out{};
        for (size_t label = 0; label < t.labels(); ++label)
            add(out, priors[label], ring.values + (onward ? L - t.shifts[label] : t.shifts[label]));
        return out;
    }

    INLINED static Row emission(const PhaseTrellis& t, size_t symbol, const LabelWeights& priors)
    {
        Row out{};
        for (size_t row = 0; row < t.rows(); ++row)
            add(out, t.shifts ? 1 : priors[row], t.likelihoods + (symbol * t.rows() + row) * L);
        return out;
    }

    //! Keeps each state's probability before each symbol's shift, if there is room for it.
    INLINED static double forward(const PhaseTrellis& t, std::vector<Row>& before)
    {
        Row state;
        state.fill(1.0f / L);
        LabelWeights priors;
        double log_sum = 0, gains = 1;
        for (size_t n = 0; n < t.symbols; ++n) {
            if (!before.empty())
                before[n] = state;
            label_priors(t.ones + n * t.bits, t.bits, priors);
            const Row predicted = shifted(state, t, priors, true), weights = emission(t, n, priors);
            const float gain = dot(predicted.data(), weights.data()) + tiny;
            state = walked(product(predicted, weights), gain, t.sides[n], t.jump);
            // One logarithm serves many symbols.
            if (!((gains *= gain) > 1e-250))
                log_sum += std::log(std::exchange(gains, 1));
        }
        return log_sum + std::log(gains);
    }

    INLINED static void
    backward(const PhaseTrellis& t, const std::vector<Row>& before, const PhasePosterior& out)
    {
        struct Values {
            Row real, imag, power;
        };
        std::vector<Values> values(t.rows() + 1);
        for (size_t row = 0; row <= t.rows(); ++row)
            for (size_t k = 0; k < L; ++k) {
                const Sample value = row < t.rows() ? out.sent[row * L + k] : out.harmonic[k];
                values[row].real[k] = value.real(), values[row].imag[k] = value.imag();
                values[row].power[k] = power_of(value);
            }

        Row later;
        later.fill(1.0f / L);
        LabelWeights priors, weights;
        for (size_t n = t.symbols; n-- > 0;) {
            label_priors(t.ones + n * t.bits, t.bits, priors);
            const Row others = product(shifted(before[n], t, priors, true), later);
            const Row own = emission(t, n, priors), onward = product(own, later);

            Row real{}, imag{}, power{};
            for (size_t row = 0; row < t.rows(); ++row) {
                const float* likelihoods = t.likelihoods + (n * t.rows() + row) * L;
                const float prior = t.shifts ? 1 : priors[row];
                for (size_t k = 0; k < L; ++k) {
                    real[k] += prior * likelihoods[k] * values[row].real[k];
                    imag[k] += prior * likelihoods[k] * values[row].imag[k];
                    power[k] += prior * likelihoods[k] * values[row].power[k];
                }
                weights[row] = prior * dot(likelihoods, others.data());
            }
            const float scale = 1 / (dot(own.data(), others.data()) + tiny);
            const Row phase = product(own, others);
            out.means[n] =
                scale * Sample(dot(real.data(), others.data()), dot(imag.data(), others.data()));
            out.powers[n] = scale * dot(power.data(), others.data());
            out.harmonics[n] = scale * Sample(dot(phase.data(), values.back().real.data()),
                                              dot(phase.data(), values.back().imag.data()));

            if (t.shifts) {
                const Ring ring(onward);
                for (size_t label = 0; label < t.labels(); ++label)
                    weights[label] =
                        priors[label] * dot(before[n].data(), ring.values + t.shifts[label]);
            }
            for (size_t bit = 0; bit < t.bits; ++bit) {
                float sums[2] = {tiny, tiny};
                for (size_t label = 0; label < t.labels(); ++label)
                    sums[label >> (t.bits - 1 - bit) & 1] += weights[label];
                out.odds[n * t.bits + bit] = sums[1] / sums[0];
            }
            later = walked(shifted(onward, t, priors, false),
                           dot(own.data(), later.data()) + tiny,
                           t.sides[n ? n - 1 : 0],
                           t.jump);
        }
    }

    INLINED static double run(const PhaseTrellis& t, const PhasePosterior* posterior)
    {
        std::vector<Row> before(posterior ? t.symbols : 0);
        const double log_sum = forward(t, before);
        if (posterior)
            backward(t, before, *posterior);
        return log_sum;
    }
};

CODESYNC_VECTORIZED double run_any(const PhaseTrellis& t, const PhasePosterior* posterior)
{
    switch (t.phases) {
    case 2:
        return Passes<2>::run(t, posterior);
    case 4:
        return Passes<4>::run(t, posterior);
    case 32:
        return Passes<32>::run(t, posterior);
    default:
        return Passes<64>::run(t, posterior);
    }
}

} // namespace

double run_trellis(const PhaseTrellis& t, const PhasePosterior* posterior)
{
    in_range("bits a symbol", t.bits, 1, PhaseTrellis::max_bits);
    for (size_t n = 0; n < t.symbols; ++n)
        require(t.sides[n] >= 0 && t.sides[n] <= 0.5f, "give sides from 0 to 1/2");
    in_range("jump", t.jump, 0, 1);
    require(t.phases == 2 || t.phases == 4 || t.phases == 32 || t.phases == 64,
            "give 2, 4, 32 or 64 phases");
    for (size_t label = 0; t.shifts && label < t.labels(); ++label)
        in_range("a shift", t.shifts[label], 0, t.phases - 1);
    return run_any(t, posterior);
}

} // namespace gr::codesync::dsp
