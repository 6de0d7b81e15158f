// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "polyphase_filter.h"

#include <memory>

namespace gr::codesync::dsp
{

//! A real, even pulse, as a table. Copies share their tables.
class Pulse
{
public:
    //! Rounding a time to this grid costs about -60 dB.
    static constexpr int steps_per_symbol = 512;

    /*!
     * \param table the pulse from its peak outward, such that it passes its own symbols with gain 1
     * \param bandwidth of its main lobe, in symbol rates, from 1 to 2
     */
    Pulse(std::vector<double> table, double bandwidth);

    //! The stream blocks' pulse, which they take by its roll-off.
    static Pulse root_raised_cosine(double rolloff);

    const std::vector<double>& table() const { return d_tables->shape; }
    double bandwidth() const { return d_tables->bandwidth; }

    //! At a frequency within the main lobe, in cycles a symbol. About 1 at 0 Hz.
    double spectrum(double freq) const;

    /*!
     * The filter that gives back shaper()'s symbols.
     * At exactly one sample a symbol the input is already filtered, so it only interpolates.
     */
    PolyphaseFilter matched_filter(double samples_per_symbol) const;

    //! Read over an array of symbols, gives their pulses at any time in symbols.
    PolyphaseFilter shaper() const { return filter(1); }

    bool operator==(const Pulse& other) const { return d_tables == other.d_tables; }

private:
    struct Tables {
        std::vector<double> shape, spectrum;
        double bandwidth;
    };

    PolyphaseFilter filter(double samples_per_symbol) const;

    std::shared_ptr<const Tables> d_tables;
};

} // namespace gr::codesync::dsp
