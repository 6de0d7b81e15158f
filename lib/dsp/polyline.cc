// SPDX-License-Identifier: GPL-3.0-or-later

#include "polyline.h"

#include <algorithm>

namespace gr::codesync::dsp
{

CODESYNC_VECTORIZED std::vector<double>
Polyline::on_grid(double first, double step, int count) const
{
    std::vector<double> values(count);
    for (size_t next = 0, done = 0; next <= knots.size(); ++next) {
        const bool is_before = next == 0, is_after = next == knots.size();
        const Knot from = knots[next - !is_before], to = knots[next - is_after];
        const double slope = is_before  ? slope_before
                             : is_after ? slope_after
                                        : (to.y - from.y) / (to.x - from.x);
        const int stop =
            is_after ? count : std::clamp<double>(std::ceil((to.x - first) / step), done, count);
        for (int i = done; i < stop; ++i)
            values[i] = from.y + slope * (first + i * step - from.x);
        done = stop;
    }
    return values;
}

} // namespace gr::codesync::dsp
