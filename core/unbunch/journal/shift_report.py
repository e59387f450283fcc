"""A shift on one printable page."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from unbunch.advising.advice import Action
from unbunch.advising.advice_text import duration
from unbunch.export.html_page import Html, element, join, page, table
from unbunch.export.svg_charts import Series, bar_chart, figure
from unbunch.journal.reader import Journal
from unbunch.journal.records import AutomaticSwitch, Outage
from unbunch.journal.shift_measures import HoldHistory, LineHeadways
from unbunch.metrics import Headway, Hole, Regularity, regularity

COMPLIANT_SHARE = 0.75
"""A hold counts as served when the bus waited at least this share of it."""

_MOST_LINES = 10
_MOST_REASONS = 3
_MOST_HOURS = 24
_MOST_HOLES = 12
_METHOD = (
    "Headways are the gaps between departures from a time point, and a line's figure is the mean "
    "of its time points'. Excess wait is the mean wait less that of the reference: the timetable, "
    "or where the journal has none (or no longer has it), an even service at the mean headway "
    "around that time. A bunched headway is under half of the reference's. CV is the standard "
    "deviation from the reference, over the mean. Times are min:s. Time served is inferred from "
    "positions, so it is only as fine as the feed."
)


def shift_report(
    journal: Journal, lines: Sequence[LineHeadways], holds: Sequence[HoldHistory]
) -> Html:
    """The page: regularity by line and by hour, holes in the data, holds and compliance."""
    start = datetime.fromtimestamp(journal.heading.start_s, journal.timezone)
    until = _clock(journal, journal.last_s)
    return page(
        f"Shift report: {journal.heading.name}",
        element("p", f"{start:%A %d %B %Y, %H:%M} to {until} ({journal.heading.timezone})"),
        element("h2", "Regularity"),
        _regularity(lines),
        _holes(journal, lines),
        _hour_chart(lines, journal.timezone),
        element("h2", "Holds"),
        _holds(holds),
        element("h2", "Compliance"),
        _compliance(holds),
        element("p", " ".join([*_circumstances(journal), _METHOD]), class_="note"),
    )


def _clock(journal: Journal, time_s: float) -> str:
    """A time of day, with its date unless that is the shift's first."""
    start, time = (
        datetime.fromtimestamp(each, journal.timezone) for each in (journal.heading.start_s, time_s)
    )
    return f"{time:%H:%M}" if time.date() == start.date() else f"{time:%d %B %H:%M}"


def _regularity(lines: Sequence[LineHeadways]) -> Html:
    if not (whole := regularity(stop for line in lines for stop in line.headways.values())):
        return element("p", "Too few departures were seen to measure headways.")
    ranked = [(line.name, own) for line in lines if (own := regularity(line.headways.values()))]
    ranked.sort(key=lambda pair: -pair[1].excess_wait_s)
    shown = ranked[:_MOST_LINES] + [(f"All {len(ranked)} lines", whole)] * (len(ranked) > 1)
    first = "Line, the worst first" if len(ranked) > 1 else "Line"
    header = first, "Headways", "Mean", "CV", "Bunched", "Mean wait", "Excess wait", "Against"
    return table(header, ((name, *_cells(figures)) for name, figures in shown))


def _cells(figures: Regularity) -> Iterator[object]:
    yield from (figures.headway_count, duration(figures.mean_headway_s))
    yield from (f"{figures.headway_cv:.2f}", f"{figures.bunched_share:.0%}")
    yield from map(duration, (figures.mean_wait_s, figures.excess_wait_s))
    yield " or ".join(figures.references)


def _holes(journal: Journal, lines: Sequence[LineHeadways]) -> Html:
    holes: list[tuple[Hole, str]] = [
        *(((each.time_s, each.until_s), "no positions came") for each in journal.events(Outage)),
        *((hole, f"no bus was seen on {line.name}") for line in lines for hole in line.silences),
    ]
    said = [
        f"{_clock(journal, from_s)} to {_clock(journal, until_s)}, when {cause}"
        for (from_s, until_s), cause in sorted(holes)[:_MOST_HOLES]
    ] + [f"and {len(holes) - _MOST_HOLES} more"] * (len(holes) > _MOST_HOLES)
    sentence = f"Headways across holes in the data are left out: {'; '.join(said)}."
    return element("p", sentence) if holes else Html()


def _hour_chart(lines: Sequence[LineHeadways], zone: ZoneInfo) -> Html:
    hours = defaultdict[float, dict[int, list[Headway]]](lambda: defaultdict(list))
    for number, stop in enumerate(stop for line in lines for stop in line.headways.values()):
        for headway in stop:
            time = datetime.fromtimestamp(headway.departure_s, zone)
            hours[time.replace(minute=0, second=0, microsecond=0).timestamp()][number] += [headway]
    waits_min = [
        (f"{datetime.fromtimestamp(hour_s, zone):%H:%M}", figures.excess_wait_s / 60)
        for hour_s in sorted(hours)[-_MOST_HOURS:]
        if (figures := regularity(hours[hour_s].values()))
    ]
    if len(waits_min) < 2:
        return Html()
    names, values = zip(*waits_min, strict=True)
    chart = bar_chart(names, [Series("", values)], "", "Excess wait, min", size_px=(960, 170))
    return figure(chart, "Over all lines, by the hour in which each headway ended.")


def _holds(holds: Sequence[HoldHistory]) -> Html:
    decisions = [each.decision for each in holds if each.decision]
    actions = Counter(decision.action for decision in decisions)
    counts = {
        "Advised": sum(each.advice is not None for each in holds),
        "Accepted": actions[Action.ACCEPT],
        "of those, automatically": sum(decision.is_automatic for decision in decisions),
        "Overridden": actions[Action.OVERRIDE],
        "Dismissed": actions[Action.DISMISS],
        "Undone": actions[Action.UNDO],
        "Not acted on": len(holds) - len(decisions),
    }
    reasons = Counter(decision.reason for decision in decisions if decision.reason)
    listed = "; ".join(f"{text} ({count})" for text, count in reasons.most_common(_MOST_REASONS))
    remark = element("p", f"Commonest reasons given: {listed}.") if listed else ""
    return join([table(list(counts), [list(counts.values())]), remark])


def _compliance(holds: Sequence[HoldHistory]) -> Html:
    issued_s = [each.issued_s for each in holds if each.issued_s is not None]
    seen = [(s.issued_s, s.served.served_s) for s in holds if s.served and s.issued_s is not None]
    if not issued_s:
        return element("p", "No holds were issued.")
    kept = sum(served_s >= COMPLIANT_SHARE * asked_s for asked_s, served_s in seen)
    figures = {
        "Issued": len(issued_s),
        "Time issued": duration(sum(issued_s)),
        "Seen to leave": len(seen),
        "Their time issued": duration(sum(asked_s for asked_s, _ in seen)),
        "Their time served": duration(sum(served_s for _, served_s in seen)),
        f"Served {COMPLIANT_SHARE:.0%} or more": f"{kept} ({kept / len(seen):.0%})" if seen else 0,
    }
    return table(list(figures), [list(figures.values())])


def _circumstances(journal: Journal) -> list[str]:
    sentences = []
    if starts := sum(switch.limit_s is not None for switch in journal.events(AutomaticSwitch)):
        times = "once" if starts == 1 else f"{starts} times"
        sentences.append(f"Automatic mode was switched on {times}.")
    if lost := sum(sent.status.startswith("not delivered") for sent in journal.deliveries()):
        sentences.append(f"{lost} of the webhook's messages did not get through.")
    return sentences
