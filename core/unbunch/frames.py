"""A source's past as pandas frames, for notebooks. docs/library.md lists their columns."""

import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd

from unbunch.arrays import Floats, Ints
from unbunch.feeds.recording import SourceSpec
from unbunch.history.history_reader import read_history
from unbunch.history.line_history import LineHistory
from unbunch.history.trip_table import COUNTS
from unbunch.metrics import REFERENCES
from unbunch.review.line_review import LineReview
from unbunch.review.review_records import line_names, stop_records
from unbunch.route.period import Period

Location = str | os.PathLike[str]


class SourceOptions(TypedDict, total=False):
    """The options of `unbunch review`; `start` and `end` are its `--from` and `--to`."""

    gtfs: Location | None
    route: str | Sequence[str] | None
    direction: str | None
    corridor: bool
    timezone: str | None
    columns: dict[str, str] | None
    start: str | None
    end: str | None
    days: str | None


def visits(source: Location, **options: Unpack[SourceOptions]) -> pd.DataFrame:
    """A row for each call of a bus at a stop that was seen, by line and trip."""
    return _frame(_visits, source, options)


def headways(source: Location, **options: Unpack[SourceOptions]) -> pd.DataFrame:
    """A row for each gap between two buses at a stop, by line, stop and time."""
    return _frame(_headways, source, options)


def regularity(source: Location, **options: Unpack[SourceOptions]) -> pd.DataFrame:
    """A row for each stop of each line, with the figures of `unbunch review`."""
    return _frame(_regularity, source, options)


def _frame(
    of_line: Callable[[LineReview], pd.DataFrame], source: Location, options: SourceOptions
) -> pd.DataFrame:
    if unknown := options.keys() - SourceOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    period = Period.parse(options.get("start"), options.get("end"), options.get("days"))
    route, gtfs, direction = options.get("route"), options.get("gtfs"), options.get("direction")
    spec = SourceSpec(
        os.fspath(source),
        os.fspath(gtfs) if gtfs else None,
        tuple(map(str, [route] if isinstance(route, str | int) else route or ())),
        None if direction is None else str(direction),
        options.get("timezone"),
        options.get("columns") or {},
        options.get("corridor", False),
    )
    history = read_history(spec)
    for cause in history.unread:
        warnings.warn(f"Not read: {cause}", stacklevel=3)
    frames = [of_line(LineReview(line, period)) for line in history.lines]
    filled = [frame for frame in frames if len(frame)] or frames[:1]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def _visits(review: LineReview) -> pd.DataFrame:
    history, trips = review.history, review.history.trips
    rows, stops = np.nonzero(review.period.includes(trips.times_s, history.route.timezone))
    counts = trips.counts[rows, stops] if trips.counts.size else np.full((len(rows), 4), np.nan)
    return pd.DataFrame(
        _places(review, rows, stops)
        | {
            "arrival": _times(history, trips.arrivals_s[rows, stops]),
            "departure": _times(history, trips.departures_s[rows, stops]),
        }
        | dict(zip(COUNTS, counts.T, strict=True))
    )


def _headways(review: LineReview) -> pd.DataFrame:
    gaps, names = review.gaps, np.array([each.name.lower() for each in REFERENCES])
    return pd.DataFrame(
        _places(review, gaps.rows, gaps.stops)
        | {
            "time": _times(review.history, review.history.posix_s(gaps)),
            "headway": gaps.columns.lengths_s / 60,
            "reference_headway": gaps.columns.references_s / 60,
            "reference": names[gaps.columns.references],
        }
    )


def _regularity(review: LineReview) -> pd.DataFrame:
    frame = pd.DataFrame([line_names(review) | record for record in stop_records(review)])
    return frame.astype(dict.fromkeys(frame.columns[frame.isna().all()], float))


def _places(review: LineReview, rows: Ints, stops: Ints) -> dict[str, Any]:
    trips, line_stops = review.history.trips, review.line.stops
    return {
        **{key: np.full(len(rows), name) for key, name in line_names(review).items()},
        "trip_number": rows,
        "trip_id": trips.trip_ids[rows],
        "vehicle": trips.vehicles[rows],
        "stop_number": stops,
        "stop": np.array([stop.id for stop in line_stops])[stops],
        "name": np.array([stop.name for stop in line_stops])[stops],
    }


def _times(history: LineHistory, times_s: Floats) -> pd.DatetimeIndex:
    moments = pd.to_datetime(np.round(times_s), unit="s", utc=True)
    return moments.tz_convert(history.route.timezone)
