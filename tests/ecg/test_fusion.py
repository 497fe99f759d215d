"""Several leads give one list of beats, from the best lead for each stretch."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from poincare_cnn import Recording, Signal, label_beats, read, screen
from poincare_cnn.ecg import detect_beats, spans
from poincare_cnn.ecg.leads import lead_shares, serving_leads

RATE_HZ, DURATION_S = 360, 360
TIMES_S = np.arange(RATE_HZ * DURATION_S) / RATE_HZ


@pytest.fixture(scope="module")
def two_leads(database):
    """two_leads("122") is the samples of both leads, and the annotated beats."""

    def load(name):
        recording = read(database("mitdb") / name)
        true_s = recording.beats.times_s
        samples = [lead.read_mv(0, len(TIMES_S)) for lead in recording.leads]
        return samples, true_s[true_s < DURATION_S]

    return load


@pytest.fixture(scope="module")
def faults(database):
    motion = read(database("nstdb") / "em").leads[0].read_mv(0, len(TIMES_S))
    return {"flat": 0 * motion, "missing": np.nan * motion, "motion": 4 * motion}


def recording_of(*samples):
    leads = [
        Signal.from_array(mv, sampling_rate_hz=RATE_HZ, name=str(n)) for n, mv in enumerate(samples)
    ]
    return Recording("leads", "array", leads=tuple(leads))


def in_turns(samples, fault, overlap_s=6):
    """Each lead is good for one minute in two, and a little longer."""
    starts_s = (-overlap_s / 2, 60 - overlap_s / 2)
    return [
        np.where((TIMES_S - start_s) % 120 < 60 + overlap_s, mv, fault)
        for mv, start_s in zip(samples, starts_s, strict=True)
    ]


def without_qrs(mv, beats_s):
    """`mv` with a quiet baseline from before the first of these beats to after the last."""
    lost = spans.covers(beats_s[None, [0, -1]] + [-0.25, 0.45], TIMES_S)
    baseline = np.interp(TIMES_S, TIMES_S[~lost], mv[~lost])
    return np.where(lost, baseline + np.random.default_rng(0).normal(0, 0.004, len(mv)), mv)


@pytest.mark.parametrize("fault", ["flat", "missing", "motion"])
def test_a_change_of_lead_leaves_no_trace(two_leads, faults, mistakes, fault):
    samples, true_s = two_leads("122")
    intact = label_beats(recording_of(*samples))
    recording = recording_of(*in_turns(samples, faults[fault]))
    labelling = label_beats(recording)
    screening = labelling.screening
    assert mistakes(labelling.times_s, true_s) == 0
    assert (screening.regions, screening.events, set(labelling.labels)) == ((), (), {"N"})
    alone_ms = [screen(recording_of(lead)).beats.rr_ms for lead in samples]
    differ_ms = np.ceil(np.abs(alone_ms[0] - alone_ms[1]).max())
    np.testing.assert_allclose(screening.beats.rr_ms, intact.screening.beats.rr_ms, atol=differ_ms)
    assert screening.hrv.rmssd_ms == pytest.approx(intact.screening.hrv.rmssd_ms, abs=1.5)
    assert np.mean(labelling.families == 1) > 0.97
    middles_s = np.arange(30, DURATION_S, 60)
    assert serving_leads(recording.leads, screening.lead_spans, middles_s).tolist() == [0, 1] * 3
    assert list(lead_shares(screening.lead_spans).values()) == pytest.approx([0.5, 0.5], abs=0.06)
    starts_s, ends_s = np.array([span[1:] for span in screening.lead_spans]).T
    assert [*starts_s, DURATION_S] == [0, *ends_s]


@pytest.mark.parametrize("fault", ["flat", "motion"])
def test_turns_without_overlap_give_no_false_interval(two_leads, faults, fault):
    samples, true_s = two_leads("122")
    screening = screen(recording_of(*in_turns(samples, faults[fault], overlap_s=0)))
    found_s = screening.beats.times_s
    judged = ~spans.touches(found_s[:-1], found_s[1:], screening.unusable_s)
    assert (np.diff(spans.nearest(true_s, found_s)[0])[judged] == 1).all()
    assert screening.judged_s > 0.93 * DURATION_S


def test_ventricular_beats_are_found_in_either_lead(two_leads, faults, reference):
    samples, _ = two_leads("119")
    labelling = label_beats(recording_of(*in_turns(samples, faults["motion"])))
    annotated = reference("119")
    true_s = annotated.beats.times_s[annotated.symbols == "V"]
    found_s = labelling.times_s[labelling.labels == "V"]
    assert np.mean(spans.nearest(found_s, true_s[true_s < DURATION_S])[1] < 0.15) > 0.95
    assert np.mean(spans.nearest(true_s, found_s)[1] < 0.15) > 0.95
    assert labelling.ventricular_shapes == 1


def test_only_what_no_lead_shows_is_unusable(two_leads):
    (first, second), _ = two_leads("122")
    first[100 * RATE_HZ : 160 * RATE_HZ] = second[140 * RATE_HZ : 200 * RATE_HZ] = np.nan
    found = detect_beats(recording_of(first, second).leads)
    np.testing.assert_allclose(found.unusable_s, [[140, 160]], atol=1.5)


def test_a_good_first_lead_spares_the_reading_of_the_others(two_leads):
    samples, _ = two_leads("122")
    first, second = recording_of(*samples).leads
    unread = replace(second, load=lambda *_: pytest.fail("the second lead was read"))
    assert detect_beats([first, unread]).lead_spans == ((first, 0, DURATION_S),)


@pytest.mark.parametrize(("lost", "kind"), [(1, "dropped"), (5, "pause")])
def test_a_pause_or_a_block_stands_unless_another_lead_shows_beats(two_leads, faults, lost, kind):
    (first, second), true_s = two_leads("122")
    silent = [without_qrs(mv, true_s[200 : 200 + lost]) for mv in (first, second)]

    def kinds(*samples):
        return [event.kind for event in screen(recording_of(*samples)).events]

    noise = np.random.default_rng(0).normal(size=len(first))
    for other in (silent[1], faults["flat"], faults["missing"], faults["motion"], noise):
        assert kinds(silent[0], other) == [kind]
    assert kinds(silent[0], second) == kinds(silent[0], noise, silent[1], second) == []


def test_every_other_beat_missing_in_one_lead_is_no_block(two_leads, mistakes):
    (first, second), true_s = two_leads("122")
    for beat in range(200, 240, 2):
        first = without_qrs(first, true_s[beat : beat + 1] - 0.02)
    assert screen(recording_of(first)).events
    second[: 60 * RATE_HZ] = 0
    screening = screen(recording_of(first, second))
    assert (screening.lead.name, screening.events) == ("0", ())
    assert mistakes(screening.beats.times_s, true_s) == 0


def test_twelve_leads_of_which_one_is_good_at_a_time(two_leads, mistakes):
    samples, true_s = two_leads("122")
    leads = [
        np.where(
            np.abs(TIMES_S - 30 * number - 15) < 20, (-1) ** (number // 2) * samples[number % 2], 0
        )
        for number in range(12)
    ]
    labelling = label_beats(recording_of(*leads))
    assert mistakes(labelling.times_s, true_s) == 0
    assert (labelling.screening.regions, set(labelling.labels)) == ((), {"N"})
    assert len(lead_shares(labelling.screening.lead_spans)) == 12


@pytest.mark.parametrize("rate_hz", [128, 257, 1000])
def test_leads_of_different_rates_and_lengths(two_leads, faults, mistakes, request, rate_hz):
    samples, true_s = two_leads("122")
    first, second = in_turns(samples, faults["flat"])
    second = resample_poly(second, rate_hz, RATE_HZ, padtype="edge")
    leads = (
        Signal.from_array(np.zeros(DURATION_S), sampling_rate_hz=1),
        Signal.from_array(first[: 303 * RATE_HZ], sampling_rate_hz=RATE_HZ),
        Signal.from_array(second, sampling_rate_hz=rate_hz),
    )
    labelling = label_beats(Recording("rates", "array", leads=leads))
    assert mistakes(labelling.times_s, true_s) <= 1
    if rate_hz == 128:
        reason = "the finder misses one beat where those of the only lead left fade away"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    assert mistakes(labelling.times_s, true_s) == 0
    assert (labelling.screening.regions, labelling.screening.end_s) == ((), DURATION_S)
