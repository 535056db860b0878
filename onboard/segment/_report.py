"""What `onboard segment` prints: a record, the same as text, and warnings."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._evaluation import score
from .._evaluation.tables import layout
from .._text import printable
from ._reading import Image
from ._segmentation import Segmentation

MOST_MEANS_SHOWN = 10
CLOUD_RULES = {
    "list": "as given",
    "best": "the cut that best matches the reference; it sees the truth, so its score is a ceiling",
    "profile": "those that the profile calls mostly cloud",
}


def _span(beta: float | NDArray[np.float32]) -> dict[str, float]:
    return {"min": float(np.nanmin(beta)), "mean": float(np.nanmean(beta)), "max": float(np.nanmax(beta))}


def record(image: Image, result: Segmentation) -> dict[str, Any]:
    return {
        "scene": image.scene.name,
        "width": result.labels.shape[1],
        "height": result.labels.shape[0],
        "valid_fraction": float(image.valid.mean()),
        "bands": list(image.bands),
        "variance_explained": result.components and result.components.explained.tolist(),
        "method": result.method,
        "classes": result.classes,
        "criterion": result.criterion,
        "scores": result.scores,
        "peaked": result.peaked,
        "log_likelihood": result.log_likelihood,
        "iterations": result.iterations,
        "converged": result.converged,
        "beta": None if result.beta is None else _span(result.beta),
        **{name: getattr(result, name).tolist() for name in ("sizes", "weights", "means", "covariances")},
        "cloud": None,
    }


def cloud_record(
    rule: str,
    segments: list[int],
    mask: NDArray[np.uint8],
    result: Segmentation,
    reference: NDArray[np.uint8] | None,
) -> dict[str, Any]:
    cover = float(100 * result.sizes[segments].sum() / result.sizes.sum())
    cloud = {"rule": rule, "sees_truth": rule == "best", "segments": segments, "cover": cover}
    if reference is None:
        return cloud
    scored = score("reference", mask, reference)
    return cloud | {name: getattr(scored, name) for name in ("accuracy", "recovered", "lost", "false_alarms")}


def warnings(result: Segmentation, max_classes: int) -> list[str]:
    notes = []
    if len(result.scores) > 1 and not result.peaked and max(result.scores) == max_classes:
        notes.append(
            f"{result.criterion} has no maximum below {max_classes} classes, so the best of those is taken; "
            "raise --max-classes, or give --classes"
        )
    if empty := int((result.sizes == 0).sum()):
        notes.append(
            f"no pixel is left in the last {empty} of the {result.classes} classes; fewer --classes would do"
        )
    return notes


def _scores_table(entry: dict[str, Any]) -> str:
    chosen, scores = entry["classes"], entry["scores"]
    rows = [[str(k), f"{value:,.0f}", "chosen" * (k == chosen)] for k, value in scores.items()]
    if entry["peaked"] and scores[chosen + 1] > scores[chosen]:
        rows[-1][-1] = "two of its classes are all but one"
    header, *lines = layout([["K", entry["criterion"]], *(row[:2] for row in rows)]).splitlines()
    return "\n".join([header, *(f"{line}  {row[2]}".rstrip() for line, row in zip(lines, rows, strict=True))])


def _segments_table(entry: dict[str, Any]) -> str:
    names = entry["bands"]
    if entry["variance_explained"]:
        names = [f"PC{number + 1}" for number in range(len(entry["means"][0]))]
    rows = [["segment", "pixels %", *(f"{name} mean (sd)" for name in names[:MOST_MEANS_SHOWN])]]
    for label, (size, mean, covariance) in enumerate(
        zip(entry["sizes"], entry["means"], entry["covariances"], strict=True)
    ):
        cells = [f"{value:.5g} ({covariance[band][band] ** 0.5:.3g})" for band, value in enumerate(mean)]
        rows.append([str(label), f"{100 * size / sum(entry['sizes']):.1f}", *cells[:MOST_MEANS_SHOWN]])
    return layout(rows)


def _cloud_lines(cloud: dict[str, Any]) -> str:
    segments = ", ".join(map(str, cloud["segments"])) or "none"
    lines = [
        f"Cloud segments: {segments} ({CLOUD_RULES[cloud['rule']]})",
        f"Cloud cover: {cloud['cover']:.1f} %",
    ]
    if "accuracy" in cloud:
        figures = (
            f"{name.replace('_', ' ')} {cloud[name]:.1f} %"
            for name in ("accuracy", "recovered", "lost", "false_alarms")
            if cloud[name] is not None
        )
        lines.append(f"Against the reference: {', '.join(figures) or 'no pixel has data in both'}")
    return "\n".join(lines)


def as_text(entry: dict[str, Any]) -> str:
    state = "converged in" if entry["converged"] else "stopped after"
    head = [
        f"{entry['scene']}: {entry['width']} x {entry['height']}, {entry['valid_fraction']:.1%} valid, "
        f"bands {', '.join(entry['bands'])}",
        f"{entry['method']}: {entry['classes']} classes, {state} {entry['iterations']} iterations",
    ]
    if explained := entry["variance_explained"]:
        head.append(
            f"Variance explained: {', '.join(f'{share:.1%}' for share in explained[:MOST_MEANS_SHOWN])}"
        )
    if beta := entry["beta"]:
        span = f" on average, from {beta['min']:.2f} to {beta['max']:.2f}" * (beta["min"] < beta["max"])
        head.append(f"Beta: {beta['mean']:.2f}{span}")
    parts = ["\n".join(map(printable, head)), _scores_table(entry), _segments_table(entry)]
    return "\n\n".join(parts + ([_cloud_lines(entry["cloud"])] if entry["cloud"] else []))
