"""A rate that rose smoothly is sinus rhythm, however high and even."""

import numpy as np

from poincare_cnn.recording import Flags, Floats
from poincare_cnn.screening.episodes import TACHYCARDIA_BPM
from poincare_cnn.screening.events.rhythm import Rhythm
from poincare_cnn.screening.events.rules import EARLY
from poincare_cnn.screening.results import Span

_ON_TIME = 0.93
_SINUS_SHARE = 0.9


def rose_smoothly(times_s: Floats) -> Flags:
    """The beats of a sinus tachycardia: on time, at a high rate that was reached with no step."""
    if len(times_s) < 2:
        return np.zeros(len(times_s), bool)
    rhythm = Rhythm(times_s[:-1], times_s[1:])
    coming_ms, numbers = rhythm.level_ms(2), np.arange(len(rhythm))
    calm = np.minimum(rhythm.level_ms(0), coming_ms) >= 60_000 / TACHYCARDIA_BPM
    steps = coming_ms < EARLY * rhythm.before_ms
    last_calm, last_step = (np.maximum.accumulate(np.where(f, numbers, -1)) for f in (calm, steps))
    return np.r_[False, ~calm & (last_step < last_calm) & (rhythm.ms > _ON_TIME * rhythm.before_ms)]


def without_false_flutter(segments: list[Span], times_s: Floats, threshold: float) -> list[Span]:
    """A runner's P and T waves can look like 2:1 flutter, and the screen cannot see the start."""
    if not any(segment.label == "irregular" for segment in segments):
        return segments
    counts = np.r_[0, np.cumsum(rose_smoothly(times_s))]

    def relabelled(segment: Span) -> Span:
        first, stop = np.searchsorted(times_s, segment[:2])
        if counts[stop] - counts[first] < _SINUS_SHARE * (stop - first):
            return segment
        return segment._replace(label="A/V" if (segment.probability or 0) >= threshold else "N")

    return [relabelled(one) if one.label == "irregular" else one for one in segments]
