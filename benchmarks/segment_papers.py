"""Reproduces the tables of Cadez and of Barreto, and checks the estimators against independent ones.

    python benchmarks/segment_papers.py [--quicklooks FOLDER] [--only cadez|checks|classes|barreto]

Barreto's table needs the real quicklooks; the rest is synthetic. The exit status is 1 if a claim fails.
"""

import argparse
import os
import sys
from itertools import product
from pathlib import Path

import numpy as np
from onboard.simulators import potts_field
from scipy.ndimage import convolve
from scipy.special import logsumexp
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from onboard import segment
from onboard._cli.progress import track
from onboard._evaluation import score, total
from onboard._evaluation.tables import layout
from onboard._files import find_labelled, load_labelled

SIDE, CLASSES, SWEEPS, SEEDS = 256, 4, 10, 10
RAMP = np.linspace(0.3, 2.3, SIDE)
# Means 3 and 2 standard deviations apart make k-means err on 10 % and 24 % of pixels.
FIELDS = {
    "varying": (RAMP, 1 / 3, SWEEPS),
    "uniform": (0.8, 1 / 2, SWEEPS),
    "varying, 2 sweeps": (RAMP, 1 / 3, 2),
}
CADEZ = {
    "k-means": (10.0, 24.0),
    "max beta": (8.0, 5.0),
    "min beta": (6.0, 4.4),
    "ad hoc beta (1.5)": (5.0, 4.4),
    "single beta": (4.3, 4.3),
    "true beta": (3.8, 4.3),
    "variable beta": (3.8, 4.3),
}
BARRETO = {"recovered": (86.58, 96.67), "lost": (13.42, 3.33), "false_alarms": (2.98, 15.91)}


def noisy_field(beta, noise, sweeps, seed, classes=CLASSES, side=SIDE):
    truth = potts_field((side, side), classes, beta, sweeps=sweeps, seed=seed)
    return truth, truth + np.random.default_rng([seed, 1]).normal(0, noise, truth.shape)


def cadez_errors(beta, noise, sweeps, seed):
    """Return the per cent wrong in the order of Cadez's rows, then the beta map's mean and deviation."""
    truth, image = noisy_field(beta, noise, sweeps, seed)
    variable = segment.inhomogeneous(image, CLASSES)
    betas = (variable.beta.max(), variable.beta.min(), 1.5, "global", np.broadcast_to(beta, truth.shape))
    fits = [
        segment.inhomogeneous(image, CLASSES, max_iterations=0),
        *(segment.inhomogeneous(image, CLASSES, beta=beta) for beta in betas),
        variable,
    ]
    return [*(100 * np.mean(fit.labels != truth) for fit in fits), variable.beta.mean(), variable.beta.std()]


def cadez(_):
    runs = track(list(product(FIELDS.values(), range(SEEDS))), "Cadez", len(FIELDS) * SEEDS, "fields")
    figures = np.reshape([cadez_errors(*field, seed) for field, seed in runs], (len(FIELDS), SEEDS, -1))
    rows = [["", "paper", "varying", "paper", "uniform", "varying, 2 sweeps"]]
    for row, (name, paper) in enumerate(CADEZ.items()):
        ours = [f"{field[:, row].mean():.2f} ± {field[:, row].std(ddof=1):.2f}" for field in figures]
        rows.append([name, str(paper[0]), ours[0], str(paper[1]), *ours[1:]])
    print(f"Cadez's table 1: per cent wrong on synthetic fields, over {SEEDS} seeds\n{layout(rows)}")
    mean, deviation = figures[1, :, -2:].mean(axis=0)
    print(f"Beta map of the uniform field: mean {mean:.2f}, deviation {deviation:.2f} (paper: 0.92, 0.05)")
    single, true, variable = figures[:, :, 4], figures[:, :, 5], figures[:, :, 6]
    excess = variable[1] - single[1]
    error = excess.std(ddof=1) / np.sqrt(SEEDS)
    print(f"Variable less single beta on the uniform field: {excess.mean():+.3f} ± {error:.3f} points")
    return {
        "variable beta beats single beta on every varying field": (variable[0] < single[0]).all(),
        "variable beta is within 0.2 points of true beta": np.abs(variable - true)[:2].mean(1).max() < 0.2,
        "variable beta is no worse on the uniform field, to the table's one decimal": excess.mean() < 0.05,
    }


def brute_force_beta(labels):
    """Evaluate the pseudo-likelihood pixel by pixel on a grid of betas."""
    ring = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]])
    alike = np.array([convolve((labels == k) * 1, ring, mode="constant") for k in range(CLASSES)])
    agreeing = np.take_along_axis(alike, labels[None], axis=0).sum()
    return max(np.linspace(0, 3, 3001), key=lambda beta: beta * agreeing - logsumexp(beta * alike, 0).sum())


