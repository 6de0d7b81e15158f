// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

#include <deque>

namespace gr::codesync::dsp
{

/*!
 * Removes a stream's mean, or levels its power, from a Hann window centred on each sample.
 *
 * The average is taken at the edges of 16 cells a window and interpolated between them. Cells
 * beyond the stream's ends and cells of pure zeros have no weight, and zeros stay zeros there.
 */
class Normalizer
{
public:
    enum class Goal { zero_mean, unit_power };

    Normalizer(Goal goal, double window_samples);

    //! Replaces the samples with those now finished, which lag by half a window until the last.
    void process(Samples& samples, bool is_last);

    //! Appends the samples that wait, corrected from as much of the window as has come. The stream
    //! goes on after them.
    void release(Samples& out);

private:
    struct Cell {
        Samples samples;
        std::complex<double> sum = 0;
        double weight = 0;
        size_t given = 0; // of its samples are out already
    };

    void close_cell();
    void measure(Cell& cell) const;
    static void weigh_by_steadiness(Cell& cell);
    Sample correction_before(size_t cell) const;
    void give(size_t index, Samples& out);
    void emit_cell(Samples& out);

    Goal d_goal;
    size_t d_cell_samples;
    Cell d_open;
    std::deque<Cell> d_cells;
    size_t d_next = 0; // the first cell not yet emitted
};

} // namespace gr::codesync::dsp
