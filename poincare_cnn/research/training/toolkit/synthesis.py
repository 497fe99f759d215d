"""New ECG from real waves: one patient's beats, spliced to another patient's rhythm.

The waves are added up at their new times, so that an early P wave falls on the T wave before it,
as it does in life.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from poincare_cnn.beats.pieces import interpolate
from poincare_cnn.recording import Flags, Floats, Indices
from poincare_cnn.research.training.toolkit.rhythms import RHYTHM_BEATS, Rhythm
from poincare_cnn.research.training.toolkit.scenarios import SCENARIO_SHARES, apply_scenario
from poincare_cnn.research.training.toolkit.traces import (
    FUSION,
    KINDS,
    PACED,
    SUPRAVENTRICULAR,
    TRACE_RATE_HZ,
    VENTRICULAR,
    VERY_FAST_RR_S,
    Trace,
    fast_runs_s,
    maybe_vt_s,
)
from poincare_cnn.research.training.toolkit.waves import CLOCK_S, Waves, warped, widened

FEWEST_BEATS = 4
_LEAD_IN_S = 0.6
_LATE_RR = 0.85
"""Against the median interval: the atria have fired, so the beat can fuse with a conducted one."""


@dataclass(frozen=True, eq=False)
class Donors:
    """Patients' waves and real rhythms, each with how often it is drawn.

    `ventricular` and `paced` have each patient's such complexes, and `atrial` has the waves of
    "AF" and of "flutter".
    """

    patients: list[Waves]
    patient_shares: Floats
    ventricular: list[Floats]
    paced: list[Floats]
    atrial: dict[str, list[Floats]]
    rhythms: list[Rhythm]
    rhythm_shares: Floats


def synthesise(
    donors: Donors, span_s: float, rng: np.random.Generator, scenario: str | None = None
) -> Trace:
    """A trace of two leads that reaches about `span_s` to either side of its theme."""
    scenario = scenario or rng.choice(list(SCENARIO_SHARES), p=list(SCENARIO_SHARES.values()))
    recorded = donors.rhythms[rng.choice(len(donors.rhythms), p=donors.rhythm_shares)]
    rhythm = apply_scenario(scenario, recorded, rng)
    elapsed_s = np.cumsum(rhythm.rr_s)
    near = np.abs(elapsed_s - elapsed_s[RHYTHM_BEATS // 2]) < span_s
    rr_s, kinds, fibrillating, blocked = (column[near] for column in rhythm)
    times_s = np.round((_LEAD_IN_S + np.cumsum(rr_s)) * TRACE_RATE_HZ) / TRACE_RATE_HZ

    own = donors.patients[rng.choice(len(donors.patients), p=donors.patient_shares)]
    pair = rng.choice(own.normal.shape[1], 2, replace=False)
    conducted, foci, is_wide = _complexes(own, pair, donors, len(kinds), rng)
    if drawn := rng.random() < 0.04:
        conducted = np.broadcast_to(_drawn_beat(rng), conducted.shape)
    shares = np.eye(len(KINDS))[kinds]
    waves = np.where((kinds == VENTRICULAR)[:, None, None], foci, conducted)
    has_p_wave = (kinds != VENTRICULAR) & ~fibrillating
    if scenario == "late ventricular":
        late = (kinds == VENTRICULAR) & (rr_s > _LATE_RR * np.median(rr_s))
        fused = late & (rng.random(len(kinds)) < rng.random())
        part = rng.uniform(0.3, 0.7, (fused.sum(), 1, 1))
        waves[fused] = part * foci[fused] + (1 - part) * conducted[fused]
        shares[fused], has_p_wave = FUSION, has_p_wave | (late & ~fibrillating)
    if scenario == "paced":
        waves[kinds == PACED] = _paced_complexes(donors, conducted, rng)[kinds == PACED]
        has_p_wave &= (kinds != PACED) | (rng.random() < 0.4)
    if rng.random() < 0.3:
        waves[kinds == SUPRAVENTRICULAR] *= rng.uniform(0.75, 1.2, (2, 1))
    if rng.random() < 0.1 and np.median(rr_s) > 0.5:
        waves = waves + _tall_t_wave(rng)
    atrial = _p_waves(_in_turn(own.p_waves, len(kinds), rng, pair), kinds == SUPRAVENTRICULAR, rng)
    has_p_wave = has_p_wave & (not drawn or blocked.any() or rng.random() < 0.7)
    waves = waves * ~blocked[:, None, None] + atrial * has_p_wave[:, None, None]

    leads = _lay_out(_at_rate(waves, rr_s), times_s)
    if fibrillating.any():
        clock_s = np.arange(leads.shape[1]) / TRACE_RATE_HZ
        atrial = _atrial_waves(donors, clock_s, times_s if scenario == "flutter" else None, rng)
        height = min(float(np.abs(conducted).max(axis=(1, 2)).mean()), 1.0)
        leads += height * atrial * np.interp(clock_s, times_s, fibrillating)
    ventricular = kinds == VENTRICULAR
    spans_s = {
        "VT": fast_runs_s(times_s, ventricular, VERY_FAST_RR_S),
        "maybe VT": maybe_vt_s(times_s, ventricular, is_wide | (kinds == PACED)),
    }
    trace = Trace(leads, times_s, shares, fibrillating.astype(float), spans_s, label=scenario)
    return trace.with_beats(~blocked)


def _complexes(
    own: Waves, pair: Indices, donors: Donors, n_beats: int, rng: np.random.Generator
) -> tuple[Floats, Floats, bool]:
    """For every beat its QRS-T if conducted, and if ventricular; and whether the two look alike."""
    conducted, chance = _in_turn(own.normal, n_beats, rng, pair), rng.random()
    if chance < 0.2:  # Bundle branch block: wide, yet conducted.
        conducted = widened(conducted, rng.uniform(1.2, 1.8))
    elif chance > 0.93:  # The same, with the shape of a beat that starts in one ventricle.
        focus = np.median(_borrowed(donors.ventricular, n_beats, rng), axis=0)
        conducted = focus + 0.3 * (conducted - conducted.mean(axis=0))
    elif chance > 0.83:  # A lead at right angles to the QRS complex, but not to P and T.
        conducted = conducted * (1 - rng.uniform(0.4, 0.8) * np.exp(-((CLOCK_S / 0.07) ** 4)))
    if len(own.ventricular) >= FEWEST_BEATS and rng.random() < 0.6:
        foci = _in_turn(own.ventricular, n_beats, rng, pair)
    else:
        foci = _borrowed(donors.ventricular, n_beats, rng)
    if rng.random() < 0.3:
        others = _borrowed(donors.ventricular, n_beats, rng)
        foci = np.where(rng.random((n_beats, 1, 1)) < 0.3, others, foci)
    return conducted, widened(foci, rng.uniform(0.9, 1.35)), chance > 0.93


def _borrowed(patients: list[Floats], n_beats: int, rng: np.random.Generator) -> Floats:
    waves = patients[rng.integers(len(patients))]
    beats = _in_turn(waves, n_beats, rng, rng.choice(waves.shape[1], 2, replace=False))
    return beats * (rng.choice([-1, 1], (2, 1)) * rng.uniform(0.6, 1.2, (2, 1))).astype("f4")


def _in_turn(waves: Floats, n_beats: int, rng: np.random.Generator, pair: Indices) -> Floats:
    """Neighbours in time, as posture and electrodes change a patient's beats over minutes."""
    return waves[(rng.integers(len(waves)) + np.arange(n_beats)[:, None]) % len(waves), pair]


