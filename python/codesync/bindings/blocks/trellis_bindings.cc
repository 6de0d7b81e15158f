// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"
#include "dsp/phase_trellis.h"

namespace
{

PhaseTrellis trellis_of(const Array<float>& likelihoods,
                        const Array<int>& shifts,
                        const Array<float>& ones,
                        const Array<float>& sides,
                        float jump)
{
    require(likelihoods.ndim() == 3 && ones.ndim() == 2 && ones.shape(0) == likelihoods.shape(0),
            "give likelihoods by symbol, row and phase, and priors by symbol and bit");
    require(sides.size() == ones.shape(0), "give one side for each symbol");
    const PhaseTrellis trellis{
        size_t(ones.shape(0)),
        in_range("bits a symbol", size_t(ones.shape(1)), 1, PhaseTrellis::max_bits),
        size_t(likelihoods.shape(2)),
        likelihoods.data(),
        shifts.size() ? shifts.data() : nullptr,
        ones.data(),
        sides.data(),
        jump};
    require(size_t(likelihoods.shape(1)) == trellis.rows() &&
                (!trellis.shifts || size_t(shifts.size()) == trellis.labels()),
            "give a row of likelihoods for each label, or one row and a shift for each label");
    return trellis;
}

double log_likelihood(const Array<float>& likelihoods,
                      const Array<int>& shifts,
                      const Array<float>& ones,
                      const Array<float>& sides,
                      float jump)
{
    const PhaseTrellis trellis = trellis_of(likelihoods, shifts, ones, sides, jump);
    return without_gil([&] { return run_trellis(trellis, nullptr); });
}

py::tuple posterior(const Array<float>& likelihoods,
                    const Array<int>& shifts,
                    const Array<float>& ones,
                    const Array<float>& sides,
                    float jump,
                    const Array<Sample>& sent,
                    const Array<Sample>& harmonic)
{
    const PhaseTrellis trellis = trellis_of(likelihoods, shifts, ones, sides, jump);
    require(size_t(sent.size()) == trellis.rows() * trellis.phases &&
                size_t(harmonic.size()) == trellis.phases,
            "give what is sent for each row and phase, and the harmonic for each phase");
    Array<float> odds(ones.size()), powers(trellis.symbols);
    Array<Sample> means(trellis.symbols), harmonics(trellis.symbols);
    const PhasePosterior out{sent.data(),
                             harmonic.data(),
                             odds.mutable_data(),
                             means.mutable_data(),
                             powers.mutable_data(),
                             harmonics.mutable_data()};
    const double log_sum = without_gil([&] { return run_trellis(trellis, &out); });
    return py::make_tuple(log_sum, odds, means, powers, harmonics);
}

} // namespace

// lib/dsp/phase_trellis.h explains the arguments.
void bind_phase_trellis(py::module_& module)
{
    module.def("phase_log_likelihood",
               &log_likelihood,
               "likelihoods"_a,
               "shifts"_a,
               "ones"_a,
               "sides"_a,
               "jump"_a);
    module.def("phase_posterior",
               &posterior,
               "likelihoods"_a,
               "shifts"_a,
               "ones"_a,
               "sides"_a,
               "jump"_a,
               "sent"_a,
               "harmonic"_a,
               "The log-likelihood, and the odds, means, powers and harmonics.");
}
