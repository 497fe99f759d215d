"""Changing a recorded rhythm into one that the databases have too little of."""

import numpy as np

from poincare_cnn.research.training.toolkit.rhythms import Rhythm
from poincare_cnn.research.training.toolkit.sinus import breathing_rr_s, exercise_rr_s
from poincare_cnn.research.training.toolkit.traces import (
    NORMAL,
    PACED,
    SUPRAVENTRICULAR,
    VENTRICULAR,
)

SCENARIO_SHARES = {
    "as recorded": 0.52,
    "exercise": 0.08,
    "breathing": 0.04,
    "fast": 0.03,
    "slow": 0.03,
    "ventricular run": 0.04,
    "late ventricular": 0.05,
    "sick sinus": 0.04,
    "blocked": 0.03,
    "standstill": 0.04,
    "flutter": 0.03,
    "paced": 0.07,
}
_SHORTEST_RR_S = 0.225
_EXTRA_SHARE = 0.09


def flutter_or_exercise(rng: np.random.Generator) -> str | None:
    """Now and then one of the two, for a network that must tell them apart by their waves."""
    chance = rng.random()
    return "flutter" if chance < _EXTRA_SHARE else "exercise" if chance < 2 * _EXTRA_SHARE else None


def apply_scenario(scenario: str, recorded: Rhythm, rng: np.random.Generator) -> Rhythm:
    rr_s = np.maximum(recorded.rr_s * rng.uniform(0.85, 1.25), _SHORTEST_RR_S)
    kinds, fibrillating = recorded.kinds.copy(), recorded.fibrillating.copy()
    blocked = recorded.blocked.copy()
    count, middle = len(rr_s), len(rr_s) // 2
    chances, sway = rng.random(count), np.exp(rng.normal(0, rng.uniform(0.003, 0.02), count))
    start = middle - rng.integers(0, 20)
    episode = slice(start, start + rng.integers(3, 60))
    if scenario == "standstill" and fibrillating[episode].all():
        blocked[episode][: rng.integers(3, 12)] = True  # Any longer, and it could be fine VF.
        return Rhythm(rr_s, kinds, fibrillating, blocked)
    if scenario not in ("as recorded", "fast", "slow", "ventricular run", "late ventricular"):
        kinds[:], fibrillating[:] = NORMAL, False
    if scenario in ("exercise", "breathing"):
        rr_s = (exercise_rr_s if scenario == "exercise" else breathing_rr_s)(1, count, rng)[0]
        early = (chances < rng.choice([0, 0, 0.02, 0.06])) & (np.roll(chances, 1) > 0.06)
        kinds[early] = rng.choice([VENTRICULAR, VENTRICULAR, SUPRAVENTRICULAR])
        gain_s = early * np.minimum(rr_s * rng.uniform(0.2, 0.4), rr_s - _SHORTEST_RR_S)
        rr_s = rr_s - gain_s + np.roll(gain_s * np.where(kinds == VENTRICULAR, 1, rng.random()), 1)
    elif scenario == "fast":
        rr_s = np.maximum(rr_s * rng.uniform(0.24, 0.45) / np.median(rr_s), _SHORTEST_RR_S * sway)
    elif scenario == "slow":
        rr_s = rr_s * rng.uniform(1.3, 2.5) / np.median(rr_s)
    elif scenario == "ventricular run":
        rr_s[episode], kinds[episode] = rng.uniform(0.24, 0.58) * sway[episode], VENTRICULAR
    elif scenario == "late ventricular":
        late = (chances < rng.uniform(0.03, 0.25)) & (kinds == NORMAL)
        coupled = np.roll(late, 1) & ~late & (rng.random(count) < rng.choice([0, 0.6]))
        shift_s = rr_s * (late * rng.uniform(0, 0.1) + coupled * rng.uniform(0.2, 0.4))
        shift_s = np.minimum(shift_s, rr_s - _SHORTEST_RR_S)
        rr_s, kinds[late | coupled] = rr_s - shift_s + np.roll(shift_s, 1), VENTRICULAR
    elif scenario == "sick sinus":
        kinds[chances < rng.uniform(0.3, 0.9)] = SUPRAVENTRICULAR
        sinus_s = rng.uniform(1.0, 2.2) * sway ** rng.uniform(2, 10)
        rr_s = np.where(kinds == NORMAL, sinus_s, rng.uniform(0.45, 0.8) * sway**2)
    elif scenario == "blocked":
        rr_s = rng.uniform(0.5, 1.1) * sway
        blocked = np.arange(count) % rng.integers(2, 7) == 0
    elif scenario == "standstill":
        rr_s = rng.uniform(0.5, 1.1) * sway
        blocked[episode] = True
    elif scenario == "flutter":
        waves_a_beat = rng.integers(2, 5) + (chances < rng.choice([0, 0.4])) * rng.integers(1, 3)
        rr_s, fibrillating[:] = rng.uniform(0.18, 0.24) * waves_a_beat * sway**0.5, True
    elif scenario == "paced":
        escape_s = rng.uniform(0.6, 1.1)
        own_beats = chances < rng.choice([0, 0.05, 0.2, 0.6])
        early = own_beats & (rng.random(count) < rng.choice([0, 0.5]))
        kinds = np.where(early, VENTRICULAR, np.where(own_beats, NORMAL, PACED))
        earliest = np.where(early, 0.5, rng.uniform(0.6, 0.97))
        steady = sway ** rng.choice([0.2, 1.5])
        rr_s = escape_s * np.where(own_beats, rng.uniform(earliest, earliest**0.3), steady)
    return Rhythm(rr_s, kinds, fibrillating, blocked)