def _p_waves(recorded: Floats, early: Flags, rng: np.random.Generator) -> Floats:
    def drawn() -> Floats:
        phase = (CLOCK_S + rng.uniform(0.11, 0.24)) / rng.uniform(0.016, 0.03)
        shape = rng.normal(0, 0.08, (2, 1)) + rng.normal(0, 0.05, (2, 1)) * phase
        return shape * np.exp(-(phase**2) / 2)

    waves = recorded * rng.uniform(0.6, 1.4)
    if rng.random() < 0.25:  # Else a drawn P wave would itself give away an ectopic beat.
        waves = 0.3 * waves + drawn()
    if rng.random() < 0.8:  # The rest start near the sinus node and look like its beats.
        waves[early] = rng.uniform(-0.5, 0.6) * waves[early] + rng.uniform(0, 1) * drawn()
    return waves * np.exp(rng.exponential(0.15))


def _atrial_waves(
    donors: Donors, clock_s: Floats, conducted_s: Floats | None, rng: np.random.Generator
) -> Floats:
    """Real waves of AF; or of flutter, with a whole number of them between `conducted_s` beats."""
    patients = donors.atrial.get("AF" if conducted_s is None else "flutter") or donors.atrial["AF"]
    waves = patients[rng.integers(len(patients))]
    waves, length = waves[rng.choice(len(waves), 2, replace=False)], waves.shape[1]
    if conducted_s is None or "flutter" not in donors.atrial:
        size, turns = 0.025, clock_s * rng.uniform(0.8, 1.2) * TRACE_RATE_HZ / length
    else:
        rr_s = np.diff(conducted_s, prepend=0)
        cycle_s = rr_s[1:].min() / round(rr_s[1:].min() / 0.21)
        size, turns = 0.07, np.interp(clock_s, conducted_s, np.cumsum(np.round(rr_s / cycle_s)))
    positions = (turns + rng.random()) % 1 * length
    size *= np.exp(rng.normal(0, 0.4)) / waves.std()
    return size * np.array([interpolate(lead, positions) for lead in waves])