def checks(_):
    fields = [potts_field((40, 40), CLASSES, beta, sweeps=SWEEPS) for beta in (0, 0.3, 0.8, 1.5)]
    beta_gap = max(abs(segment.estimate_beta(labels) - brute_force_beta(labels)) for labels in fields)
    print(f"Beta against a brute-force search in steps of 0.001: at most {beta_gap:.4f} apart")
    truth, image = noisy_field(0.8, 1 / 4, SWEEPS, 0, side=128)
    second = 0.5 * image + truth % 2 + np.random.default_rng(2).normal(0, 0.5, truth.shape)
    gaps = []
    for pixels in (np.round(60 + 40 * image).astype(np.uint8)[None], image[None], np.array([image, second])):
        ours, rows = segment.gmm(pixels, CLASSES), pixels.reshape(len(pixels), -1).T.astype(np.float64)
        peer = GaussianMixture(CLASSES, tol=1e-8, max_iter=2000, random_state=0).fit(rows)
        likelihood, bic = peer.score(rows) * len(rows), -peer.bic(rows)
        gaps.append([abs(ours.log_likelihood / likelihood - 1), abs(ours.scores[ours.classes] / bic - 1)])
    likelihood_gap, bic_gap = np.max(gaps, axis=0)
    print(f"Mixture against scikit-learn, relative: likelihood {likelihood_gap:.0e}, BIC {bic_gap:.0e}")
    return {"beta is the maximum": beta_gap <= 0.001, "the mixture is scikit-learn's": np.max(gaps) < 1e-5}


def classes(_):
    methods, gaps, knowns = (segment.gmm, segment.potts, segment.inhomogeneous), (6, 4, 3, 2), (2, 3, 4, 5, 6)
    cases = list(product(gaps, knowns, range(4)))
    found = []
    for gap, known, seed in track(cases, "Known K", len(cases), "fields"):
        image = noisy_field(0.8, 1 / gap, SWEEPS, seed, known, side=128)[1]
        found.append([method(image).classes == known for method in methods])
    hits, each = np.reshape(found, (len(gaps), -1, len(methods))).sum(axis=1), len(cases) // len(gaps)
    rows = [[f"{gap} sd", *map(str, row)] for gap, row in zip(gaps, hits, strict=True)]
    print(f"K of 2 to 6 recovered, of {each} synthetic fields")
    print(layout([["means apart", "gmm (BIC)", "potts (PLIC)", "inhomogeneous (PLIC)"], *rows]))
    return {"BIC and PLIC recover K from 4 sd apart": hits[:2].min() == each}


def barreto(quicklooks):
    if quicklooks is None:
        print("Barreto's table 2 is left out: give --quicklooks, or set ONBOARD_QUICKLOOKS")
        return {}
    pairs = find_labelled(quicklooks / "sparcs")
    scores, found = {segment.gmm: [], segment.potts: []}, {segment.gmm: [], segment.potts: []}
    for pair in track(pairs, "Barreto", len(pairs), "scenes"):
        scene = load_labelled(pair)
        for method in scores:
            fit = method(scene.pixels, valid=scene.valid, bands=scene.bands, components=1)
            mask = segment.cloud_mask(fit.labels, segment.best_cut(fit.labels, scene.labels))
            scores[method].append(score(scene.name, mask, scene.labels))
            found[method].append(fit.classes)
    mixture, spatial = map(total, scores.values())
    rows = [["", "paper", "mixture", "paper", "spatial"]]
    for name, paper in (BARRETO | {"accuracy": ("-", "-")}).items():
        ours = [f"{getattr(totals, name):.2f}" for totals in (mixture, spatial)]
        rows.append([name.replace("_", " "), str(paper[0]), ours[0], str(paper[1]), ours[1]])
    medians = [f"{np.median(counts):g}" for counts in found.values()]
    print(f"Barreto's table 2: per cent, pooled over {len(pairs)} scenes; each cut sees the truth")
    print(layout([*rows, ["K, median", "9", medians[0], "11", medians[1]]]))
    return {}


def main():
    parts = {part.__name__: part for part in (cadez, checks, classes, barreto)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quicklooks", type=Path, default=os.environ.get("ONBOARD_QUICKLOOKS") or None)
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    failed = False
    for name in [arguments.only] if arguments.only else parts:
        with threadpool_limits(1):
            claims = parts[name](arguments.quicklooks)
        for claim, holds in claims.items():
            print(f"{'holds' if holds else 'FAILS'}: {claim}")
            failed |= not holds
        print(flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    main()
