"""Options that several subcommands share, each declared once.

`ReadOptions.take` and `LabelOptions.take` collect the values of `reading_options` and `label_options`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from .._errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])

METHODS = ("default", "spatial-kmeans", "kmeans", "threshold", "bayes")
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


class Numbers(click.ParamType):
    """Finite numbers with commas between them, as a tuple."""

    name = "numbers"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        try:
            numbers = tuple(map(float, value.split(",") if isinstance(value, str) else value))
        except ValueError:
            numbers = (math.nan,)
        if not all(map(math.isfinite, numbers)):
            self.fail(f"{value!r} is not a number, or numbers with commas between them", param, ctx)
        return numbers


class Range(click.FloatRange):
    """As click's, which lets NaN through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value!r} is not a number", param, ctx)
        return number


def _beta(ctx: click.Context, param: click.Parameter, value: str | None) -> float | str | None:
    return value if value in (None, "local") else Range(0, 3).convert(value, param, ctx)


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


@contextmanager
def usage_errors() -> Iterator[None]:
    """Inside this, an `InputError` is the fault of the command line: exit status 2."""
    try:
        yield
    except InputError as error:
        raise click.UsageError(str(error)) from None


def format_option(*formats: str) -> Callable[[Command], Command]:
    """The first format is the default. The command receives `output_format`."""
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(formats),
        default=formats[0],
        show_default=True,
        help="How results are printed.",
    )


bands_option = click.option(
    "--bands",
    metavar="NAMES",
    help="Bands to use, by STAC common name (green,red), "
    "or with their numbers where the file does not name them (green=2,red=1).",
)
nodata_option = click.option(
    "--nodata", type=float, metavar="V", help="The value of pixels that hold no data."
)
reading_options = together(
    bands_option,
    nodata_option,
    click.option(
        "--scale",
        type=Numbers(),
        metavar="S",
        help="count * S + O is reflectance, or kelvin. One number for the reflective bands, or one a band.",
    ),
    click.option("--offset", type=Numbers(), metavar="O", help="See --scale."),
    click.option(
        "--sun-elevation",
        type=Range(-90, 90),
        metavar="DEGREES",
        help="Reflectance is divided by its sine; 90 leaves it as it is.",
    ),
    click.option("--bits", type=click.IntRange(1, 16), metavar="N", help="Bit depth of uncalibrated counts."),
)

label_options = together(
    click.option(
        "--images",
        metavar="PATTERN",
        help="Images in the folder; * is the scene's name.  [default: images/*]",
    ),
    click.option("--labels", metavar="PATTERN", help="Their labels, as '*_labels.tif'.  [default: labels/*]"),
    click.option(
        "--label-codes",
        metavar="CODES",
        help="As cloud=4+5,snow=3; without clear=, all other codes are clear.  [default: "
        "clear=0,cloud=1,snow=2,nodata=255]",
    ),
)

profile_option = click.option(
    "--profile",
    metavar="NAME|FILE",
    help="A built-in profile, or one from `onboard train`.  [default: the best for the bands]",
)
max_cover_option = click.option(
    "--max-cover",
    type=Range(0, 100),
    default=20.0,
    show_default=True,
    metavar="PERCENT",
    help="Discard scenes with more cloud than this.",
)
decimate_option = click.option(
    "--decimate",
    type=click.IntRange(1, 64),
    default=1,
    metavar="N",
    help="Average N x N blocks first. The built-in profiles expect pixels of about 120 m.",
)

# All but --exact are keywords of Screener. A command adds its own --method.
engine_options = together(
    profile_option,
    max_cover_option,
    decimate_option,
    click.option("--classes", type=click.IntRange(2, 16), metavar="K", help="Number of k-means classes."),
    click.option("--exact", is_flag=True, help="The k-means methods: reread the input until they converge."),
    click.option("--pfa", type=Range(0, 100), metavar="PERCENT", help="The false-alarm rate to aim for."),
    click.option(
        "--rule",
        type=click.Choice(["bayes", "neyman-pearson"]),
        help="threshold: how it is chosen.  [default: bayes; with --pfa, neyman-pearson]",
    ),
    click.option(
        "--priors",
        type=Numbers(),
        metavar="CLEAR,CLOUD,SNOW",
        help="bayes: prior odds; snow 0 gives the two-way form.",
    ),
    click.option(
        "--background",
        type=Numbers(),
        metavar="VALUES",
        help="bayes: the expected clear-sky reflectance or kelvin of each band in use.",
    ),
    click.option(
        "--background-covariance",
        type=Numbers(),
        metavar="VALUES",
        help="bayes: its variances, or its whole covariance matrix row by row.",
    ),
    click.option("--sweeps", type=click.IntRange(0, 8), metavar="N", help="Number of ICM smoothing sweeps."),
    click.option(
        "--beta",
        callback=_beta,
        metavar="B|local",
        help="Strength of that smoothing, or local to estimate it along the way.",
    ),
    click.option(
        "--segment-lines",
        type=click.IntRange(1, 65535),
        metavar="N",
        help="Cover is also given for each run of N mask lines.  [default: 64]",
    ),
)

jobs_option = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(min=0),
    default=1,
    show_default=True,
    metavar="N",
    help="Processes to spread scenes over; 0 for one a core.",
)
scheduler_option = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Spread scenes over a Dask cluster whose workers see the same files.",
)
