"""A column of numbers, with any decimal mark, thousands separators and unit suffixes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tasks.reading.notes import AmbiguousError, Notes, quoted
from tasks.reading.options import DecimalMark
from tasks.reading.words.vocabulary import MISSING, MISSING_PREFIXES

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_BP = r"(bps?|b\.p\.|basis points?)$"
_MISSING_START = "^(" + "|".join(pl.escape_regex(prefix) for prefix in MISSING_PREFIXES) + ")"
_FIRST_LOOK = (
    pl.col("cell").str.strip_suffix("%"),
    (pl.col("cell").str.len_bytes().fill_null(0) == 0).alias("blank"),
    pl.col("cell").str.ends_with("%").fill_null(False).alias("percent"),
)
_POWERS_OF_TEN = 10.0 ** np.arange(23)
_WRITTEN = {
    mark: rf"^[+-]?(([1-9]\d{{0,2}}([{group} ']\d{{3}})+|\d+)({point}\d*)?|{point}\d+)(e[+-]?\d+)?$"
    for mark, group, point in ((DecimalMark.POINT, ",", r"\."), (DecimalMark.COMMA, ".", ","))
}


class Numbers(NamedTuple):
    """Arrays with one element per cell."""

    values: Floats
    """As written, with no unit applied. NaN where the cell is blank or unreadable."""
    blank: Mask
    """Empty, or a mark for no value such as `#N/A`."""
    unreadable: Mask
    percent: Mask
    """Written with `%`."""
    bp: Mask

    def each(self, change: Callable[[np.ndarray], np.ndarray]) -> "Numbers":
        """Every array reshaped or sliced alike."""
        return Numbers._make(change(array) for array in self)

    def of(self, index: int) -> "Numbers":
        return self.each(lambda array: array[index])


def parse_numbers(
    cells: pl.Series,
    separator: str | None,
    mark: DecimalMark | None,
    notes: Notes,
    amounts: bool = False,
) -> Numbers:
    """Read cells that share a decimal mark. `mark` counts only where they leave it open.

    `separator` is the grid's: None for a workbook, whose true numbers always have a point.
    `amounts` run into thousands, so a known decimal comma holds even among comma separators.
    """
    mark = DecimalMark(held) if (held := notes.held("decimal mark")) else mark
    bp, unreadable = np.zeros((2, len(cells)), dtype=bool)
    if cells.dtype != pl.String:
        values = cells.cast(pl.Float64).to_numpy(writable=True)
        return Numbers(values, nulls(cells), unreadable, bp.copy(), bp)

    bare, *marks = cells.to_frame("cell").select(_FIRST_LOOK).get_columns()
    parsed = bare.cast(pl.Float64, strict=False)
    values, blank, percent = (column.to_numpy(writable=True) for column in (parsed, *marks))
    rest = np.flatnonzero(nulls(parsed) & ~blank)
    by_comma = amounts and (mark or notes.agreed("decimal mark")) == DecimalMark.COMMA
    may_be_grouped = separator and (separator != "," or by_comma) and _points_could_group(bare)
    if not len(rest) and not may_be_grouped and held != DecimalMark.COMMA:
        return Numbers(values, blank, unreadable, percent, bp)

    odd = _tidied(cells.gather(rest))
    blank[rest], percent[rest], bp[rest] = (odd[name].to_numpy() for name in ("blank", "%", "bp"))
    text, settled = odd["text"], DecimalMark.POINT
    if may_be_grouped or len(_with_commas(text)):
        plain = bare.filter(parsed.is_not_null())
        settled = _settle_mark(text, plain, separator, mark, notes)
        notes.hold("decimal mark", settled)
    elif held:
        settled = DecimalMark(held)
    if settled is DecimalMark.COMMA and separator:
        # Here 1.234 is over a thousand, and 1.5 is a slip.
        pointed = np.flatnonzero(bare.str.contains(".", literal=True).fill_null(False))
        pointed = np.setdiff1d(pointed, rest)
        rest = np.append(rest, pointed)
        text = pl.concat([text, _tidied(cells.gather(pointed))["text"]])
    values[rest] = _values(text, settled)
    unreadable[rest] = np.isnan(values[rest]) & ~blank[rest]
    return Numbers(values, blank, unreadable, percent, bp)


def scaled(values: Floats, factor: float | Floats) -> Floats:
    """`values` times a power of ten, to 15 digits, so that 0.42% is exactly 42 bp."""
    if np.all(factor == 1):
        return values
    with np.errstate(all="ignore"):
        product = values * factor
        digits = np.floor(np.log10(np.abs(product))).astype(np.int32)
        shift = _POWERS_OF_TEN.take(14 - digits, mode="clip")
        return np.where(product == values, values, np.rint(product * shift) / shift)


def _tidied(cells: pl.Series) -> pl.DataFrame:
    text = pl.col("text")
    return (
        cells.str.normalize("NFKC")
        .str.to_lowercase()
        .str.replace_many(["\u2212", "\u2019", "\u200b", "\ufeff"], ["-", "'", "", ""])
        .str.strip_chars()
        .to_frame("text")
        .select(
            text.str.replace(f"%$|{_BP}", "")
            .str.strip_chars()
            .str.strip_prefix("'")
            .str.replace(r"^\((.*)\)$|^(\d.*)-$", "-${1}${2}"),
            (text.is_in(sorted(MISSING)) | text.str.contains(_MISSING_START)).alias("blank"),
            text.str.ends_with("%").alias("%"),
            text.str.contains(_BP).alias("bp"),
        )
    )


def _fits(text: pl.Series, mark: DecimalMark | None) -> pl.Series:
    """Whether each cell is a number with that decimal mark, or with either."""
    return text.str.contains(_WRITTEN[mark] if mark else "|".join(_WRITTEN.values()))


def _values(text: pl.Series, mark: DecimalMark) -> Floats:
    group = "," if mark is DecimalMark.POINT else "."
    digits = text.str.replace_all(f"[{group} ']", "").str.replace(",", ".", literal=True)
    values = digits.cast(pl.Float64, strict=False).to_numpy()
    return np.where(_fits(text, mark).to_numpy(), values, np.nan)


def _points_could_group(cells: pl.Series) -> bool:
    """Whether some number has a point, and each such has three digits after every one."""
    pointed = cells.filter(cells.str.contains(r"\d\.|\.\d"))
    grouped = pointed.str.contains(r"^[^\d.]*[1-9]\d{0,2}(\.\d{3})+\D*$")
    return not pointed.is_empty() and grouped.all()


def _with_commas(text: pl.Series) -> pl.Series:
    return text.filter(text.str.contains(",", literal=True) & _fits(text, None))


def ambiguous_mark(name: str, example: str) -> AmbiguousError:
    return AmbiguousError(
        f"the {name} in {quoted(example)} could mark decimals or thousands. "
        "Give --decimal-mark comma or --decimal-mark point."
    )


def _settle_mark(
    odd: pl.Series,
    plain: pl.Series,
    separator: str | None,
    given: DecimalMark | None,
    notes: Notes,
) -> DecimalMark:
    """Which mark is the decimal one. `plain` are the bare numbers, and `odd` the other cells."""
    text = pl.concat([odd, plain]) if separator else odd
    point, comma = _fits(text, DecimalMark.POINT), _fits(text, DecimalMark.COMMA)
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    hundreds = plain.str.contains(r"^\d{3}(\.\d*)?$").any()
    if points != commas:
        mark = DecimalMark.POINT if points > commas else DecimalMark.COMMA
        only = point & ~comma if points > commas else comma & ~point
        why = f"{quoted(text.filter(only)[0])} can be read only so"
        notes.remember("decimal mark", mark)
    elif given:
        mark, why = given, "from --decimal-mark"
    elif agreed := notes.agreed("decimal mark"):
        mark, why = DecimalMark(agreed), "as elsewhere in the file"
    elif not len(with_commas := _with_commas(odd)):
        # 1.050 is about one, unless it stands beside the likes of 980.
        small = text.filter(text.str.contains(r"^\d\d?\.\d"))
        if len(small) and text.str.contains(r"^\d{3}$").any():
            raise ambiguous_mark("point", small[0])
        return DecimalMark.POINT
    elif separator == "," and (hundreds or points):
        mark, why = DecimalMark.POINT, "commas separate the fields"
    elif separator == ";" and not hundreds and not points:
        mark, why = DecimalMark.COMMA, "semicolons separate the fields"
    elif separator is None and hundreds:
        mark, why = DecimalMark.POINT, "the numbers beside them are in the hundreds"
    else:
        raise ambiguous_mark("comma", with_commas[0])
    notes.decide("decimal mark", f"{mark}: {why}")
    return mark


def nulls(column: pl.Series) -> Mask:
    return column.is_null().to_numpy() if column.has_nulls() else np.zeros(len(column), dtype=bool)
