"""Colour scales and class breaks, shared by the page, the printed maps and the QGIS styles."""

from dataclasses import dataclass

import numpy as np

from regional.wording import ZONE_NAMES, large

# Ordered by lightness, so that they read with any colour vision and in grey: ColorBrewer's YlOrRd and YlGnBu
# (Brewer and Harrower), and lines from the palette of Okabe and Ito.
HEAT = ("#ffffcc", "#ffe692", "#febf5a", "#fd8d3c", "#f43d25", "#ca0923", "#800026")
COOL = ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#0c2c84")
LINES = ("#1b1b1b", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#d55e00")
ZONE_COLOURS = {"acceptable": "#74b9e7", "alarp": "#f7e27a", "unacceptable": "#b8431a"}
ZONE_TINTS = {"acceptable": "#e6f2fb", "alarp": "#fdf6d0", "unacceptable": "#f8dfd3"}
NO_DATA = "#d9d9d9"
GROUND = {
    "unknown": "#f1f2f3",
    "land": "#efede6",
    "water": "#cfe3f0",
    "coast": "#8fb2c9",
    "river": "#6fa6cc",
    "border": "#7d7d7d",
    "fault": "#4b2a7b",
}
# For the user's layers, in order: dark and cool, to stand out from the heat of the units.
LAYER_COLOURS = ("#0b4f8a", "#00694a", "#333333", "#8e2f72", "#007c91", "#6b4a12", "#5555cc", "#557000")
LAYER_MARKS = ("square", "triangle", "diamond", "cross")

LOSSES = {"injured": "People injured", "displaced": "People who lose their homes", "repair_cost": "Repair cost"}
# The measures of an earthquake that are mapped: their titles, and whether they add up over units.
MEASURES = {
    "death_rate": ("Deaths per 100,000 residents", False),
    "deaths": ("Deaths", True),
    "hospital": ("People needing hospital care", True),
    "injured": ("People injured", True),
    "displaced": ("Residents of uninhabitable buildings", True),
    "buildings_collapsed": ("Buildings collapsed", True),
    "buildings_complete": ("Buildings completely damaged", True),
    "buildings_extensive": ("Buildings extensively damaged", True),
    "repair_cost": ("Repair cost", True),
    "mmi": ("Intensity (MMI)", False),
    "pga_g": ("Peak ground acceleration (g)", False),
    "sa03_g": ("Spectral acceleration at 0.3 s (g)", False),
    "sa10_g": ("Spectral acceleration at 1 s (g)", False),
}


@dataclass(frozen=True)
class Scale:
    """A value takes colour i if it is below breaks[i], and the last colour otherwise."""

    breaks: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]

    @classmethod
    def categories(cls, colours: dict[str, str]) -> "Scale":
        """For values 0, 1, 2 and so on."""
        return cls(tuple(k + 0.5 for k in range(len(colours) - 1)), tuple(colours.values()), tuple(colours))

    @classmethod
    def fitted(cls, values: np.ndarray, palette: tuple[str, ...] = HEAT, most_decades: int = 3) -> "Scale":
        """Round breaks, even in the logarithm, down from the highest values, where the harm is."""
        positive = values[values > 0]
        if not len(positive):
            return cls((), palette[:1], ("0",))
        low, high = np.quantile(positive, (0.02, 0.998))
        low = max(low, high / 10**most_decades)
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        for steps in ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
            breaks = [float(f"{value:.2g}") for value in np.outer(decades, steps).ravel() if low < value <= high]
            if len(breaks) < len(palette):
                break
        breaks = breaks or [float(f"{low:.1g}")]
        texts = [large(value) for value in breaks]
        labels = (
            f"under {texts[0]}",
            *(f"{a} to {b}" for a, b in zip(texts, texts[1:], strict=False)),
            f"{texts[-1]} or more",
        )
        # Values that hardly differ take neighbouring colours, not the palest and the darkest.
        last = len(palette) - 1
        decades_apart = 1 if (values == 0).any() else np.log10(high / low)
        span = int(np.clip(np.ceil(last * decades_apart), len(labels) - 1, last))
        picks = (last - span) // 2 + np.linspace(0, span, len(labels)).round().astype(int)
        return cls(tuple(breaks), tuple(palette[i] for i in picks), labels)

    def index(self, values: np.ndarray) -> np.ndarray:
        """Each value's colour, by the two figures that a page shows of it; one past the last for NaN."""
        shown = [float(f"{value:.2g}") for value in values]
        return np.where(np.isnan(values), len(self.colours), np.searchsorted(self.breaks, shown, "right"))


VERDICTS = Scale.categories({ZONE_NAMES[zone]: colour for zone, colour in ZONE_COLOURS.items()})
INTENSITIES = Scale(
    (4.5, 5.5, 6.5, 7.5, 8.5, 9.5),
    HEAT,
    ("4 or less", "5 moderate", "6 strong", "7 very strong", "8 severe", "9 violent", "10 extreme"),
)
SOILS = Scale.categories(
    dict(
        zip(
            ("A hard rock", "B rock", "C dense soil or soft rock", "D stiff soil", "E soft soil"),
            HEAT[:1] + HEAT[1::2] + HEAT[-1:],
            strict=True,
        )
    )
)
GRADES = Scale.categories(
    dict(
        zip(
            ("AA negligible", "A tolerable", "B tolerable for a time", "C justifiable for a time", "D intolerable"),
            ("#2c7bb6", "#abd9e9", "#fee090", "#f4893f", "#a50026"),
            strict=True,
        )
    )
)
