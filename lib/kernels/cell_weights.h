// The part of a hypothesis's log-likelihood that needs no code, over timing and over the carrier.
// It ranks hypotheses and rules few out: at low Es/N0 it is nearly flat, and the code must decide.
#pragma once

#include <array>
#include <complex>
#include <vector>

namespace codesync::kernels
{

// The delay of the middle symbol, the extra delay a symbol, and a log weight.
using Timing = std::array<double, 3>;

// Best first. Delays are in symbols, and keep the first symbol within half a symbol of its place.
//
// `quarters` has four rows of `count`: the matched filter's output at each quarter of a symbol.
// `depth` is the amplitude that their power's line at the symbol rate (Oerder and Meyr 1988) should
// have, over their mean power. The line is searched over the clock's range, and its likelihood is
// Gaussian, with the noise measured beside it. With no depth, every timing weighs the same.
std::vector<Timing>
timing_candidates(const std::complex<float>* quarters, size_t count, double depth, double max_slip);

// A carrier is a timing plane, a drift and a frequency, of which the last runs fastest.
struct CarrierLines {
    std::vector<double> plane_weights, drifts, freqs, freq_weights;

    // For each carrier z, where a phase has the log-likelihood Re(z exp(-j multiple phase)).
    const std::complex<float>* blind = nullptr;
    size_t multiple = 1;
    // Optional: the same for each carrier and sense, from known symbols and with a multiple of 1.
    const std::complex<float>* known = nullptr;

    size_t phases = 1; // tried around the circle; a whole number of times `multiple`
    size_t senses = 1;
    double mirror_rad = 0; // added to the phase of an inverted spectrum
};

struct Cell {
    double plane, inverted, phase_rad, freq, drift;
};

struct WeighedCells {
    std::vector<Cell> cells;
    std::vector<double> log_weights; // falling; with those left out, they sum to 1
};

// The cells that are worth trying. Lines that are not finite give none.
WeighedCells weigh_cells(const CarrierLines& lines);

} // namespace codesync::kernels
