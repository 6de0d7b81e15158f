"""Short seeded recordings: of random links that no profile describes, and of the catalog's."""

from dataclasses import dataclass

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.codes.spec import K7_CONVENTIONS
from gnuradio.codesync.identification.advice import needed_esn0_db
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.link.search_range import usual_sample_rate_hz

MARGIN_DB = 2.0
MODULATIONS = {"bpsk": 6, "qpsk": 5, "oqpsk": 3, "pm-nrz": 1, "pm-biphase": 1, "pm-subcarrier": 1, "gmsk": 1, "fsk": 1}
FAMILIES = {"k7": 6, "punctured": 4, "turbo": 4, "ldpc": 4, "none": 2}
# Eb/N0 in dB at which about half the frames decode with perfect sync.
_WITH_REED_SOLOMON = {"1/2": 2.0, "2/3": 2.6, "3/4": 3.2, "5/6": 3.9, "7/8": 4.4, "none": 5.7}
_WITH_NONE = {"1/2": 2.8, "2/3": 3.3, "3/4": 3.8, "5/6": 4.4, "7/8": 4.8, "none": 7.5}
_TURBO = {"1/2": 0.85, "1/3": 0.15, "1/4": -0.1, "1/6": -0.35}
_LDPC = {"1/2": 0.95, "2/3": 1.8, "4/5": 2.8, "c2": 3.5}
_WEAKER_PARITY_DB, _UNCODED_FSK_DB = 0.4, 1.0


@dataclass
class Case:
    link: codesync.Link
    payloads: list[bytes]
    samples: np.ndarray
    rate_hz: float
    ebn0_db: float


def _weighted(rng, weights):
    return str(rng.choice(list(weights), p=np.array(list(weights.values())) / sum(weights.values())))


def _pick(rng, *values):
    return values[rng.integers(len(values))]


def _stream(rng, family):
    rate = "1/2" if family == "k7" else "none" if family == "none" else _pick(rng, "2/3", "3/4", "5/6", "7/8")
    code = _pick(rng, *K7_CONVENTIONS) if family == "k7" else "none"
    if family == "punctured":
        code = f"conv:{_pick(rng, 'ccsds', 'ccsds', '133,171', '171,-133')}:{rate}"
        code = code.replace("133,171:7/8", "ccsds:7/8")  # That one is catastrophic, and has no threshold.
    fields = {"code": code, "nrzm": bool(rng.random() < 0.4), "crc": _pick(rng, "none", "ccsds", "ccsds", "crc32")}
    if rng.random() < 0.2:
        fields |= {
            "reed_solomon": "none",
            "payload_bytes": int(rng.integers(60, 500)),
            "crc": _pick(rng, "ccsds", "crc32"),
        }
        return fields, _WITH_NONE[rate]
    parity, depth = _pick(rng, 32, 32, 16), _pick(rng, 1, 1, 2, 3, 4, 5)
    word_bytes = 255 - parity if rng.random() < 0.4 else int(rng.integers(60, 255 - parity))
    fields |= {"reed_solomon": f"255,{255 - parity}", "rs_interleave": depth, "payload_bytes": depth * word_bytes}
    return fields | {"rs_basis": _pick(rng, "dual", "conventional")}, _WITH_REED_SOLOMON[rate] + _WEAKER_PARITY_DB * (
        parity == 16
    )


def _block(rng, family):
    fields = {"crc": _pick(rng, "none", "ccsds")}
    if family == "turbo":
        rate = _pick(rng, *_TURBO)
        return fields | {"code": f"turbo:ccsds:{_pick(rng, 1784, 3568, 7136, 8920)}:{rate}"}, _TURBO[rate]
    rate = _pick(rng, "1/2", "1/2", "2/3", "2/3", "4/5", "4/5", "c2")
    code = "ldpc:c2" if rate == "c2" else f"ldpc:ar4ja:{_pick(rng, 1024, 1024, 4096, 16384)}:{rate}"
    return fields | {"code": code}, _LDPC[rate]


def random_case(seed: int) -> Case:
    """5 to 10 frames 2 dB over the threshold, with the carrier anywhere that leaves the signal inside the band."""
    rng = np.random.default_rng([seed, 19])
    modulation, family = _weighted(rng, MODULATIONS), _weighted(rng, FAMILIES)
    if modulation == "fsk":
        family = _pick(rng, "k7", "k7", "none")
    fields, threshold_db = _block(rng, family) if family in ("turbo", "ldpc") else _stream(rng, family)
    sym_rate = float(np.round(10 ** rng.uniform(3.2, 6)))
    fields |= {"modulation": modulation, "sym_rate": sym_rate, "rolloff": _pick(rng, 0.25, 0.35, 0.35, 0.5)}
    fields["randomizer"] = _pick(rng, "ccsds", "ccsds", "ccsds", "none", "none", "ccsds-long")
    if rng.random() < 0.3:
        fields["marker"] = rng.bytes(8 if family in ("turbo", "ldpc") else _pick(rng, 4, 4, 6)).hex()
    if modulation == "fsk":
        fields |= {"modulation_index": _pick(rng, 0.5, 0.5, 0.67, 0.8), "rolloff": 0.5}
        threshold_db += _UNCODED_FSK_DB * (family == "none")
    if modulation == "pm-subcarrier":
        fields["subcarrier_hz"] = sym_rate * _pick(rng, 2, 3, 4)
    link = codesync.Link(**fields)
    rate_hz = float(np.round(sym_rate * rng.uniform(max(3, 1.4 * link.bandwidth_hz / sym_rate), 20)))
    payloads = codesync.random_payloads(link, int(rng.integers(5, 11)), rng)
    offset_hz, ebn0_db = rng.uniform(-0.5, 0.5) * (rate_hz - 1.1 * link.bandwidth_hz), threshold_db + MARGIN_DB
    samples = codesync.simulate(link, payloads, ebn0_db, rate_hz, rng, freq_offset_hz=offset_hz).samples
    return Case(codesync.Link(**fields, freq_offset_hz=offset_hz), payloads, samples, rate_hz, ebn0_db)


def catalog_case(name: str, seed: int) -> Case:
    """A few frames, 3 dB over about where half decode, at the rate at which `transmit` would send them."""
    link, rng = codesync.load_profile(name), np.random.default_rng(seed)
    framer, rate_hz = framer_of(link), usual_sample_rate_hz(link)
    ebn0_db = needed_esn0_db(link) - 10 * np.log10(framer.payload_bits_per_symbol) + 3
    is_plain = link.code == "none" or link.modulation in ("fsk", "dbpsk")
    frame_samples = link.frame_symbols * rate_hz / link.sym_rate
    count = 3 if frame_samples > 3e5 else max(4, round(12000 / link.frame_symbols))
    payloads = codesync.random_payloads(link, count, rng)
    samples = codesync.simulate(link, payloads, ebn0_db + 4 * is_plain, rate_hz, rng).samples
    return Case(link, payloads, samples, rate_hz, ebn0_db)
