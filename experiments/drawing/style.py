"""One look for all figures, and one colour and marker for each algorithm throughout."""

from typing import Any, NamedTuple

from matplotlib.colors import to_rgb
from matplotlib.font_manager import get_font_names

# Matplotlib's own font has no Chinese, Japanese or Korean, which a data set's name may need.
_FALLBACK_FONTS = ("Noto Sans CJK JP", "WenQuanYi Zen Hei", "Arial Unicode MS")

RC: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in get_font_names())],
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "savefig.dpi": 170,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.hashsalt": "tregion",
    "text.parse_math": False,  # A "$" in a user's name is a dollar.
    "text.usetex": False,
}

# Colours are from the Okabe-Ito and Paul Tol palettes. Markers differ too, for print in grey.
_KNOWN = {
    "tregion": ("#D55E00", "o"),
    "mt": ("#0072B2", "s"),
    "pr-tree": ("#009E73", "^"),
    "inspire": ("#CC79A7", "D"),
    "prefix-kd": ("#332288", "*"),
    "sorted-array": ("#555555", "v"),
    "feh": ("#E69F00", "P"),
    "tst": ("#56B4E9", "X"),
    "rtree": ("#882255", "<"),
    "pyqtree": ("#999933", ">"),
    "sqlite": ("#117733", "p"),
    "brute-force": ("#AAAAAA", "h"),
    "region-trie": ("#AA4499", "d"),
    "keyword-trie": ("#44AA99", "H"),
}
_SPARE_COLOURS = ("#000000", "#EE3377", "#33BBEE", "#997700", "#004488")
_SPARE_MARKERS = ("x", "+", "1", "2", "3", "4")
_DASHES: tuple[Any, ...] = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)))
_FILLS = ("full", "none", "left", "bottom", "right")


_SHADES = (0.0, -0.55, 0.35, -0.85, 0.55)  # Towards black or white.


class Style(NamedTuple):
    hue: str
    marker: str
    variant: int  # Series of one algorithm share its hue and marker, and differ in shade, dash and fill.

    @property
    def colour(self) -> tuple[float, ...]:
        shade = _SHADES[self.variant % len(_SHADES)]
        return tuple(part + shade * (1 - part if shade > 0 else part) for part in to_rgb(self.hue))

    def line(self) -> dict[str, Any]:
        return {
            "color": self.colour,
            "marker": self.marker,
            "markersize": 6.5 if self.marker in ("*", *_SPARE_MARKERS) else 4.5,
            "linestyle": _DASHES[self.variant % len(_DASHES)],
            "fillstyle": _FILLS[self.variant % len(_FILLS)],
        }


def style_of(algorithm: str, variant: int, all_algorithms: set[str]) -> Style:
    if algorithm in _KNOWN:
        return Style(*_KNOWN[algorithm], variant)
    spare = sorted(all_algorithms - _KNOWN.keys()).index(algorithm)
    return Style(_SPARE_COLOURS[spare % len(_SPARE_COLOURS)], _SPARE_MARKERS[spare % len(_SPARE_MARKERS)], variant)
