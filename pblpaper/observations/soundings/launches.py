"""From tables to launches: columns of numbers in SI units, running from the ground up."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pblpaper.observations.soundings.cells import read_columns
from pblpaper.observations.soundings.columns import (
    ABOVE_GROUND,
    Column,
    SoundingError,
    Stated,
    Table,
    choose,
    interpret,
    left_out,
)
from pblpaper.support.arrays import Array
from pblpaper.support.units import squeeze

_TIME = re.compile(
    r"time|date|zeit|datum|时间|时次|日期"
    r"|^(utc|valid.*|epoch|year|month|day|hour|minute|second|[年月日时])$"
)
_STATION = re.compile(
    r"launch|flight|ascent|sounding|profile|station|site|location|serial|站"
    r"|^(id|name|place|city|airport|wmo|icao|stn|stid|sonde|run|case|member)"
    r"(id|no|number|name|code)?$"
)
_NO_LABEL = re.compile(
    r"rate|speed|velo|press|temperature|height|elev|dist|qc|flag|phase|stat(e|us)|detect|level"
    r"|m/s|ms-1|气压|速|高度"
)
_TIME_OF_DAY = r"(\d\d?):(\d\d)[:.\d]*"
_TICK, _PAUSE = 5, 30  # minutes; a running clock's longest step, and a break between launches
_LATITUDE = re.compile(r"(lat|latitude|纬度)($|deg|°|n$|/|度)")
_LONGITUDE = re.compile(r"(long?|longitude|经度)($|deg|°|e$|/|度)")
_APART = 0.2  # degrees; launches that begin further apart than this are different stations
_DATE = re.compile(r"\d{4}|\d[-/]\d")
_FROM_THE_SENSOR = {"dew point", "relative humidity"}
_SCALE_HEIGHT = 8000.0  # m; only for putting levels in order
_RESTART = 200.0  # m; a balloon does not sink this far between two reports
_SAME_GROUND = 30.0  # m


@dataclass(frozen=True)
class Launch:
    """One launch as the file has it. ``data`` also holds each level's place, under "row"."""

    name: str
    data: dict[str, Array]
    station: dict[str, float]
    notes: list[str]
    table: Table
    columns: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    fault: SoundingError | None = None  # why it cannot be used
    time: str = ""  # the part of its name that comes from columns of date and time

    def where(self, level: int | np.integer) -> str:
        """Return a level's position in the file, such as "line 7"."""
        return f"{self.table.row} {self.table.lines[int(self.data['row'][level])]}"

    def take(self, rows: np.ndarray | slice, note: str = "") -> "Launch":
        """Keep some rows. If any are dropped, ``note`` gives the reason."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        data = {key: values[rows] for key, values in self.data.items()}
        lost = self.data["row"].size - data["row"].size
        dropped = [f"Dropped {levels(lost)} {note}."] if lost and note else []
        return replace(self, data=data, notes=self.notes + dropped)

    def noting(self, note: str) -> "Launch":
        """Add a note."""
        return replace(self, notes=[*self.notes, note])


def levels(count: int | np.integer) -> str:
    """Count levels in words."""
    return "1 level" if count == 1 else f"{count} levels"


def split_launches(table: Table, stated: Stated) -> list[Launch]:
    """Convert a table, and divide it wherever its labels or its heights show a new launch."""
    if table.fault or not table.lines.size:
        raise SoundingError(table.fault or f"{table.title or 'it'} has a header but no data")
    columns = interpret(table, stated)
    chosen, data, faults = _read(table, columns)
    station = dict(table.station)
    if ABOVE_GROUND.search(squeeze(chosen["height"].heading)):
        station["elevation"] = 0.0
    data["row"] = np.arange(table.lines.size, dtype=float)
    headings = {key: column.heading for key, column in chosen.items()}
    whole = Launch(
        table.title, data, station, table.notes, table, headings, left_out(columns, chosen)
    )

    others = {squeeze(c.heading): table.cells[c.position] for c in columns if not c.quantity}
    labels = {key: cells for key, cells in others.items() if _is_label(key)}
    groups = _by_label(labels, _altitude(whole))
    launches = []
    for rows in groups:
        group = whole.take(rows)
        one_time = any(":" in str(c[rows[0]]) and _constant(c[rows]) for c in labels.values())
        try:
            for row in rows[faults[rows] != ""]:
                raise SoundingError(faults[row])
            pieces = _by_height(group, one_time)
        except SoundingError as fault:
            pieces = [replace(group, fault=fault)]
        for launch in pieces:
            rows = launch.data["row"].astype(int)
            name = _name([cells[rows] for cells in labels.values()])
            name = (name or table.title) if len(groups) > 1 else (table.title or name)
            time = _name([cells[rows] for key, cells in labels.items() if _TIME.search(key)])
            name = "".join(filter(str.isprintable, name))[:100]
            known = {"latitude": _degrees(launch, _LATITUDE)} | station
            launches.append(replace(launch, name=name, time=time, station=known))
    return launches


def _read(
    table: Table, columns: list[Column]
) -> tuple[dict[str, Column], dict[str, Array], np.ndarray]:
    """Read the best columns; where one of those proves empty, the next best, if there is one."""
    chosen = choose(columns)
    if table.measured_humidity and "temperature" in chosen and chosen.keys() & _FROM_THE_SENSOR:
        chosen.pop("mixing ratio", None)
        chosen.pop("specific humidity", None)
    data, faults = read_columns(table, chosen)
    empty = [column for key, column in chosen.items() if np.isnan(data[key]).all()]
    if empty and not any(faults):
        with suppress(SoundingError):
            return _read(table, [column for column in columns if column not in empty])
    return chosen, data, faults


def _degrees(launch: Launch, heading: re.Pattern[str]) -> float:
    """Return the latitude or the longitude on a launch's first row, or NaN."""
    for name, cells in zip(launch.table.header, launch.table.cells, strict=True):
        if heading.match(squeeze(name)):
            with suppress(ValueError):
                return float(str(cells[int(launch.data["row"][0])]).replace(",", "."))
    return np.nan


