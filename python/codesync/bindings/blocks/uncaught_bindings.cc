// SPDX-License-Identifier: GPL-3.0-or-later
//
// An exception that leaves a block's thread either hangs its flowgraph in silence or aborts the
// process. Here that thread is parked, so that the command can close its outputs and say why.

#include <pybind11/pybind11.h>

#include <chrono>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <string>
#include <thread>
#include <utility>

namespace
{

std::mutex cause_mutex;
std::string cause;
std::terminate_handler earlier_handler = nullptr;
thread_local bool is_watcher = false;

[[noreturn]] void park_thread()
{
    if (is_watcher || !std::current_exception()) {
        earlier_handler();
        std::abort();
    }
    std::string text = "an exception of unknown type";
    try {
        std::rethrow_exception(std::current_exception());
    } catch (const std::exception& error) {
        text = std::string("exception: ") + error.what();
    } catch (...) {
    }
    {
        const std::lock_guard lock(cause_mutex);
        cause = text;
    }
    // The stack was not unwound, so a Python block's thread still holds the interpreter.
    if (PyGILState_Check())
        PyEval_SaveThread();
    for (;;)
        std::this_thread::sleep_for(std::chrono::hours(1));
}

} // namespace

void bind_uncaught(pybind11::module_& module)
{
    module.def(
        "take_uncaught_exception",
        [] {
            // Each new top block puts in a handler of its own.
            if (std::get_terminate() != park_thread)
                earlier_handler = std::set_terminate(park_thread);
            is_watcher = true;
            const std::lock_guard lock(cause_mutex);
            return pybind11::bytes(std::exchange(cause, {}));
        },
        "The text of an exception that ended another thread, or nothing. A call also starts "
        "the watch.");
}
