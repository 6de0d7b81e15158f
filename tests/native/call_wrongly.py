"""Calls the compiled modules with wrong arguments: `python call_wrongly.py MODULE SEED [NAME ...]`.

Each call is printed before it is made, so the last line names the one that crashed or hung.
"""

import faulthandler
import os
import pickle
import reprlib
import resource
import sys
import warnings
from contextlib import suppress

import numpy as np
from binding_calls import CALLS, INSTANCES
from gnuradio.codesync import _kernels
from wrong_arguments import OF_ANY_TYPE, wrong_values

MAX_BYTES = 4 << 30
MAX_CALL_S = 30
MIXED_CALLS = 100
REFUSALS = (TypeError, ValueError, OverflowError, MemoryError, RuntimeError)


def describe(value):
    if isinstance(value, np.ndarray):
        return f"array({value.dtype.str}, shape {value.shape}, strides {value.strides}, from {value.flat[:1].tolist()})"
    return reprlib.repr(value)


def attempt(label, function, /, *arguments, **keywords):
    print(label, flush=True)
    faulthandler.dump_traceback_later(MAX_CALL_S, exit=True)
    with suppress(*REFUSALS):
        return function(*arguments, **keywords)


def changes(right, rng):
    """Every wrong value alone, then some in pairs."""
    choices = {key: wrong_values(value, rng) for key, value in right.items()}
    yield from ({key: value} for key, values in choices.items() for value in values)
    for _ in range(MIXED_CALLS if len(right) > 1 else 0):
        yield {key: choices[key][rng.integers(len(choices[key]))] for key in rng.choice(list(right), 2, replace=False)}


def find(module, name):
    """The function, and the object to give it first if it is a method."""
    owner, _, member = name.partition(".")
    if not member:
        return getattr(module, owner), []
    function = getattr(getattr(module, owner), member)
    instance = INSTANCES.get(owner) or getattr(module, owner)(**CALLS[module][owner])
    return getattr(function, "fget", function), [instance]


def use(module, label, made):
    """What a call lets through must also be safe to use: by its methods, and as an argument of other calls."""
    if (kind := type(made)).__module__ != module.__name__:
        return
    for name, right in CALLS[module].items():
        owner, _, member = name.partition(".")
        changed, then = {key: made for key, value in right.items() if type(value) is kind}, f"{label}, then {name}"
        if member and owner == kind.__name__:
            use(module, then, attempt(then, find(module, name)[0], made, **right))
        elif changed and not member:
            use(module, then, attempt(then, getattr(module, name), **right | changed))


def exercise(module, name, rng):
    right, (function, selves) = CALLS[module][name], find(module, name)
    result = function(*selves, **right)
    is_gnuradios = type(result).__module__.startswith("pmt")  # Pickling any PMT by protocol 0 aborts.
    for protocol in range(0 if is_gnuradios else pickle.HIGHEST_PROTOCOL + 1):
        attempt(f"{name}: pickled by protocol {protocol}", pickle.dumps, result, protocol)
    for other in OF_ANY_TYPE if selves else []:
        attempt(f"{name}: self={describe(other)}", function, other, **right)
    for change in changes(right, rng):
        target = rng.choice(_kernels.simd_targets())
        _kernels.force_simd_target(target)
        label = f"{name} on {target}: " + ", ".join(f"{key}={describe(value)}" for key, value in change.items())
        use(module, label, attempt(label, function, *selves, **{**right, **change}))


def main(module_name, seed, *names):
    # AddressSanitizer reserves terabytes of addresses, and has its own cap.
    if "libasan" not in os.environ.get("LD_PRELOAD", ""):
        resource.setrlimit(resource.RLIMIT_AS, (MAX_BYTES, MAX_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    warnings.simplefilter("ignore")
    (module,) = (module for module in CALLS if module.__name__.endswith(f".{module_name}"))
    for name in names or CALLS[module]:
        exercise(module, name, np.random.default_rng([int(seed), *name.encode()]))
    print("survived")


if __name__ == "__main__":
    main(*sys.argv[1:])
