"""The same beats, whatever the device did to the signal."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.signal import resample_poly

from poincare_cnn.ecg import pan_tompkins, spans
from poincare_cnn.recording import Signal
from poincare_cnn.screening import screen

RECORDS = [("mitdb", "100"), ("mitdb", "119"), ("mitdb", "122"), ("svdb", "803")]


def waves(n_samples, rate_hz, centres_s, width_s):
    times_s = np.arange(n_samples) / rate_hz
    marks = np.interp(times_s, centres_s, np.arange(len(centres_s))).round().astype(int)
    return np.exp(-0.5 * ((times_s - centres_s[marks]) / width_s) ** 2)


@pytest.mark.parametrize("name", ["100", "106", "107", "109", "119", "217", "231", "232", "233"])
def test_normal_paced_blocked_and_ectopic_rhythms(excerpt, detect, mistakes, name):
    samples, rate_hz, true_s = excerpt("mitdb", name)
    found = detect(samples, rate_hz)
    assert mistakes(found.beats.times_s, true_s, 0.15) <= 2
    assert spans.lengths(found.unusable_s).sum() < 3


@pytest.mark.parametrize(("name", "low", "high"), [("233", 0.95, 1), ("122", 0, 0.05)])
def test_verdicts_from_the_waveform(database, name, low, high):
    labels = np.array([s.label for s in screen(database("mitdb") / name, detect=True).segments])
    assert low <= np.mean(labels == "A/V") <= np.mean(labels != "N") <= high


@pytest.mark.parametrize("record", RECORDS)
@pytest.mark.parametrize(
    ("gain", "offset"), [(-1, 0), (1000, 0), (1e-3, 0), (1, 300), (-200, 2048)]
)
def test_polarity_unit_and_offset_change_nothing(excerpt, detect, record, gain, offset):
    samples, rate_hz, _ = excerpt(*record)
    plain, changed = detect(samples, rate_hz), detect(gain * samples + offset, rate_hz)
    np.testing.assert_allclose(changed.beats.times_s, plain.beats.times_s, atol=0.001)
    np.testing.assert_allclose(changed.unusable_s, plain.unusable_s, atol=0.001)


@pytest.mark.parametrize("record", RECORDS)
@pytest.mark.parametrize("width_s", [0.03, 0.05])
def test_t_waves_taller_than_r(excerpt, detect, mistakes, record, width_s):
    samples, rate_hz, true_s = excerpt(*record)
    height = 1.3 * np.ptp(samples[: int(2 * rate_hz)])
    found = detect(samples + height * waves(len(samples), rate_hz, true_s + 0.28, width_s), rate_hz)
    assert mistakes(found.beats.times_s, true_s) == 0
    assert spans.lengths(found.unusable_s).sum() < 3


@pytest.mark.parametrize("record", RECORDS)
@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda x, t: x + 3 * np.sin(2 * np.pi * 50 * t), id="hum 50 Hz"),
        pytest.param(lambda x, t: x + 3 * np.sin(2 * np.pi * 60 * t), id="hum 60 Hz"),
        pytest.param(lambda x, t: x + 5 * np.sin(2 * np.pi * 0.3 * t) + t / 10, id="drift"),
        pytest.param(lambda x, t: (x - np.median(x)) * np.where(t > 140, 0.2, 1), id="gain falls"),
        pytest.param(lambda x, t: (x - np.median(x)) * np.where(t > 140, 8, 1), id="gain rises"),
        pytest.param(lambda x, t: np.minimum(x, np.quantile(x, 0.98)), id="clipped R"),
        pytest.param(lambda x, t: np.round(x * 16), id="coarse converter"),
        pytest.param(lambda x, t: np.where(np.arange(len(x)) % 97, x, np.nan), id="lone NaN"),
    ],
)
def test_faults_that_move_no_beat(excerpt, detect, mistakes, request, record, spoil):
    samples, rate_hz, true_s = excerpt(*record)
    found = detect(spoil(samples, np.arange(len(samples)) / rate_hz), rate_hz)
    assert mistakes(found.beats.times_s, true_s) <= 1
    if request.node.callspec.id == "drift-record0":
        reason = "in this much drift the finder takes one early beat for an artefact"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    assert mistakes(found.beats.times_s, true_s) == 0
    assert spans.lengths(found.unusable_s).sum() < 3


@pytest.mark.parametrize("new_rate_hz", [100, 130.5, 200, 250, 512, 1000, 4000])
def test_intervals_hardly_depend_on_the_sampling_rate(excerpt, detect, new_rate_hz):
    samples, rate_hz, _ = excerpt("mitdb", "100")
    ratio = Fraction(new_rate_hz) / Fraction(rate_hz)
    resampled = resample_poly(samples, ratio.numerator, ratio.denominator, padtype="line")
    rr_ms = detect(resampled, new_rate_hz).beats.rr_ms
    errors_ms = rr_ms - detect(samples, rate_hz).beats.rr_ms
    assert errors_ms.std() < 2
    assert np.abs(errors_ms).max() < 7


def test_beat_times_do_not_jump_between_r_and_s(detect):
    true_s = np.arange(1, 120, 0.8137)
    swing = 0.2 * np.sin(np.arange(15_000) / 125 * 1.5)
    r_waves, s_waves = (waves(15_000, 125, true_s + delay_s, 0.012) for delay_s in (0, 0.04))
    rr_ms = detect((1 + swing) * r_waves - (1 - swing) * s_waves, 125).beats.rr_ms
    assert len(rr_ms) == len(true_s) - 1
    np.testing.assert_allclose(rr_ms, 813.7, atol=12)  # A jump would be 40 ms.


def test_pacemaker_pulses_are_no_beats(excerpt, detect, mistakes):
    samples, rate_hz, true_s = excerpt("mitdb", "109")
    paced = samples.copy()
    for lead_s in (0.25, 0.06):
        paced[((true_s[1:] - lead_s) * rate_hz).astype(int)] += 8
    assert mistakes(detect(paced, rate_hz).beats.times_s, true_s) == 0


@pytest.mark.parametrize("record", RECORDS)
def test_strips_of_thirty_seconds(excerpt, detect, record):
    samples, rate_hz, true_s = excerpt(*record)
    for start_s in np.arange(0, 270, 27):
        found = detect(samples[int(start_s * rate_hz) : int((start_s + 30) * rate_hz)], rate_hz)
        assert np.abs(start_s + found.beats.times_s[:, None] - true_s).min(axis=1).max() < 0.1
        assert len(found.beats) >= np.sum((true_s > start_s + 0.2) & (true_s < start_s + 29.8))
        assert not len(found.unusable_s)


def test_a_simulated_ecg_on_a_perfectly_level_baseline(detect):
    true_s = np.arange(0.5, 60, 1.0)
    r_waves, t_waves = waves(15_000, 250, true_s, 0.01), waves(15_000, 250, true_s + 0.3, 0.04)
    found = detect(np.round(200 * r_waves + 60 * t_waves), 250)
    np.testing.assert_allclose(found.beats.times_s, true_s, atol=0.002)
    assert not len(found.unusable_s)


def test_one_wild_sample_spoils_only_its_surroundings(excerpt, detect, mistakes):
    samples, rate_hz, true_s = excerpt("svdb", "803")
    found = detect(np.where(np.arange(len(samples)) == 70 * rate_hz, 32767, samples), rate_hz)
    assert mistakes(found.beats.times_s, true_s[true_s > 75]) == 0
    assert spans.covers(found.unusable_s, np.array([60, 70, 80])).tolist() == [False, True, False]


@pytest.mark.parametrize("bpm", [25, 40, 150, 200, 250])
def test_slow_and_fast_hearts(detect, mistakes, request, bpm):
    rr_s, n_samples = 60 / bpm, 15_000
    true_s, haste = np.arange(0.5, 59.5, rr_s), min(np.sqrt(rr_s), 1)
    parts = [(0.12, -0.16 * haste, 0.02 * haste), (1, 0, 0.01), (0.3, 0.3 * haste, 0.045 * haste)]
    samples = sum(
        height * waves(n_samples, 250, true_s + at_s, width_s) for height, at_s, width_s in parts
    )
    found = detect(samples + np.random.default_rng(0).normal(0, 0.01, n_samples), 250)
    assert mistakes(found.beats.times_s, true_s) == 0
    assert (found.unusable_s < true_s[0]).all()
    if bpm == 250:
        reason = "the finder takes the first 0.2 s, before any beat, for noise"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    assert not len(found.unusable_s)


def test_an_infants_narrow_and_fast_beats(excerpt, detect, mistakes):
    samples, rate_hz, true_s = excerpt("mitdb", "122")
    assert mistakes(detect(samples, rate_hz * 1.7).beats.times_s, true_s / 1.7) == 0


@pytest.mark.parametrize("rate_hz", [55, 128, 360])
def test_sleepecg_can_replace_the_finder(excerpt, mistakes, rate_hz):
    samples, recorded_hz, true_s = excerpt("mitdb", "100", 900)
    inverted = -resample_poly(samples, rate_hz, round(recorded_hz), padtype="line")
    lead = Signal.from_array(inverted, sampling_rate_hz=rate_hz)
    screening = screen(lead, find_peaks=pan_tompkins.find_peaks)
    assert screening.detector == "sleepecg"
    assert mistakes(screening.beats.times_s, true_s, 0.15) <= 3
    assert screening.unjudged_s < 0.05 * screening.duration_s
