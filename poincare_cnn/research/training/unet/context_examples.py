"""Training examples for the context network: the U-Net's own beats, mistakes included."""

import numpy as np

from poincare_cnn.beats.matching import match_beats
from poincare_cnn.beats.unet.context import N_FEATURES, OPINION_COLUMNS, describe_beats
from poincare_cnn.beats.unet.masks import CANDIDATE_CERTAINTY, MaskedLead, locate_beats
from poincare_cnn.beats.unet.networks import Network, predict_mask
from poincare_cnn.beats.unet.preprocessing import RATE_HZ
from poincare_cnn.research.training.toolkit.devices import UNREADABLE
from poincare_cnn.research.training.toolkit.fitting import Pair
from poincare_cnn.research.training.toolkit.material import Material
from poincare_cnn.research.training.unet.examples import as_fed, classes_in

SEQUENCE_BEATS = 96
_SPLICED_SHARE = 0.6
_DURATIONS_S = (15, 40, 70, 100, 100, 130)


def draw_sequence(material: Material, unet: Network, rng: np.random.Generator) -> Pair:
    """Features (beats, N_FEATURES) and shares of the classes, both padded with zeros."""
    features, classes = np.zeros((SEQUENCE_BEATS, N_FEATURES)), np.zeros((SEQUENCE_BEATS, 4))
    length_s = rng.choice(_DURATIONS_S)
    if rng.random() < _SPLICED_SHARE:
        trace = material.spliced(length_s, rng)
    else:
        trace = material.recorded(length_s, np.exp(rng.uniform(-0.15, 0.2)), rng, padded=False)
    ecg, noise_score, true_s = as_fed(trace, material, rng)
    lead = MaskedLead(ecg, predict_mask(unet, ecg), np.ones(len(ecg), bool))
    times_s = locate_beats(lead.mask, CANDIDATE_CERTAINTY)
    if len(times_s) >= 2:
        real, found = match_beats(true_s, times_s)
        truth = np.tile(np.eye(4)[0], (len(times_s), 1))
        truth[found] = np.pad(classes_in(trace)[real], [(0, 0), (1, 0)])
        unreadable = noise_score.take((times_s * RATE_HZ).astype(int), mode="clip") > UNREADABLE
        truth[trace.covers(times_s, "unmarked") | (unreadable & (truth[:, 0] == 0))] = 0
        first = max(len(times_s) - SEQUENCE_BEATS, 0) // 2
        kept = slice(first, first + SEQUENCE_BEATS)
        features[: len(truth)] = describe_beats(lead, times_s)[kept]
        classes[: len(truth)] = truth[kept]
    return features, classes


def blurred_batch(sequences: Pair, size: int, rng: np.random.Generator) -> Pair:
    """A batch in which the U-Net's opinion is blurred: it knows its own patients too well."""
    rows = rng.integers(len(sequences[0]), size=size)
    features, classes = sequences[0][rows], sequences[1][rows]
    is_beat = features.any(axis=2, keepdims=True)
    opinion = features[..., OPINION_COLUMNS]
    patient_bias = rng.normal(0, 0.3, (size, 1, 2))[..., [0, 1, 0]]
    opinion[..., :3] += patient_bias + rng.normal(0, (0.2, 0.2, 0), (size, SEQUENCE_BEATS, 3))
    # A column that is constant along a sequence would otherwise serve as the sequence's name.
    constant = (features[:, 0] == features[:, 1])[:, None]
    features += rng.normal(0, np.where(constant, 0.25, 0.04))
    features += 0.05 * rng.standard_normal(features.shape, np.float32)
    return features * is_beat, classes
