"""Remakes screening.jpg from synthetic scenes: python docs/images/make_screening.py"""

from pathlib import Path

from matplotlib.figure import Figure
from onboard.simulators import generate_scene
from onboard.simulators._pictures import coloured, quicklook
from onboard.simulators._replay import Instrument

BANDS = "blue,green,red,swir16,lwir"
SCENES = [
    ("land", "cumulus", 8),
    ("sea", "sheet", 55),
    ("desert", "cumulus", 6),
    ("snow", "cumulus", 4),
    ("land", "cumulus", 50),
]

figure = Figure((10, 4.6), layout="constrained")
for seed, (column, (terrain, clouds, cover)) in enumerate(
    zip(figure.subplots(2, len(SCENES)).T, SCENES, strict=True)
):
    scene = generate_scene(
        seed, bands=BANDS, terrain=terrain, clouds=clouds, cover=cover, width=256, height=256
    )
    record, mask = Instrument({}).screen(scene)
    for axes, picture in zip(column, (quicklook(scene), coloured(mask)), strict=True):
        axes.imshow(picture)
        axes.set(xticks=[], yticks=[])
    column[0].set_title(f"{terrain}, {record.true_cover:.0f} % cloud", fontsize=11)
    colour = "#0072b2" if record.decision == "transmit" else "#b3261e"
    column[1].set_xlabel(f"{record.cover:.0f} %: {record.decision}", color=colour, fontsize=12, weight="bold")
    if seed == 0:
        column[0].set_ylabel("synthetic quicklook", fontsize=11)
        column[1].set_ylabel("mask, from five bands", fontsize=11)
figure.savefig(Path(__file__).with_name("screening.jpg"), dpi=110, pil_kwargs={"quality": 85})
