"""Beats for the recordings that have none marked, model-labelled by the U-Net."""

from dataclasses import replace

import numpy as np

from poincare_cnn.beats.unet.masks import MaskedLead, locate_beats
from poincare_cnn.beats.unet.networks import Network, predict_mask
from poincare_cnn.ecg import spans
from poincare_cnn.recording import Floats
from poincare_cnn.research.databases.records import AF_RHYTHMS, UNSCORED_RHYTHMS
from poincare_cnn.research.training.toolkit.traces import (
    KINDS,
    NORMAL,
    SUPRAVENTRICULAR,
    UNKNOWN,
    VENTRICULAR,
    Trace,
    centred_on_qrs,
)

_FEWEST_BEATS = 5
_SURE_BEAT, _SURE_KIND, _FAINT_BEAT = 0.8, 0.8, 0.2
_LONG_RR, _EARLY_RR = 1.6, 0.88
"""Against the median interval: a beat may have been missed; a beat may be premature."""


def with_model_labels(trace: Trace, unet: Network) -> Trace:
    """Only what most leads agree on, and the recording's own label allows. The rest is unmarked."""
    if len(trace.times_s) or trace.noise:
        return trace
    ecg = trace.leads[:, ::2]
    mask = np.median([predict_mask(unet, lead) for lead in ecg], axis=0)
    times_s = locate_beats(mask, _FAINT_BEAT)
    opinion = MaskedLead(ecg[0], mask, np.ones(len(mask), bool)).around(times_s) + 1e-6
    shares = opinion[:, 1:] / opinion[:, 1:].sum(axis=1, keepdims=True)
    sure = (opinion[:, 0] < 1 - _SURE_BEAT) & ~trace.covers(times_s, "VF")
    if sure.sum() < _FEWEST_BEATS:
        return trace
    wide = shares[:, VENTRICULAR] > 0.5
    usually_wide = wide[sure].mean() > 0.5
    if "V" not in trace.ectopy and not usually_wide:  # More often an artefact than a missed label.
        sure &= ~wide
    edges_s = np.r_[0, times_s[sure], trace.duration_s]
    long = np.diff(edges_s) > _LONG_RR * np.median(np.diff(times_s[sure]))
    between_s = np.column_stack([edges_s[:-1] + 0.2, edges_s[1:] - 0.2])[long]
    # With no ectopy, what lies inside an ordinary interval is an artefact: the hardest kind.
    unsure_s = times_s[~sure & bool(trace.ectopy), None] + [-0.2, 0.2]
    unmarked_s = spans.merge(np.vstack([unsure_s, between_s]))

    atrial = float(trace.rhythm in (*AF_RHYTHMS, "AFL"))
    atrial = UNKNOWN if trace.rhythm in ("", *UNSCORED_RHYTHMS) else atrial
    kinds = _agreed_kinds(shares, times_s, trace.ectopy.replace("S" * (atrial == 1), ""))
    if usually_wide and "V" in trace.ectopy:  # Paced, blocked in a bundle branch, or ventricular.
        kinds[wide] = UNKNOWN
    kinds[trace.covers(times_s, "VT")] = np.eye(len(KINDS))[VENTRICULAR]
    labelled = replace(
        trace,
        times_s=centred_on_qrs(trace.leads, times_s),
        kinds=kinds,
        fibrillating=np.full(len(times_s), atrial),
        spans_s={**trace.spans_s, "unmarked": unmarked_s},
        model_labelled=True,
    )
    return labelled.with_beats(sure).normalised()


def _agreed_kinds(shares: Floats, times_s: Floats, ectopy: str) -> Floats:
    """The U-Net's N, V or S where it is sure. A kind that the recording cannot hold counts as N."""
    shares = np.pad(shares, [(0, 0), (0, 1)])
    for kind in (VENTRICULAR, SUPRAVENTRICULAR):
        if KINDS[kind] not in ectopy:
            shares[:, NORMAL] += shares[:, kind]
            shares[:, kind] = 0
    rr_s = np.diff(times_s, prepend=-np.inf)
    shares[rr_s > _EARLY_RR * np.median(rr_s), SUPRAVENTRICULAR] = 0
    known = shares.max(axis=1, keepdims=True) > _SURE_KIND
    return np.where(known, np.eye(len(KINDS))[shares.argmax(axis=1)], UNKNOWN)
