"""From a recording to labelled segments and regions of interest."""

import os
from collections.abc import Callable, Sequence
from math import ceil

import numpy as np

from poincare_cnn.ecg import spans
from poincare_cnn.ecg.frames import SHORTEST_USABLE_S
from poincare_cnn.ecg.ventricular import Sustained
from poincare_cnn.io import Source, as_recording
from poincare_cnn.recording import Flags, Floats, Indices, Progress, Signal
from poincare_cnn.screening.events.event import EventLimits, checked_limits
from poincare_cnn.screening.exercise import without_false_flutter
from poincare_cnn.screening.fibrillation import fibrillation_spans
from poincare_cnn.screening.measures import measured
from poincare_cnn.screening.models import Model, load_model
from poincare_cnn.screening.regions import merge_regions
from poincare_cnn.screening.results import Gap, Label, Screening, Span
from poincare_cnn.screening.segments import (
    LONGEST_RR_MS,
    SHORTEST_MEAN_RR_MS,
    covering_segments,
    gaps_of,
    stretch_bounds,
)
from poincare_cnn.screening.source import FoundBeats, events_in, find_beats, repair_beats
from poincare_cnn.screening.verdicts import checked_threshold, judge

UNUSABLE_PIECE_S = 15.0
"""Bad signal is listed in pieces of about one hop, so that shares of segments stay fair."""


def screen(
    source: Source,
    *,
    model: str | os.PathLike[str] | Model = "default",
    threshold: float | None = None,
    detect: bool = False,
    find_peaks: Callable[[Signal], Indices] | None = None,
    progress: Progress | None = None,
    repair: bool = False,
    limits: EventLimits | None = None,
    join: bool = False,
) -> Screening:
    """Label every 30-beat segment of a recording, and merge the flagged ones into regions.

    Parameters
    ----------
    source
        A file's path, a `Recording`, `Beats`, or one ECG lead as a `Signal`.
    model
        A shipped model's name, or the path of an exported .tflite file.
    threshold
        The probability of A/V, 0 to 1, from which a segment is flagged. By default the model's.
    detect
        Find the beats in the waveform although the file lists some. Only then are VT and VF sought.
    find_peaks
        Your own beat detector: it gets a `Signal` and returns sample numbers at that lead's rate.
    progress
        Called with (steps done, steps in all) during long work.
    repair
        First merge split intervals and fill dropped ones, as a chest strap makes them.
    limits
        The limits of the events, in seconds, beats a minute and ratios.
    join
        `source` is a list of files, or a folder: the parts of one recording.

    Returns
    -------
    Screening
        Times are in seconds on the recording's clock. Check its `status` first.

    Examples
    --------
    >>> from poincare_cnn import Beats, screen
    >>> result = screen(Beats.from_rr(ms=[800] * 100 + [500, 1100] + [800] * 100))
    >>> [region.label for region in result.regions]
    ['A/V']
    """
    loaded = load_model(model)
    checked_threshold(loaded, threshold)
    limits = checked_limits(limits)
    found = find_beats(
        as_recording(source, join=join), detect=detect, find_peaks=find_peaks, progress=progress
    )
    if repair:
        found = repair_beats(found, limits)
    return judge_beats(found, loaded, threshold, limits)


def judge_beats(
    found: FoundBeats, model: Model, threshold: float | None, limits: EventLimits
) -> Screening:
    """The second step of `screen`: all that is said about a list of beats."""
    beats, bad_signal_s = found.beats, found.unusable_s
    model = model if found.evidence is None else model.for_ecg()
    threshold = checked_threshold(model, threshold)
    times_s, gaps = beats.times_s, gaps_of(beats) & ~found.in_sustained
    first, last = stretch_bounds(gaps | found.in_bad_signal | found.in_sustained)
    cut = covering_segments(first[last > first], last[last > first])
    segments = judge(model, threshold, cut, times_s, beats.rr_ms, found.evidence)
    if model.sees_shape:
        segments = without_false_flutter(segments, times_s, threshold)
    ventricular_s = _with_margins(found)
    segments += unusable_pieces(bad_signal_s) + ventricular_pieces(ventricular_s)
    if found.from_ecg and len(beats):
        lone_s = times_s[first[last == first]]
        listed_s = spans.merge(np.vstack([bad_signal_s, ventricular_s]))
        segments += map(lone_beat, lone_s[~spans.touches(lone_s, lone_s, listed_s)].tolist())
    segments.sort(key=lambda span: span[:2])
    regions = merge_regions(segments)
    judged_s = judged_time_s(segments, regions, times_s, found.ventricular)
    screening = Screening(
        recording=found.recording,
        beats=beats,
        lead=found.lead,
        model=model.name,
        threshold=threshold,
        start_s=found.extent_s[0],
        end_s=found.extent_s[1],
        segments=tuple(segments),
        regions=regions,
        gaps=_list_gaps(found, gaps),
        judged_s=judged_s,
        message=None if judged_s else _why_unusable(found, model, int((last - first).max()) + 1),
        detector=found.detector,
        unusable_s=bad_signal_s,
        limits=limits,
        repairs=found.repairs,
        evidence=found.evidence if model.sees_shape else None,
        lead_spans=found.lead_spans,
        ventricular=found.ventricular,
        fibrillation_s=fibrillation_spans(found, segments) if model.tells_irregular else None,
        rule_events=events_in(found, limits),
    )
    return measured(screening)


