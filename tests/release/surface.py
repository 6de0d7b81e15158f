"""What a program can rely on, as plain data. `python surface.py CHECKOUT` prints it for the package that it imports."""

import argparse
import dataclasses
import hashlib
import inspect
import json
import re
import sys
from pathlib import Path

import numpy as np
import pmt
import yaml
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.cli.main import _build_parser

RELEASED_PROFILES = ("burst", "by70-1", "ccsds", "funcube", "meteor-lrpt", "turbo-360")
SMALL_CODES = ("conv:ccsds", "conv:ccsds:64", "turbo:lte:40", "ldpc:tc:128")
# Only GNU Radio's scheduler calls these.
PLUMBING = re.compile(r"to_basic_block|message_port_pub|start|stop|work|backlog|queue_payload|\w+_frame|note_\w+")


def parameters(function):
    """Name, kind and default of each. A compiled function has them in its docstring only."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:
        pairs = re.findall(r"(\w+): [^,=)]+?(?: = ([^,)]+))?[,)]", function.__init__.__doc__)
        return [[name, "POSITIONAL_OR_KEYWORD", default or None] for name, default in pairs if name != "self"]
    return [[one.name, one.kind.name, None if one.default is one.empty else default_text(one.default)] for one in found]


def default_text(value):
    return value.__name__ if callable(value) else repr(value)


def members(kind):
    """The public attributes that the package itself gives a class, with the parameters of its methods."""
    own = [base for base in kind.__mro__ if "codesync" in base.__module__]
    found = {field.name: None for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else {}
    for name, value in (item for base in reversed(own) for item in vars(base).items()):
        if not name.startswith("_") and not PLUMBING.fullmatch(name):
            found[name] = parameters(value) if inspect.isfunction(value) else None
    return found


def returned_classes():
    """They have no public name, but programs hold their objects."""
    link, rng = codesync.load_profile("turbo-360"), np.random.default_rng(0)
    simulation = codesync.simulate(link, codesync.random_payloads(link, 1, rng), 9, 38400, rng)
    codes = {spec: codesync.parse_code(spec) for spec in SMALL_CODES}
    objects = {
        "simulate()": simulation,
        "simulate().offsets": simulation.offsets[0],
        "sweep()": codesync.sweep(link, [9], sync="perfect", frames=1),
        "decode()": codes["turbo:lte:40"].decode(np.zeros((1, 132))),
    }
    return {name: type(value) for name, value in (objects | codes).items()}


def commands():
    [choice] = [action for action in _build_parser()._actions if isinstance(action, argparse._SubParsersAction)]
    return {
        name: {
            flag: {"values": action.nargs, "choices": sorted(action.choices or ()), "required": action.required}
            for index, action in enumerate(parser._actions)
            for flag in action.option_strings or [f"#{sum(not a.option_strings for a in parser._actions[:index])}"]
        }
        for name, parser in choice.choices.items()
    }


def companion_blocks(checkout):
    found = {}
    for path in sorted(Path(checkout, "grc").glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        found[block["id"]] = {
            "parameters": {one["id"]: list(map(str, one.get("options", ()))) for one in block.get("parameters", ())},
            **{
                side: [one.get("id", one.get("dtype")) for one in block.get(side, ())] for side in ("inputs", "outputs")
            },
        }
    return found


def pdu_keys():
    """With the type of each value, for every block that publishes."""
    link = codesync.load_profile("turbo-360")
    symbols = codesync.transmit(link, codesync.random_payloads(link, 3, np.random.default_rng(0)), link.sym_rate)
    receiver, sync = codesync.receiver_chain(link, link.sym_rate), codesync.frame_sync(link)
    carrier, decoder = codesync.carrier_sync(link), codesync.frame_decoder(link)
    graph, source = gr.top_block(), blocks.vector_source_c(symbols)
    graph.connect(source, receiver)
    graph.connect(source, sync)
    graph.msg_connect(sync, "out", carrier, "in")
    graph.msg_connect(carrier, "out", decoder, "in")
    publishers = {"receiver_chain": receiver, "frame_sync": sync, "carrier_sync": carrier, "frame_decoder": decoder}
    stores = {name: blocks.message_debug() for name in publishers}
    for name, block in publishers.items():
        graph.msg_connect(block, "out", stores[name], "store")
    graph.run()
    firsts = {name: pmt.to_python(pmt.car(store.get_message(0))) for name, store in stores.items()}
    return {name: {key: type(value).__name__ for key, value in sorted(first.items())} for name, first in firsts.items()}


def profile(name):
    """Its fields, and a digest of the bits that it sends for one fixed payload."""
    link = codesync.load_profile(name)
    length = len(codesync.random_payloads(link, 1, np.random.default_rng(0))[0])
    symbols = codesync.transmit(link, [hashlib.shake_128().digest(length - 1) + bytes(1)] * 2, link.sym_rate)
    fields = {key: value for key, value in dataclasses.asdict(link).items() if key != "description"}
    return fields | {"sends": hashlib.sha256(np.rint(2 * symbols.view(np.float32)).astype(np.int8)).hexdigest()[:16]}


def surface(checkout):
    public = {name: getattr(codesync, name) for name in codesync.__all__}
    classes = {name: value for name, value in public.items() if inspect.isclass(value)} | returned_classes()
    del public["CodesyncError"]
    return {
        "calls": {name: parameters(value) for name, value in public.items()},
        "members": {name: members(kind) for name, kind in classes.items()},
        "commands": commands(),
        "blocks": companion_blocks(checkout),
        "pdus": pdu_keys(),
        "profiles": {name: profile(name) for name in RELEASED_PROFILES},
    }


if __name__ == "__main__":
    sections = [
        f' "{section}": {{\n' + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in entries.items()) + "\n }"
        for section, entries in surface(sys.argv[1]).items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
