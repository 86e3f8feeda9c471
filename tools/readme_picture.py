"""The README's picture: crops of what `qibench rotate --n 17` leaves of a photograph."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageDraw, ImageFont
from skimage import data

import qibench

CAPTIONS = {
    "keys": "keys: the usual bicubic",
    "sp3-smooth": "sp3-smooth: no prefilter",
    "sp3-quasi": "sp3-quasi: with a prefilter",
}
CROP = (232, 112, 332, 212)
TILE, GAP, CAPTION = 200, 6, 22

tiles = {"the original": Image.fromarray(data.camera()).crop(CROP)}
with TemporaryDirectory() as folder:
    qibench.run(
        "rotate", n=17, kernels=[*CAPTIONS], images="samples/camera", save_images=True, out=folder
    )
    for kernel, caption in CAPTIONS.items():
        with Image.open(Path(folder, "images", f"camera__{kernel}.png")) as turned:
            tiles[caption] = turned.crop(CROP)

page = Image.new("L", (len(tiles) * (TILE + GAP) + GAP, CAPTION + TILE + GAP), "white")
for place, (caption, tile) in enumerate(tiles.items()):
    left = GAP + place * (TILE + GAP)
    ImageDraw.Draw(page).text((left, 2), caption, "black", ImageFont.load_default(15))
    page.paste(tile.resize((TILE, TILE), Image.Resampling.NEAREST), (left, CAPTION))
page.save(sys.argv[1], optimize=True)