def _with_margins(found: FoundBeats) -> Floats:
    """VT and VF with the ordinary intervals into and out of them, which no segment holds."""
    beside_s = found.beside_sustained_s
    brief_s = beside_s[spans.lengths(beside_s) <= LONGEST_RR_MS / 1000]
    return spans.without(spans.merge(np.vstack([found.sustained_s, brief_s])), found.unusable_s)


def lone_beat(time_s: float) -> Span:
    """A beat of an ECG between two gaps. It has no interval, so nothing is known of it."""
    return Span(round(max(time_s - 0.1, 0), 4), round(time_s + 0.1, 4), None, "unusable")


def unusable_pieces(spans_s: Floats) -> list[Span]:
    return _pieces(spans_s, None, "unusable")


def ventricular_pieces(spans_s: Floats) -> list[Span]:
    """VT and VF are A/V whatever the threshold: it is the waveform that tells them."""
    return _pieces(spans_s, 1.0, "A/V")


def _pieces(spans_s: Floats, probability: float | None, label: Label) -> list[Span]:
    pieces = []
    for start_s, end_s in spans_s:
        count = max(ceil((end_s - start_s) / UNUSABLE_PIECE_S - 1e-9), 1)
        edges_s = np.linspace(start_s, end_s, count + 1).round(4).tolist()
        pieces += [Span(edges_s[i], edges_s[i + 1], probability, label) for i in range(count)]
    return pieces


def _list_gaps(found: FoundBeats, gaps: Flags) -> tuple[Gap, ...]:
    beats, rr_ms, at = found.beats, found.beats.rr_ms, np.flatnonzero(gaps)
    reasons = np.select(
        [rr_ms[at] <= 0, beats.marked_gaps[at], rr_ms[at] > LONGEST_RR_MS],
        ["invalid", "marked", "long"],
        default="invalid",
    )
    starts_s, ends_s = beats.times_s[at].round(4), beats.times_s[at + 1].round(4)
    return tuple(map(Gap, starts_s.tolist(), ends_s.tolist(), reasons.tolist()))


def judged_time_s(
    segments: Sequence[Span],
    regions: Sequence[Span],
    times_s: Floats,
    ventricular: tuple[Sustained, ...],
) -> float:
    """The time in the judged segments, but for what an unusable neighbour overlaps."""
    judged_s = np.reshape([s[:2] for s in segments if s.label != "unusable"], (-1, 2))
    if ventricular:  # Its segments need not begin or end on a beat.
        times_s = np.union1d(times_s, judged_s)
    middles_s = (times_s[:-1] + times_s[1:]) / 2
    unusable_s = np.reshape([r[:2] for r in regions if r.label == "unusable"], (-1, 2))
    covered = spans.covers(spans.merge(judged_s), middles_s)
    return float(np.diff(times_s)[covered & ~spans.touches(middles_s, middles_s, unusable_s)].sum())


def _why_unusable(found: FoundBeats, model: Model, longest_stretch: int) -> str:
    n_beats, bad_s = len(found.beats), float(np.diff(found.unusable_s).sum())
    if found.from_ecg and found.extent_s[1] < SHORTEST_USABLE_S:
        return f"{found.extent_s[1]:.1f} s of ECG; {SHORTEST_USABLE_S:.0f} s are needed"
    longest = min(longest_stretch, n_beats)
    if longest >= model.min_beats:
        if model.sees_shape and np.median(found.beats.rr_ms) >= SHORTEST_MEAN_RR_MS:
            return f"{n_beats} beats found, but the signal is too noisy to trust them"
        return "the beats come faster than 300 a minute: check the unit and the sampling rate"
    text = f"{n_beats} beats found"
    if longest < n_beats:
        text += f", at most {longest} in a row"
    if bad_s:
        text += f" ({bad_s:.0f} s of the signal are flat, missing or noisy)"
    if model.sees_shape:
        return f"{text}; {SHORTEST_USABLE_S:.0f} s of good signal with beats are needed"
    return f"{text}; {model.min_beats} in a row are needed"
