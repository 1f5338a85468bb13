"""Shrink a figure of each tutorial, or of those named, into docs/gallery: `make gallery`."""

import sys
from pathlib import Path

from PIL import Image

FIGURES = {
    "imaging": "offset-image",
    "structure": "network",
    "files": "layers",
    "inversion": "fwi",
    "ranking": "surface-ranking",
    "salt": "connected-3d",
    "gsi": "dss",
    "inference": "boundary",
    "elements": "interior",
    "maps": "tied",
    "velocity": "start-gathers",
    "records": "raw primaries",
    "correction": "correction",
    "refraction": "generated/tomogram",
    "geomodel": "block",
    "picking": "picks",
    "cube": "image",
    "cube-ranking": "ranking",
    "viewer": "gather wiggles",
    "viewer-wavefield": "wavefield",
    "viewer-wells": "wells",
}
SIZES = {"ranking": (720, 520), "correction": (1280, 400)}
SIZES |= {"viewer": (1280, 520), "viewer-wells": (960, 600), "picking": (1000, 600)}
SIZES |= {"cube": (720, 560), "cube-ranking": (1100, 700)}

if __name__ == "__main__":
    tutorials = Path(__file__).resolve().parent
    for picture, names in FIGURES.items():
        tutorial = picture.partition("-")[0]
        if sys.argv[1:] and tutorial not in sys.argv:
            continue
        parts = [
            Image.open(tutorials / tutorial / "build" / f"{name}.png") for name in names.split()
        ]
        figure = Image.new("RGB", (parts[0].width * len(parts), parts[0].height))
        for k, part in enumerate(parts):
            figure.paste(part, (k * parts[0].width, 0))
        figure.thumbnail(SIZES.get(picture, (720, 400)), Image.Resampling.LANCZOS)
        # A palette would dull small marks on a gray image.
        figure = (
            figure
            if picture in ("correction", "viewer-wavefield", "picking")
            else figure.quantize(256)
        )
        figure.save(tutorials.parent / "docs/gallery" / f"{picture}.png", optimize=True)
