// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blind_estimator.h"

#include <optional>

namespace gr::codesync::dsp
{

/*!
 * Blind estimates for the consecutive segments of one stream, at less cost while it is locked.
 *
 * Once a search finds one clear carrier, later segments are only measured near it, and only at
 * their middle if it is strong. The whole range is searched again as soon as its lines fade, and
 * at intervals in case another signal has come up. In a range too narrow for two signals the
 * intervals grow, while each search confirms the lock.
 */
class BlindTracker
{
public:
    explicit BlindTracker(BlindEstimator estimator) : d_estimator(std::move(estimator)) {}

    //! The next segment's candidates, as BlindEstimator::estimate() gives them.
    std::vector<Candidate> next(const Sample* samples, size_t count);

    //! What follows is a new stream.
    void reset() { d_lock.reset(); }

private:
    struct Lock {
        Candidate carrier;
        size_t segment_samples;
        size_t measured_samples; //!< the lines' strengths are in proportion to this
        int age_segments;
        int patience_segments; //!< the age at which the whole range is searched again
    };

    std::optional<Lock> follow(const Sample* samples, size_t count) const;
    int patience_after(const std::optional<Lock>& before, const Candidate& found) const;

    BlindEstimator d_estimator;
    std::optional<Lock> d_lock;
};

} // namespace gr::codesync::dsp
