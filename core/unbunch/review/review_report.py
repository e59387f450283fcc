"""A review as one HTML page that needs no other file, and as tables for a spreadsheet."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from unbunch.export.html_page import Html, element, join, page, table
from unbunch.export.spreadsheet import write_csv
from unbunch.export.svg_charts import Series, figure, line_chart
from unbunch.files import write_file
from unbunch.history.route_history import RouteHistory
from unbunch.review import review_records as records
from unbunch.review import review_text as text
from unbunch.review.before_after import BeforeAfter, before_and_after
from unbunch.review.causes import causes_of
from unbunch.review.line_review import Indicator, LineReview
from unbunch.review.past_advice import LIMITS, PastAdvice, advice_sentence
from unbunch.review.worst_gaps import worst_incidents
from unbunch.route.period import Days, Period

PAGE_NAME = "index.html"

_MAPPED = (Indicator.EXCESS_WAIT, Indicator.BUNCHED, Indicator.GAPPED, Indicator.RUNNING_TIME)
_INCIDENTS_SHOWN = 10
_STYLE = """
.map { font-size: .75rem; width: 100%; print-color-adjust: exact }
.map td, .map th { padding: .15rem .2rem; text-align: center; border: 1px solid #fff }
.map td:first-child, .map th:first-child { text-align: left }
.lead { font-size: 1.1rem }
.bar { display: inline-block; height: .8em; background: #0072b2; print-color-adjust: exact }
.trends { display: grid; grid-template-columns: 1fr 1fr; gap: 0 1rem }
"""


@dataclass(frozen=True)
class Review:
    """All that a report is made from."""

    history: RouteHistory
    period: Period
    compared_days: tuple[Days, Days] | None = None
    advice: PastAdvice | None = None

    @cached_property
    def lines(self) -> list[LineReview]:
        return [LineReview(line, self.period) for line in self.history.lines]

    def compared(self, line: LineReview) -> BeforeAfter | None:
        days = self.compared_days
        return before_and_after(line, *days) if days else None

    def record(self) -> records.Record:
        lines = [records.line_record(line) for line in self.lines]
        for line, record in zip(self.lines, lines, strict=True):
            if compared := self.compared(line):
                record["before_after"] = list(records.change_records(compared))
            if self.advice:
                days = {"days": [day.isoformat() for day in self.advice.days]}
                record["audit"] = days | records.audit_record(self.advice.on(line.line.key))
        notes = text.data_notes(self.history)
        return {"lines": lines, "unread": list(self.history.unread), "notes": notes}


def write_review(review: Review, folder: Path) -> Path:
    """Write the page and the tables, and return the page's path."""
    tables: dict[str, Callable[[LineReview], Iterable[records.Record]]] = {
        "stops": records.stop_records,
        "stops-by-hour": records.hour_records,
        "days": records.day_records,
        "incidents": records.incident_records,
    }
    if advice := review.advice:
        tables["orders"] = lambda line: records.order_records(line, advice.on(line.line.key))
    if review.compared_days:
        tables["before-after"] = lambda line: (
            records.change_records(compared) if (compared := review.compared(line)) else ()
        )
    write_file(folder / PAGE_NAME, review_page(review))
    for name, records_of in tables.items():
        rows = [records.line_names(ln) | row for ln in review.lines for row in records_of(ln)]
        header = list(rows[0]) if rows else ["route", "direction"]
        write_csv(folder / f"{name}.csv", header, (list(row.values()) for row in rows))
    return folder / PAGE_NAME


def review_page(review: Review) -> Html:
    history = review.history
    period = element("p", f"Period: {review.period.describe()}.", class_="note")
    sections = (part for line in review.lines for part in _line_section(review, line))
    unread = [f"Not read: {cause}" for cause in history.unread]
    notes = [*unread, *text.data_notes(history)] or ["Nothing was dropped or left out."]
    warning = f"{len(unread)} of the files could not be read; they are named at the end."
    return page(
        f"Review of {history.name}",
        period,
        *([element("p", element("strong", warning))] if unread else []),
        *sections,
        element("h2", "The data"),
        element("ul", *(element("li", note) for note in notes)),
        style=_STYLE,
    )


def _line_section(review: Review, line: LineReview) -> Iterator[Html]:
    yield element("h2", line.history.name)
    yield element("p", text.summary(line), class_="lead")
    if not line.whole.counts:
        return
    yield _note(f"{text.extent(line)}.")
    yield from _causes(line)
    if compared := review.compared(line):
        yield element("h3", "Before and after")
        yield element("p", compared.sentence)
        yield table(text.CHANGE_HEADINGS, text.change_rows(compared))
        yield _note("Means of days, with 95% margins.", *compared.caveats)
    for indicator in _MAPPED:
        yield element("h3", f"{indicator.heading}, by stop and hour")
        yield _map(line, indicator)
    yield _note(
        "A running time is from the stop in the row before, and is shaded against its best."
    )
    if len(line.by_day.days) > 1:
        yield element("h3", "Day by day")
        yield element("div", *(_trend(line, each) for each in _MAPPED), class_="trends")
    if incidents := worst_incidents(line, _INCIDENTS_SHOWN):
        yield element("h3", "The worst gaps")
        yield table(text.INCIDENT_HEADINGS, text.incident_rows(line, incidents))
    if advice := review.advice:
        calls = advice.on(line.line.key)
        yield element("h3", "What Unbunch would have advised")
        yield element("p", advice_sentence(calls, len(advice.days)))
        yield table(text.ADVICE_HEADINGS, text.advice_rows(line.line, calls))
        yield _note(f"Days: {', '.join(map(str, advice.days))}.", LIMITS, *advice.unplayed)


def _note(*sentences: str) -> Html:
    return element("p", " ".join(sentences), class_="note")


def _causes(line: LineReview) -> Iterator[Html]:
    causes = causes_of(line)
    yield element("h3", "Where the unevenness comes from")
    yield element("p", f"{causes.sentence} {causes.remedy}")
    if causes.shares:
        rows = (
            (cause.title, f"{percent}%", _bar(percent))
            for cause, percent in causes.percentages().items()
        )
        yield table(("Cause", "Share", ""), rows)
        yield _note(causes.caveat)


def _bar(percent: int) -> Html:
    bar = element("span", class_="bar", style=f"width: {2 * percent}px")
    return element("div", bar, style="text-align: left")


def _map(line: LineReview, indicator: Indicator) -> Html:
    cells = line.by_hour(indicator)
    hours = (element("th", f"{hour % 24:02}") for hour in cells.hours)
    rows = (
        element("tr", element("td", text.stop_name(line.line, stop)), _row(indicator, *own))
        for stop, *own in zip(cells.stops, cells.values, cells.shades(), strict=True)
    )
    return element("table", element("tr", element("th", "Stop"), *hours), *rows, class_="map")


def _row(indicator: Indicator, values: Sequence[float], shades: Sequence[float]) -> Html:
    return join(
        element("td", indicator.digits(value), style=f"background: rgb(230 110 40 / {shade:.0%})")
        for value, shade in zip(values, 0.8 * np.nan_to_num(shades), strict=True)
    )


def _trend(line: LineReview, indicator: Indicator) -> Html:
    trend = line.by_day.of_full_days()
    names = [f"{day:%d %b}" for day in trend.days]
    series = [Series("", trend.values[indicator])]
    return figure(line_chart(names, series, "", indicator.heading, size_px=(480, 200)), "")