def _paced_complexes(donors: Donors, conducted: Floats, rng: np.random.Generator) -> Floats:
    """Few patients are paced, and recorders draw the pulse very differently. So it is varied, and
    half of the time it is followed by another patient's ventricular complex.
    """
    is_real = bool(donors.paced) and rng.random() < 0.5
    wide = _borrowed(donors.paced if is_real else donors.ventricular, len(conducted), rng)
    wide = widened(0.7 * np.median(wide, axis=0) + 0.3 * wide, rng.uniform(1, 1.4) - 0.15 * is_real)
    fused = rng.random((len(wide), 1, 1)) < rng.choice([0, 0.3])
    part = np.where(fused, rng.uniform(0, 0.7, fused.shape), 1)
    pulse = _pulse(-rng.uniform(0.03, 0.13), rng) * (not is_real or rng.random() < 0.5)
    if rng.random() < 0.25:
        pulse = pulse + _pulse(-rng.uniform(0.2, 0.28), rng)
    return part * wide + (1 - part) * conducted + pulse


def _pulse(at_s: float, rng: np.random.Generator) -> Floats:
    since_s = CLOCK_S - at_s
    spike = np.exp(-0.5 * (since_s / rng.uniform(0.002, 0.006)) ** 2)
    decay = (since_s > 0) * np.exp(-np.abs(since_s) / rng.uniform(0.008, 0.04))
    heights = np.exp(rng.uniform(-1.8, 1.4) + rng.normal(0, 0.3, (2, 1)))
    return rng.choice([-1, 1], (2, 1)) * heights * (spike - rng.uniform(0, 0.35) * decay)


def _drawn_beat(rng: np.random.Generator) -> Floats:
    """Q, R, S and T as bells, as simulators draw them."""
    width_s = rng.uniform(0.007, 0.016)
    centres_s = [-2.5 * width_s, 0, rng.uniform(2.2, 4) * width_s, rng.uniform(0.2, 0.33)]
    widths_s = [width_s, width_s, width_s, rng.uniform(0.03, 0.07)]
    bells = np.exp(-0.5 * ((CLOCK_S - np.c_[centres_s]) / np.c_[widths_s]) ** 2)
    heights = rng.uniform([-0.2, 0.7, -1, -0.2], [0, 1, 0, 0.6], (2, 4))
    return (heights * (rng.random(4) < [0.6, 1, 0.6, 0.85])) @ bells


def _tall_t_wave(rng: np.random.Generator) -> Floats:
    phase = (CLOCK_S - rng.uniform(0.2, 0.34)) / rng.uniform(0.027, 0.06)
    return rng.uniform(-1.8, 1.8, (2, 1)) * np.exp(-(phase**2) / 2)


def _at_rate(waves: Floats, rr_s: Floats) -> Floats:
    """At a fast rate the P and T waves move in towards the QRS complex."""
    haste = np.maximum(0.62 / median_filter(rr_s, 9), 1)[:, None, None] ** 0.75
    core_s = np.clip(CLOCK_S, -0.05, 0.06)
    return warped(waves, core_s + (CLOCK_S - core_s) * haste) if haste.max() > 1 else waves


def _lay_out(waves: Floats, times_s: Floats) -> Floats:
    n_samples = round((times_s[-1] + 1) * TRACE_RATE_HZ)
    places = np.round((times_s[:, None] + CLOCK_S) * TRACE_RATE_HZ).astype(int).ravel()
    rows = [np.bincount(places, waves[:, lead].ravel(), n_samples) for lead in range(2)]
    return np.array(rows, np.float32)
