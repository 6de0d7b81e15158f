"""Acquirers by name, and which one a link gets."""

from ...errors import CodesyncError
from ..plan import Plan
from .acquirer import Acquirer
from .carrier_paths import CarrierPathAcquirer
from .edges import EdgeAcquirer
from .hints import HintAcquirer
from .interleaved import InterleavedAcquirer
from .markers import MarkerAcquirer
from .power import PowerAcquirer
from .residual_carrier import ResidualCarrierAcquirer
from .sync_words import SyncWordAcquirer

ACQUIRERS: dict[str, type[Acquirer]] = {
    "residual-carrier": ResidualCarrierAcquirer,
    "sync-words": SyncWordAcquirer,
    "hints": HintAcquirer,
    "interleaved": InterleavedAcquirer,
    "carrier-paths": CarrierPathAcquirer,
    "power": PowerAcquirer,
    "edges": EdgeAcquirer,
    "markers": MarkerAcquirer,
}
"""`auto` takes the first that has no obstacle, so the more demanding ones come first."""


def acquirer_for(plan: Plan) -> type[Acquirer]:
    if (name := plan.link.acquirer) == "auto":
        return next(kind for kind in ACQUIRERS.values() if not kind.obstacle(plan))
    if name not in ACQUIRERS:
        raise CodesyncError(f"acquirer is {name!r}; use one of auto {' '.join(ACQUIRERS)}")
    if not SyncWordAcquirer.obstacle(plan) and name != "sync-words":
        raise CodesyncError(f"the acquirer {name} cannot receive fsk; set acquirer to auto")
    if plan.link.any_length and name not in ("edges", "sync-words"):
        raise CodesyncError(f"the acquirer {name} needs frames of one length; set acquirer to auto")
    if plan.framer.waveform.has_carrier and name != "residual-carrier":
        raise CodesyncError(f"the acquirer {name} cannot take a residual carrier off; set acquirer to auto")
    if obstacle := ACQUIRERS[name].obstacle(plan):
        raise CodesyncError(f"the acquirer {name} {obstacle}; set acquirer to auto")
    return ACQUIRERS[name]
