"""RR intervals from a column, with the gaps that the table's other columns reveal."""

import re
from typing import NamedTuple

import numpy as np

from poincare_cnn.errors import InputError
from poincare_cnn.io.request import NoHeartDataError, Request, check_beat_count
from poincare_cnn.io.text import clocks
from poincare_cnn.io.text.cells import PADDING, NumberParser
from poincare_cnn.io.text.interval_clock import time_intervals
from poincare_cnn.io.text.shapes import (
    interval_unit_s,
    is_too_even,
    is_typical_bpm,
    is_typical_rr,
    median,
    rises,
)
from poincare_cnn.io.text.table import CUT_SHORT, Column, Table, Unreadable
from poincare_cnn.io.text.vocabulary import names_samples, seconds_per_unit
from poincare_cnn.recording import Flags, Floats, Indices, Recording

HEART_RATE_ONLY = (
    "holds heart rate in bpm, which hides single beats: RR intervals or an ECG are needed"
)
_FEWEST_SUMMARISED = 15
_YES = frozenset({"true", "1", "1.0", "yes", "y", "wahr", "vrai", "verdadero", "vero", "waar"})


class _Rows(NamedTuple):
    """One entry an interval."""

    values: Floats
    flagged: Flags
    stamps: list[Floats]


def interval_sample(column: Column) -> Floats:
    """The positive numbers in the first rows, also where a cell lists several."""
    values = NumberParser()(_unpacked(column.cells)[0]) if _has_lists(column) else column.sample
    return values[values > 0]


def read_intervals(request: Request, table: Table, column: Column) -> Recording:
    check_beat_count(table.expected_values(column))
    timers = [timer for timer in clocks.clock_columns(table) if timer is not column][:3]
    unreadable = Unreadable()
    rows = _read_rows(table, column, timers, unreadable)
    unit_s, unit = _unit(request, column, rows.values)
    rr_s, warnings = rows.values * unit_s, table.warnings + unreadable.warnings(column)
    if table.ends_mid_line and len(rr_s) > 1 and rr_s[-1] < 0.2 * median(rr_s[rr_s > 0]):
        rr_s = rr_s[:-1]
        warnings.append(CUT_SHORT)
    warnings += _layout_doubts(table, len(rr_s), has_clock=bool(timers))
    warnings += _summary_doubts(rows.values)
    if is_too_even(rr_s[:8000]):
        warnings.append("the intervals change too smoothly for single beats: are they resampled?")
    stamps = {timer: values[: len(rr_s)] for timer, values in zip(timers, rows.stamps, strict=True)}
    timed = time_intervals(rr_s, rows.flagged[: len(rr_s)], stamps, trusted=bool(request.lead))
    where = {"column": column.title} if column.name or len(table.columns) > 1 else {}
    return Recording(
        request.source,
        "text",
        timed.beats,
        assumed={"kind": "RR intervals", **where, "unit": unit, **timed.assumed},
        warnings=tuple(warnings + timed.warnings),
        files=(request.path,),
        clock=timed.clock,
    )


def _layout_doubts(table: Table, n_values: int, *, has_clock: bool) -> list[str]:
    doubts = []
    if n_above := table.layout.n_above:
        doubts.append(f"{n_above} line(s) with a number are taken for part of the title: left out")
    first = table.columns[0]
    # Seconds with a decimal comma begin with a zero now and then, and ms have few decimals.
    if not first.name and all(re.fullmatch(r"[1-9]\d*,\d{3,4}", c) for c in first.cells[:100]):
        doubts.append("each line is read as one cell: if it has two columns, name them above it")
    if 0 < table.n_blank < n_values / 2 and not has_clock:  # More are the file's line spacing.
        doubts.append(
            f"the numbers before and after {table.n_blank:,} empty line(s) are read as "
            "consecutive intervals: write NaN where one is missing, and remove what is none"
        )
    return doubts


def _summary_doubts(values: Floats) -> list[str]:
    """A count, a sum or a mean may stand right above or below a column, with no caption."""
    doubts = []
    for place, value, others in (
        ("first", values[0], values[1:]),
        ("last", values[-1], values[:-1]),
    ):
        others = others[others > 0]
        is_lone_fraction = value % 1 > 0 and not np.any(others % 1)
        is_total = value == len(others) or abs(value - others.sum()) < 1e-6 * value
        if len(others) >= _FEWEST_SUMMARISED and (is_lone_fraction or is_total):
            doubts.append(
                f"the {place} value, {value:g}, is read as an interval: "
                "remove it if it is a count, a sum or a mean"
            )
    return doubts


