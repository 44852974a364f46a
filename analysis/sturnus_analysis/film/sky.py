"""An evening sky, and a line of trees under it. Colours are 0 to 255."""

from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter, gaussian_filter1d, zoom

from ..arrays import Floats

# From the top of the picture down to the horizon.
DUSK = (
    (0.00, (88, 112, 158)),
    (0.25, (136, 150, 184)),
    (0.48, (190, 172, 188)),
    (0.68, (238, 190, 164)),
    (0.84, (250, 180, 120)),
    (1.00, (232, 122, 84)),
)
_HORIZON = 0.94


def _clouds(size: tuple[int, int]) -> Floats:
    """Cover from 0 to 1, in streaks that crowd together towards the horizon."""
    random = np.random.default_rng(7)
    noise = np.zeros((300, 400))
    for octave in range(5):
        blur = (6 / 1.9**octave, 60 / 2.1**octave)
        layer = gaussian_filter(random.normal(size=noise.shape), blur, mode="wrap")
        noise += layer / layer.std() * 0.58**octave
    down = np.linspace(0, 1, size[1])
    wide = zoom(noise, (4, size[0] / noise.shape[1]), order=1)
    rows = ((0.35 * down + 0.65 * down**3) * (len(wide) - 1)).astype(int)
    cover: Floats = np.clip((wide[rows] - 0.15) / 2.2, 0, 1)
    return cover * cover * (3 - 2 * cover)


@lru_cache(maxsize=2)
def paint_sky(size: tuple[int, int], horizon: bool, night: bool) -> Floats:
    """The sky as [row, column, 3]: overhead without a `horizon`, and darker for `night`."""
    width, height = size
    down = np.linspace(0, 1 / _HORIZON, height) if horizon else np.linspace(0.22, 0.74, height)
    across = np.linspace(0, 1, width)
    stops, colours = zip(*DUSK, strict=True)
    gradient = np.stack([np.interp(down, stops, band) for band in np.transpose(colours)], axis=1)
    sky = np.repeat(gradient[:, np.newaxis], width, axis=1)
    from_sun = np.hypot((across - 0.72) * 0.8, (down[:, np.newaxis] - 0.98) * 1.2)[..., np.newaxis]
    sky += (np.array([255, 228, 165]) - sky) * 0.95 * np.exp(-((from_sun / 0.22) ** 1.3))
    # Clouds are lit from below: bright near the sun, and mauve far from it.
    lit = np.exp(-from_sun * 1.1)
    cloud = lit * (255, 214, 168) + (1 - lit) * (222, 160, 164)
    sky += (cloud - sky) * _clouds(size)[..., np.newaxis] * (0.6 if horizon else 0.25)
    if night:
        sky = sky * (0.17, 0.17, 0.33)
    # Half a level of noise keeps the gradient from banding.
    dithered: Floats = sky + np.random.default_rng(0).uniform(-0.6, 0.6, (height, width, 1))
    dithered.flags.writeable = False
    return dithered


@lru_cache(maxsize=4)
def _wood(width: int, height: int, seed: int, tallest: float) -> Floats:
    """The cover of a strip of trees whose two ends join."""
    random = np.random.default_rng(seed)
    fine = 3
    wide, high = width * fine, height * fine
    image = Image.new("L", (wide, high))
    draw = ImageDraw.Draw(image)
    swell = gaussian_filter1d(random.normal(size=wide), wide / 50, mode="wrap")
    swell = (swell - swell.min()) / np.ptp(swell)
    ground = high * 0.62
    draw.rectangle((0, ground * 0.95, wide, high), fill=255)
    for x in random.integers(0, wide, 26 * width // height):
        rise = ground * tallest * (0.05 + 0.95 * (0.15 + swell[x] ** 2) * random.random() ** 2.5)
        draw.line((x, ground, x, ground - rise * 0.6), fill=255, width=max(int(rise / 22), 1))
        angle, reach = random.random((2, 40 + int(2400 * (rise / high) ** 1.3)))
        leaves = np.sqrt(reach) * np.exp(2j * np.pi * angle) * random.uniform(0.75, 1.1, len(reach))
        across = (x + leaves.real * rise * 0.55) % wide
        y = ground + (leaves.imag * 0.52 - 0.42) * rise
        radius = high * random.uniform(0.003, 0.013, len(leaves))
        for box in np.transpose(
            [across - radius, y - radius, across + radius, y + radius]
        ).tolist():
            draw.ellipse(box, fill=255)
    return np.asarray(image.reduce(fine), dtype=np.float64)[..., np.newaxis] / 255


class Trees:
    """A far wood in haze and a near one in shadow, which slide past as the camera travels."""

    def __init__(self, size: tuple[int, int], night: bool) -> None:
        width, self._height = size[0], size[1] // 7
        dim = 0.3 if night else 1.0
        self._woods = (
            (_wood(width, self._height, 3, 0.6), np.array([150, 88, 88]) * dim, 0.04),
            (_wood(width, self._height, 5, 1.0), np.array([24, 18, 28]) * dim, 0.1),
        )

    def paint(self, picture: Floats, travelled: float) -> None:
        strip = picture[-self._height :]
        for cover, colour, parallax in self._woods:
            whole, part = divmod(-travelled * parallax, 1)
            moved = np.roll(cover, int(whole % cover.shape[1]), axis=1)
            strip += (colour - strip) * (moved + (np.roll(moved, 1, axis=1) - moved) * part)