def _constant(cells: np.ndarray) -> bool:
    return bool(((cells == cells[0]) | (cells == "")).all())


def _name(labels: list[np.ndarray]) -> str:
    """Name a launch by the labels that hold throughout it, or give its date; not by a stopwatch."""
    parts = []
    for cells in labels:
        first = f"{cells[0]:.12g}" if isinstance(cells[0], float) else cells[0].strip()
        if _constant(cells) or (_DATE.search(first) and not first.replace(".", "").isdigit()):
            parts.append(first)
    return " ".join(parts).strip()


def _is_label(heading: str) -> bool:
    """Whether a column may name launches, as "ascent" does and "ascent rate" does not."""
    return bool(_TIME.search(heading) or _STATION.search(heading)) and not _NO_LABEL.search(heading)


def _altitude(launch: Launch) -> Array:
    """Return the heights, with a rough one from the pressure where the cell is blank."""
    height = launch.data["height"]
    if not np.isnan(height).any():
        return height
    rough = -_SCALE_HEIGHT * np.log(launch.data.get("pressure", height * np.nan))
    both = np.flatnonzero(~np.isnan(height + rough))
    if not both.size:
        return height
    both = both[np.argsort(rough[both])]
    shift = np.interp(rough, rough[both], (height - rough)[both])
    return np.where(np.isnan(height), rough + shift, height)


def _by_label(labels: dict[str, np.ndarray], z: Array) -> list[np.ndarray]:
    """Return the rows of each station and time, in the order of the file."""
    rise = np.diff(z) * np.sign(np.nansum(np.sign(np.diff(z))))
    landed = (rise < -_RESTART) | (np.fmax(z[1:], z[:-1]) < np.fmin.reduce(z) + _SAME_GROUND)
    stations, times, pauses = [np.zeros(z.size)], [], []
    for heading, cells in labels.items():
        if _constant(cells):
            continue
        column = pd.Series(cells).replace("", None).ffill()  # it may stand on the first row alone
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        text = pd.Series([str(label).strip(" .").lower() for label in distinct])
        merged, distinct = pd.factorize(text)  # "Coast" and "coast " are one station
        codes, text = merged[codes], pd.Series(distinct)
        is_running = _follows_height(codes, z)
        if not _TIME.search(heading):
            if not (is_running or text.str.fullmatch(r"-?\d+[.,]\d*[1-9]0*").any()):  # or measured
                stations.append(codes)
            continue
        # A clock that is coarser than the rows is known by its small steps.
        dates = pd.factorize(text.str.replace(_TIME_OF_DAY, "", regex=True))[0][codes]
        minutes = _minutes_between(text, codes)
        counts = np.abs(np.diff(pd.to_numeric(text, errors="coerce").to_numpy()[codes]))
        ticks = ((minutes <= _TICK) & (np.diff(dates) == 0)) | ((counts <= 1) & ~landed)
        changes = np.diff(codes) != 0
        if not (is_running or ticks[changes].sum() > changes.sum() / 2):
            times.append(codes)
        elif text.str.contains(r"\d\D+\d\d?:\d\d").any():  # a clock with a date, or with seconds
            pauses.append(minutes > _PAUSE)
            times.append(dates)
        else:  # a stopwatch
            pauses.append(np.zeros(minutes.size, bool))
    if pauses:  # with a running clock, the date may change in flight, at midnight
        breaks = pauses + [(np.diff(codes) != 0) & landed for codes in times]
        times = [np.append(0, np.any(breaks, axis=0).cumsum())]
    groups = pd.Series(z).groupby(stations + times).indices.values()
    return sorted(groups, key=lambda rows: rows[0])


