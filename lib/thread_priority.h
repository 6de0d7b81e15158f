// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#ifdef __linux__
#include <sched.h>
#include <unistd.h>

#include <tuple>
#endif

namespace gr::codesync
{

/*!
 * For the thread of a stage that feeds the code-aided one, and has less work. It gets half its
 * share of a busy core, and waits its turn on waking. Otherwise Linux often runs it in that stage's
 * place, while the other core falls idle. A policy that the user chose is left alone.
 */
inline void give_way_to_search()
{
#ifdef __linux__ // Elsewhere these calls would act on the whole process.
    const sched_param no_priority{};
    if (sched_getscheduler(0) == SCHED_OTHER && !sched_setscheduler(0, SCHED_BATCH, &no_priority))
        std::ignore = nice(3);
#endif
}

} // namespace gr::codesync
