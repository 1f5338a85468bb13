"""Shrink a figure of each tutorial into docs/gallery: `make gallery`, with the generated inputs."""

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
}

if __name__ == "__main__":
    tutorials = Path(__file__).resolve().parent
    for tutorial, name in FIGURES.items():
        figure = Image.open(tutorials / tutorial / "build" / f"{name}.png").convert("RGB")
        figure.thumbnail((720, 520 if tutorial == "ranking" else 400), Image.Resampling.LANCZOS)
        figure.quantize(256).save(
            tutorials.parent / "docs/gallery" / f"{tutorial}.png", optimize=True
        )
