"""One frame of a sweep again: what was sent, and what each method made of it."""

from dataclasses import asdict
from typing import Any

from .experiment import Experiment
from .methods import Receiver, find_method
from .tally import judge
from .trial import nearest_frame


def replay(experiment: Experiment, ebn0_db: float, frame: int, receiver: Receiver) -> list[dict[str, Any]]:
    """A record for each method. Its whole batch runs, since a receiver learns from the frames around."""
    common, index = experiment.trial(ebn0_db, frame), frame % experiment.batch_frames
    records = []
    for name in experiment.sync:
        method = find_method(name, experiment.link, receiver)
        trial = method.adapt(common)
        decisions = method.decide(trial)
        tally = judge(trial, decisions, method.estimates)[index]
        received = [each for each in decisions if nearest_frame(trial, each.start_sample) == index]
        sent = {"payload": trial.payloads[index].hex(), "start_sample": trial.simulation.sample_offsets[index]}
        records.append(
            {
                "ebn0_db": ebn0_db,
                "sync": name,
                "frame": frame,
                "frame_errors": tally.frame_errors,
                "bit_errors": tally.bit_errors,
                "false_frames": tally.false_frames,
                "wrong_hypotheses": tally.wrong_hypotheses,
                "sent": sent | asdict(trial.simulation.offsets[index]),
                "received": [{"payload": each.payload.hex(), "start_sample": each.start_sample} for each in received],
            }
        )
    return records
