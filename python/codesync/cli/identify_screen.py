"""What `codesync identify` prints. All but the first link's profile is in comments."""

from ..identification.facts import field_text
from ..identification.result import Identification, Signal


def heading(signal: Signal) -> str:
    sureness = f" ({signal.sureness})" * bool(signal.link)
    return f"{signal.description}{sureness}, from {signal.start_s:.2f} to {signal.stop_s:.2f} s"


def report(found: Identification) -> str:
    comments, profiles = list[str](), list[str]()
    for number, signal in enumerate(found.signals, 1):
        comments.append(f"{number}. {heading(signal)}")
        rows = [(each.name, field_text(each.value), each.sureness) for each in signal.facts]
        widths = [min(max(map(len, column)), 24) for column in zip(*rows, strict=True)]
        for row, fact in zip(rows, signal.facts, strict=True):
            comments.append(f"   {'  '.join(map(str.ljust, row, widths))}  {fact.evidence}")
        if signal.profile:
            lead = "# " * bool(profiles)
            profiles += [
                f"# The profile of signal {number}:",
                *(lead + line for line in signal.profile.splitlines()),
                "",
            ]
    lines = [f"# {each}" for each in (*comments, *found.remarks)]
    return "\n".join([*lines, "", *profiles]).rstrip("\n") + "\n"
