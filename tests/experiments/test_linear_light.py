import pytest
from PIL import Image, PngImagePlugin


def save(pixels, gamma=None):
    info = PngImagePlugin.PngInfo()
    if gamma:
        info.add(b"gAMA", round(100_000 / gamma).to_bytes(4))
    Image.fromarray(pixels).save("in.png", pnginfo=info)


@pytest.mark.parametrize(
    "command", ["translate --n 3", "rotate --n 5 --color luma", "truth --factor 2", "enlarge"]
)
def test_a_file_that_states_linear_values_is_not_decoded_as_srgb(cli, photo, command):
    def psnr(options):
        line = f"{command} --images in.png --kernel keys --format json {options}"
        return cli(line).json[0]["psnr"]

    pixels = photo(shape=(90, 90, 3))
    save(pixels)
    plain, as_srgb = psnr(""), psnr("--linear-light")
    save(pixels, gamma=1)
    assert psnr("--linear-light") == pytest.approx(plain, abs=0.002)
    assert abs(as_srgb - plain) > 0.01
