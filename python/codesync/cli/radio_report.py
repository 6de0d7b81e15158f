"""What the end of a run says about the radio, the search's pace and test frames."""

from typing import TYPE_CHECKING

from ..io.frame_text import counted

if TYPE_CHECKING:
    from ..blocks.radio_source import RadioMonitor
    from ..link.numbered_frames import NumberedTally


def describe_gaps(monitor: "RadioMonitor") -> str:
    text = counted(monitor.overflow_count, "overflow")
    if monitor.retune_count:
        text += f" and {counted(monitor.retune_count, 'retune')}"
    if monitor.lost_s * monitor.sample_rate_hz >= 1:
        text += f", {1e3 * monitor.lost_s:.1f} ms lost"
    return text + "; a lower --samp-rate may avoid overflows" * bool(monitor.overflow_count)


def describe_tally(tally: "NumberedTally") -> list[str]:
    from ..sim.statistics import rate_interval

    if not tally.right:
        remedy = "; give --seed as on the transmitter, and --test-frames there too" * bool(tally.wrong)
        return [f"test frames: none right, {tally.wrong} wrong, so the number sent is unknown{remedy}"]
    errors = tally.sent - tally.right
    low, high = rate_interval(errors, tally.sent)
    return [
        f"test frames: {tally.sent} sent, {tally.right} right, {tally.lost} lost, {tally.wrong} wrong",
        f"frame error rate {errors / tally.sent:.3g} (95% interval {low:.2g} to {high:.2g})",
        f"Es/N0 {tally.mean_esn0_db:.1f} dB (from {tally.lowest_esn0_db:.1f} to {tally.highest_esn0_db:.1f})",
    ]