def _pieces(cell: str) -> list[str]:
    return re.split(r"[ ,;|:/]+", cell.strip(PADDING + "()"))


def _has_lists(column: Column) -> bool:
    """Whether cells list the several intervals of one packet, as "812 790" or "812,790"."""
    if "".join(column.cells[:1000]).replace(".", "").isdigit():
        return False
    cells = [cell for cell in column.cells[:1000] if not cell.replace(".", "").isdigit()]
    lists = [pieces for pieces in map(_pieces, cells) if len(pieces) > 1]
    if not lists:
        return False
    values = NumberParser()([piece for pieces in lists for piece in pieces])
    possible = ((values > 220) & (values < 3000)) | (
        (values > 0.22) & (values < 3) & (values % 1 > 0)
    )
    return bool(possible.mean() > 0.97)


def _unpacked(cells: list[str]) -> tuple[list[str], Indices]:
    lists = [_pieces(cell) for cell in cells]
    rows = np.repeat(np.arange(len(cells)), [len(pieces) for pieces in lists])
    return [piece for pieces in lists for piece in pieces], rows


def _read_rows(table: Table, column: Column, timers: list[Column], unreadable: Unreadable) -> _Rows:
    parse, timer_parsers = NumberParser(), [timer.parser() for timer in timers]
    flags = [other for other in table.columns if other.role == "gap"]
    has_lists = _has_lists(column)
    # Where a table has a row for each packet or sample, an empty cell means that no beat came.
    first_cells = [cell.strip(PADDING) for cell in column.cells[:1000]]
    is_sparse = has_lists or first_cells.count("") > len(first_cells) / (20 if timers else 2)
    parts = []
    for block in table.blocks():
        cells = block[column.index]
        cells, rows = _unpacked(cells) if has_lists else (cells, np.arange(len(cells)))
        if is_sparse:
            filled = [index for index, cell in enumerate(cells) if cell.strip(PADDING)]
            cells, rows = [cells[index] for index in filled], rows[filled]
        flagged = np.zeros(len(block[0]), bool)
        for flag in flags:
            flagged |= [cell.strip(PADDING + ".").lower() in _YES for cell in block[flag.index]]
        stamps = [
            p(block[timer.index])[rows] for p, timer in zip(timer_parsers, timers, strict=True)
        ]
        parts.append([parse(cells) if len(cells) else np.empty(0), flagged[rows], *stamps])
    values, flagged, *stamps = (np.concatenate(part) for part in zip(*parts, strict=True))
    # Beside beat times, the first beat has no interval.
    first = int(bool(timers) and len(values) > 1 and not values[0] > 0)
    return _Rows(unreadable.note(values[first:]), flagged[first:], [s[first:] for s in stamps])


def _unit(request: Request, column: Column, values: Floats) -> tuple[float, str]:
    """Seconds in one unit of the column, and the unit's name."""
    positive = values[values > 0]
    if len(positive) < 0.5 * len(values) or not len(positive):
        raise InputError(f"most values in {column.title} are missing, zero or negative")
    if rises(positive[:8000]):
        raise InputError(
            f"the values in {column.title} keep rising, so they are no intervals; "
            "head beat times with time_s, or sample numbers with sample and give --fs"
        )
    typical = median(positive)
    stated_s = clocks.UNITS_S[request.unit] if request.unit else seconds_per_unit(column.name)
    if in_samples := not stated_s and names_samples(column.name):
        if not request.sampling_rate_hz:
            raise InputError("the intervals are in samples; give the sampling rate with --fs")
        stated_s = 1 / request.sampling_rate_hz
    unit_s = stated_s or interval_unit_s(typical)
    name = clocks.unit_name(unit_s) if unit_s else ""
    name = f"samples at {request.sampling_rate_hz:g} Hz" if in_samples else name
    if unit_s and is_typical_rr(typical * unit_s):
        return unit_s, name
    if is_typical_bpm(typical):
        raise NoHeartDataError(f"the typical value is {typical:g}, so it {HEART_RATE_ONLY}")
    raise InputError(
        f"a typical interval of {typical:g} {name or 's or ms'} is no heartbeat; "
        "check --unit, or give the sampling rate with --fs if this is a waveform"
    )