def _minutes_between(text: pd.Series, codes: np.ndarray) -> Array:
    """Return the change in the time of day from row to row, the short way round the dial."""
    hour, minute = text.str.extract(_TIME_OF_DAY).astype(float).to_numpy().T
    dial = 720 if text.str.contains(r"\d ?[ap]m").any() else 1440
    return np.abs((np.diff((60 * hour + minute)[codes]) + dial / 2) % dial - dial / 2)


def _follows_height(codes: np.ndarray, z: Array) -> bool:
    """Whether a column changes in most rows, and with the height, as a clock or a counter does."""
    if np.count_nonzero(np.diff(codes)) < 0.45 * codes.size:
        return False
    height = pd.Series(z)
    return not (height - height.groupby(codes).transform("mean")).var() > height.var() / 2


def _by_height(launch: Launch, one_time: bool) -> list[Launch]:
    """Reverse top-down rows, and start a new launch wherever they return to the ground."""
    if (np.diff(launch.data["height"]) > 0).all():
        return [launch]
    table = np.column_stack([values for key, values in launch.data.items() if key != "row"])
    table[np.isnan(table)] = np.inf  # so that blanks equal each other
    _, firsts = np.unique(table.view(f"V{table[0].nbytes}"), return_index=True)  # whole rows
    launch = launch.take(np.sort(firsts), "repeated in the file")
    if np.isnan(_altitude(launch)).all():
        return [launch]
    launch = launch.take(~np.isnan(_altitude(launch)), "with neither height nor pressure")
    z = _altitude(launch)
    top_down = np.sign(np.diff(z)).sum() < 0 and z[0] > np.quantile(z, 0.25)
    if launch.table.one_launch:  # IGRA lists its levels of wind alone after the others
        return [launch.take(np.argsort(z, kind="stable"))]
    if top_down:
        launch, z = launch.take(slice(None, None, -1)), z[::-1]

    falls = -np.diff(z)
    rises_next = np.append(falls[1:] <= _RESTART, False)
    starts = np.flatnonzero((falls > _RESTART) & (falls > (z[:-1] - z.min()) / 2) & rises_next) + 1
    if not starts.size:
        return [launch]
    pieces = [launch.take(rows) for rows in np.split(np.arange(z.size), starts)]
    places = [[_degrees(piece, axis) for axis in (_LATITUDE, _LONGITUDE)] for piece in pieces]
    moved = (np.abs(np.diff(places, axis=0)) > _APART).any(axis=1).all()
    if moved or np.ptp([_ground(piece) for piece in pieces]) <= _SAME_GROUND:
        return pieces[::-1] if top_down else pieces
    if one_time:
        note = (
            "The levels were out of order, and were sorted. If they come from several stations,"
            " this result is wrong: name each in a column headed 'station'."
        )
        return [launch.take(np.argsort(z)).noting(note)]
    before, after = starts[0] - 1, starts[0]
    raise SoundingError(
        f"the height jumps between {launch.where(before)} and {launch.where(after)}, from"
        f" {z[before]:.0f} to {z[after]:.0f} m; correct it, sort the rows by height or, if another"
        " launch begins there, give each launch its own label in a column headed 'launch'"
    )


def _ground(launch: Launch) -> float:
    """Return the height of the first level that has a temperature."""
    theta = next(values for key, values in launch.data.items() if key.endswith("temperature"))
    return float(_altitude(launch)[np.argmax(~np.isnan(theta))])
