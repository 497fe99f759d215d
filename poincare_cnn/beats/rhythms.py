"""The rhythms that beat labels name, joined to those that the screen found."""

from dataclasses import replace

import numpy as np

from poincare_cnn.beats.interface import LabelledBeats, Labels
from poincare_cnn.beats.labelling import Labelling
from poincare_cnn.beats.patterns import SHORTEST_RUN
from poincare_cnn.ecg import spans
from poincare_cnn.ecg.ventricular import spans_of
from poincare_cnn.recording import Flags, Floats, Indices
from poincare_cnn.screening.episodes import TACHYCARDIA_BPM, rounded_bpm
from poincare_cnn.screening.exercise import rose_smoothly
from poincare_cnn.screening.measures import LabelFindings, measured, screened_rhythms
from poincare_cnn.screening.results import Screening

_MOST_WIDE_SHARE = 0.25
_MOST_OF_RUN = 2 / 3


def fit_to_rhythms(beats: LabelledBeats, screening: Screening, kinds: tuple[str, ...]) -> Labels:
    """The labels, but V in sustained VT, and none early in AF or at a rate that rose smoothly."""
    times_s, labels = beats.times_s, beats.labels.copy()
    if "S" in kinds:
        labels[(labels == "S") & rose_smoothly(times_s)] = "N"
    if screening.fibrillation_s is not None:
        labels[(labels != "V") & spans.touches(times_s, times_s, screening.fibrillation_s)] = "N"
    if "V" in kinds:
        labels[spans.touches(times_s, times_s, spans_of(screening.ventricular, "VT"))] = "V"
    return labels


def with_episodes(labelling: Labelling) -> Labelling:
    """`labelling`, with the episodes, the events and the HRV that follow from its labels."""
    found_s = screened_rhythms(labelling.screening)
    if "V" in labelling.kinds:
        found_s |= _ventricular(labelling, found_s.get("VT", np.empty((0, 2))))
    if "S" in labelling.kinds:
        found_s["SVT"] = _supraventricular(
            labelling, np.vstack([np.empty((0, 2)), *found_s.values()])
        )
    not_normal_s = labelling.times_s[(labelling.labels != "N") | labelling.doubtful]
    findings = LabelFindings(found_s, labelling.doubtful, not_normal_s, labelling.calls_s_normal)
    return replace(labelling, screening=measured(labelling.screening, findings))


def _ventricular(labelling: Labelling, sustained_s: Floats) -> dict[str, Floats]:
    times_s, patterns = labelling.times_s, labelling.pattern_spans("V")
    runs = patterns["runs"].copy()
    in_sustained = spans.touches(times_s[runs[:, 0]], times_s[runs[:, 1]], sustained_s)
    fast = _is_fast(runs, times_s) | in_sustained
    # A late beat or two must not turn VT into IVR.
    slow = np.flatnonzero(~fast)
    parts = np.array([_beside_longest_rr(run, times_s) for run in runs[slow]], int).reshape(-1, 2)
    fewest = np.maximum(_MOST_OF_RUN * (spans.lengths(runs[slow]) + 1), SHORTEST_RUN)
    is_vt = (spans.lengths(parts) + 1 >= fewest) & _is_fast(parts, times_s)
    runs[slow[is_vt]], fast[slow[is_vt]] = parts[is_vt], True
    runs_s = times_s[runs]
    found_s = {"VT": spans.merge(np.vstack([runs_s[fast], sustained_s])), "IVR": runs_s[~fast]}
    for name in ("bigeminy", "trigeminy"):
        rows_s = times_s[patterns[name]]
        found_s[name] = rows_s[spans.overlap(rows_s, sustained_s) == 0]
    return found_s


def _beside_longest_rr(run: Indices, times_s: Floats) -> tuple[int, int]:
    """The first and last beat of the larger part, when a run is cut at its longest interval."""
    first, last = run.tolist()
    cut = first + int(np.diff(times_s[first : last + 1]).argmax())
    return (first, cut) if cut - first >= last - cut - 1 else (cut + 1, last)


def _supraventricular(labelling: Labelling, taken_s: Floats) -> Floats:
    """Fast runs of S, and narrow fast events that start abruptly, where no other rhythm is."""
    times_s, runs = labelling.times_s, labelling.pattern_spans("S")["runs"]
    jumps_s = [e[1:3] for e in labelling.screening.rule_events if e.kind == "fast" and e.usual_ms]
    # An event starts on the last beat of the rhythm before it.
    jumps = spans.nearest(times_s, np.reshape(jumps_s, (-1, 2)))[0] + np.array([1, 0])
    jumps = jumps[spans.overlap(times_s[jumps], spans.merge(taken_s)) == 0]
    wide = np.diff(np.r_[0, np.cumsum(labelling.labels == "V")][jumps + np.array([0, 1])])[:, 0]
    rows = np.vstack([runs, jumps[wide <= _MOST_WIDE_SHARE * spans.lengths(jumps)]])
    rows_s = spans.without(spans.merge(times_s[rows[_is_fast(rows, times_s)]]), taken_s)
    rows = spans.nearest(times_s, rows_s)[0]
    return rows_s[(spans.lengths(rows) + 1 >= SHORTEST_RUN) & _is_fast(rows, times_s)]


def _is_fast(rows: Indices, times_s: Floats) -> Flags:
    """For (first, last) beats."""
    lengths = zip(spans.lengths(rows), spans.lengths(times_s[rows]), strict=True)
    return np.array([s > 0 and rounded_bpm(n, s) >= TACHYCARDIA_BPM for n, s in lengths], bool)
