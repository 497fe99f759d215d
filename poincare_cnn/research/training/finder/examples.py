"""Windows of ECG for the finder, with targets for each frame."""

from dataclasses import replace

import numpy as np

from poincare_cnn.ecg import spans
from poincare_cnn.ecg.frames import FRAME_SAMPLES, RATE_HZ
from poincare_cnn.recording import Floats
from poincare_cnn.research.training.finder import network
from poincare_cnn.research.training.toolkit.devices import (
    UNREADABLE,
    Recorded,
    draw_noisiness,
    record,
)
from poincare_cnn.research.training.toolkit.fitting import Pair
from poincare_cnn.research.training.toolkit.material import Material
from poincare_cnn.research.training.toolkit.scenarios import flutter_or_exercise
from poincare_cnn.research.training.toolkit.traces import (
    KINDS,
    NORMAL,
    TRACE_RATE_HZ,
    VENTRICULAR,
    Trace,
)

WINDOW_SAMPLES = 1536
_WINDOW_S = WINDOW_SAMPLES / RATE_HZ
_FRAME_S = FRAME_SAMPLES / RATE_HZ
_FRAMES_S = np.arange(WINDOW_SAMPLES // FRAME_SAMPLES) * _FRAME_S
_SPLICED_SHARE, _BEATLESS_SHARE = 0.39, 0.025
_STANDSTILL_SHARE, _INFANT_SHARE = 0.1, 0.05
_LONGEST_KNOWN_PAUSE_S = 3.5


def draw_example(material: Material, rng: np.random.Generator) -> Pair:
    """Samples, and targets (1, frames, outputs) that are NaN where unknown."""
    if (chance := rng.random()) < _BEATLESS_SHARE:
        trace = material.beatless(2 * WINDOW_SAMPLES, rng)
    elif chance < _BEATLESS_SHARE + _SPLICED_SHARE:
        trace = material.spliced(_WINDOW_S, rng, flutter_or_exercise(rng))
    else:
        infant = rng.random() < _INFANT_SHARE
        stretch = rng.uniform(0.55, 0.75) if infant else np.exp(rng.uniform(-0.17, 0.2))
        trace = material.recorded(_WINDOW_S, stretch, rng)
    noisiness = draw_noisiness(trace, rng)
    sinus = len(trace.times_s) > 2 and np.all(trace.fibrillating == 0)
    if sinus and "unmarked" in trace.spans_s and rng.random() < _STANDSTILL_SHARE:
        trace, noisiness = _standstill(trace, rng), 0.0
    recorded = record(trace, material.noise, noisiness, rng)
    samples, targets = recorded.samples, _targets(trace, recorded)
    if rng.random() < 0.18:  # The recording starts or ends here, or an electrode falls off.
        length = rng.integers(1, WINDOW_SAMPLES * 2 // 5)
        at_start = rng.random() < 0.5
        dead = np.arange(WINDOW_SAMPLES)[:: 1 if at_start else -1] < length
        samples = np.where(dead, samples[length if at_start else -length - 1], samples)
        targets[spans.widened(dead[::FRAME_SAMPLES], 2)] = np.nan
        inside = ~spans.widened(~dead[::FRAME_SAMPLES], 2)
        targets[inside, network.BEAT] = 0
        if rng.random() < 0.3:  # A loose electrode picks up noise.
            loose = material.noise.alone(2 * WINDOW_SAMPLES, rng)[::2]
            size = np.std(recorded.samples) * np.exp(rng.uniform(-1, 1.5)) / (loose.std() + 1e-6)
            samples, targets[inside, network.NOISE] = samples + dead * size * loose, 1
    return samples, targets[None]


def _standstill(trace: Trace, rng: np.random.Generator) -> Trace:
    """Real P waves on their real baseline, with a line where each QRS complex and T wave were."""
    from_s = rng.choice([-1, -1, rng.uniform(0, 8)])
    gone = (trace.times_s > from_s) & (
        trace.times_s < from_s + rng.choice([rng.uniform(2, 11), 99])
    )
    following_s = np.append(trace.times_s[1:], np.inf)
    starts_s = trace.times_s - np.where(trace.kinds[:, NORMAL] == 1, rng.uniform(0.065, 0.09), 0.14)
    ends_s = np.maximum(np.minimum(trace.times_s + 0.55, following_s - 0.24), starts_s + 0.3)
    clock_s = np.arange(trace.leads.shape[1]) / TRACE_RATE_HZ
    kept = ~spans.covers(spans.merge(np.column_stack([starts_s, ends_s])[gone]), clock_s)
    kept &= ~trace.covers(clock_s, "unmarked")
    if kept.mean() < 0.1 or trace.covers(_FRAMES_S, "VT", "VF").any():
        return trace
    leads = np.array([np.interp(clock_s, clock_s[kept], lead[kept]) for lead in trace.leads])
    return replace(trace.with_beats(~gone), leads=leads, spans_s={})


def _targets(trace: Trace, recorded: Recorded) -> Floats:
    targets = np.full((len(_FRAMES_S), network.N_OUTPUTS), np.nan)
    targets[:, network.BEAT] = 0
    noise = np.maximum(recorded.noise_score[::FRAME_SAMPLES], trace.noise)
    unmarked, ventricular = trace.covers(_FRAMES_S, "unmarked"), trace.covers(_FRAMES_S, "VT", "VF")
    # Whatever passes for a beat in VT or VF is ventricular, and in VF it is doubtful.
    targets[ventricular, network.KINDS] = np.eye(len(KINDS))[VENTRICULAR]
    targets[trace.covers(_FRAMES_S, "VF"), network.DOUBT] = 1
    if len(recorded.times_s):
        nearest, _ = spans.nearest(recorded.times_s, _FRAMES_S)
        way = (recorded.times_s[nearest] - _FRAMES_S) / _FRAME_S
        on_beat = np.abs(way) < 2
        targets[:, network.BEAT] = np.clip(2 - np.abs(way), 0, 1)
        targets[on_beat, network.OFFSET] = way[on_beat]
        targets[on_beat & ~ventricular, network.KINDS] = trace.kinds[
            nearest[on_beat & ~ventricular]
        ]
        targets[on_beat, network.FIBRILLATION] = trace.fibrillating[nearest[on_beat]]
    targets[unmarked | ((noise > UNREADABLE) & (trace.noise < 1)), network.BEAT] = np.nan
    # Long after the last beat, nothing tells a resting heart from a loose electrode.
    earlier_s = np.r_[-np.inf, recorded.times_s][np.searchsorted(recorded.times_s, _FRAMES_S)]
    first_s = recorded.times_s[0] if len(recorded.times_s) else np.inf
    silent = (_FRAMES_S - earlier_s > _LONGEST_KNOWN_PAUSE_S) & (np.abs(_FRAMES_S - first_s) > 2)
    unknown = (silent | spans.widened(unmarked, 15)) & ~ventricular & (not trace.noise)
    targets[:, network.NOISE] = np.where(unknown, np.nan, noise)
    return targets
