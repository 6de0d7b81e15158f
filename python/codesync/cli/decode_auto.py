"""`codesync decode auto`: identifies the input, says what it found, and decodes all of it with each link."""

import argparse
import os
import sys
from dataclasses import replace

from ..identification.facts import PAYLOAD_FIELDS, field_text
from ..identification.identifier import DEFAULT_TIME_LIMIT_S
from ..identification.result import Signal
from ..io.formats import SOFT_SYMBOLS, STANDARD_STREAM
from ..link.description import Link
from ..link.profiles import given_fields, load_downlinks
from .arguments import UsageError, link_files, overrides_from
from .decode_stream import decode_stream
from .identify_input import identified
from .identify_screen import heading
from .input_flags import check_input_flags, raw_format_name
from .output_flags import check_output_flags


def decode_auto(args: argparse.Namespace) -> None:
    if args.input != STANDARD_STREAM and os.path.isdir(args.input):
        raise UsageError("auto takes one input; for a folder, give it the profile that 'codesync identify' prints")
    if args.for_gr_satellites:
        raise UsageError("--for-gr-satellites needs the satellite's name; give that in place of auto")
    takes_one = args.cadu_out is not None or args.inner_kiss or args.test_frames
    if args.also and takes_one:
        raise UsageError("--cadu-out, --inner-kiss and --test-frames each go with one link; leave out --also")
    also = [load_downlinks(profile, {}).links for profile in args.also]
    given = given_fields(overrides_from(args))
    check_output_flags(args, Link(), [args.input])
    check_input_flags(args, link_files(args, Link()))
    with identified(args, DEFAULT_TIME_LIMIT_S) as (found, source):
        named = [each for each in found.signals if each.link][: 1 if takes_one else None]
        lines = [line for each in named for line in _summary(each)]
        print(*lines or ["0 frames: no link was identified, so no output is written"], sep="\n", file=sys.stderr)
        if not named:
            print(*(f"  {each}" for each in (*map(heading, found.signals), *found.remarks)), sep="\n", file=sys.stderr)
            return
        links = [replace(each.link, **given) for each in named if each.link]
        if len({each.name for each in links + [link for each in also for link in each]}) < len(links) + sum(
            map(len, also)
        ):
            links = [replace(each, name=f"{each.name}-{number}") for number, each in enumerate(links, 1)]
        if source:
            source.adopt(links, raw_format_name(args) == SOFT_SYMBOLS)
            if source.skipped_samples:
                skipped_s = source.skipped_samples / source.sample_rate_hz
                print(f"  the first {skipped_s:.1f} s showed no link, and are skipped", file=sys.stderr)
        decode_stream(links, also, {}, args, source)


def _summary(signal: Signal) -> list[str]:
    lines = [f"found {heading(signal)}"]
    if not signal.catalog_name:
        shown = [each for each in signal.facts if each.name in ("code", "crc", *PAYLOAD_FIELDS)]
        lines.append("  " + " ".join(f"{each.name}={field_text(each.value)}" for each in shown))
    for fact in signal.facts:
        if fact.sureness == "open" and fact.name in PAYLOAD_FIELDS:
            lines.append(
                f"  {fact.name} is open, and changes the payloads: {field_text(fact.value)} is taken; {fact.evidence}"
            )
    return lines
