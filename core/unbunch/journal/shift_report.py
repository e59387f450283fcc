"""A shift on one printable page."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from unbunch.advising.advice_text import duration
from unbunch.export.html_page import Html, element, join, page, table
from unbunch.export.svg_charts import Series, bar_chart, figure
from unbunch.journal.compliance import EARLY_S, LATE_S
from unbunch.journal.hold_histories import HoldHistory
from unbunch.journal.reader import Journal
from unbunch.journal.records import AutomaticSwitch, Outage
from unbunch.journal.shift_measures import LineHeadways
from unbunch.journal.shift_summary import Breakdown, ShiftSummary, summary_of
from unbunch.metrics import Headway, Hole, Regularity, regularity
from unbunch.tracking.fix_checks import GONE_AFTER_S

_MOST_LINES = 10
_MOST_REASONS = 3
_MOST_HOURS = 24
_MOST_HOLES = 12
_METHOD = (
    "Headways are the gaps between departures from a time point, and a line's figure is the mean "
    "of its time points'. Excess wait is the mean wait less that of the reference: the timetable, "
    "or where the journal has none (or no longer has it), an even service at the mean headway "
    "around that time. A bunched headway is under half of the reference's. CV is the standard "
    "deviation from the reference, over the mean. Times are min:s. Advice is withdrawn when the "
    "console takes it back, and lapsed when it stands undecided until its bus leaves. A bus is on "
    f"time from {EARLY_S} s before the time ordered to {LATE_S} s after it, or after its boarding "
    "if that ends later. One that has stood for the longest hold may leave. "
    "Departures are inferred from positions, so are only as fine as the feed."
)


def shift_report(
    journal: Journal, lines: Sequence[LineHeadways], holds: Sequence[HoldHistory]
) -> Html:
    """The page: regularity by line and by hour, advice, orders and outages."""
    summary = summary_of(journal, lines, holds)
    start = datetime.fromtimestamp(journal.heading.start_s, journal.timezone)
    until = _clock(journal, journal.last_s)
    return page(
        f"Shift report: {journal.heading.name}",
        element("p", f"{start:%A %d %B %Y, %H:%M} to {until} ({journal.heading.timezone})"),
        *(element("p", sentence) for sentence in _hand_overs(journal)),
        element("h2", "Regularity"),
        _regularity(lines),
        _hour_chart(lines, journal.timezone),
        element("h2", "Advice"),
        _advice(summary, holds),
        element("h2", "Orders and compliance"),
        _orders(summary, holds),
        element("h2", "Outages"),
        _holes(journal, lines),
        element("p", " ".join([*_circumstances(journal), _METHOD]), class_="note"),
    )


def _hand_overs(journal: Journal) -> Iterator[str]:
    if (heading := journal.heading).taken_over_by:
        yield f"{heading.taken_over_by} took over from {heading.handed_over_by}."
    for claim in journal.own_claims():
        if claim.successor:
            when, routes = _clock(journal, claim.time_s), ", ".join(claim.route_ids)
            yield f"At {when}, {claim.author} handed {routes} over to {claim.successor}."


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
    outages = journal.events(Outage)
    holes: list[tuple[Hole, str]] = [
        *(((each.time_s, each.until_s), each.cause) for each in outages),
        *((hole, f"no bus was seen on {line.name}") for line in lines for hole in line.silences),
    ]
    if not holes:
        return element("p", "None.")
    longest = sorted(holes, key=lambda hole: hole[0][0] - hole[0][1])[:_MOST_HOLES]
    said = [
        f"{_clock(journal, from_s)} to {_clock(journal, until_s)}, when {cause}"
        for (from_s, until_s), cause in sorted(longest)
    ] + [f"and {len(holes) - _MOST_HOLES} shorter ones"] * (len(holes) > _MOST_HOLES)
    total_s = sum(each.until_s - each.time_s for each in outages)
    return _paragraph(
        [
            f"{'; '.join(said)}.",
            *[f"In all, the feed was not heard for {total_s / 60:.0f} min."] * bool(outages),
            f"Headways across holes in the data of over {GONE_AFTER_S / 60:.0f} min are left out.",
        ]
    )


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


def _breakdown(breakdown: Breakdown) -> Html:
    return table([breakdown.name, *breakdown.parts], [[breakdown.total, *breakdown.parts.values()]])


def _advice(summary: ShiftSummary, holds: Sequence[HoldHistory]) -> Html:
    decisions = [each.decision for each in holds if each.decision and not each.is_taken_over]
    sentences = []
    if automatic := sum(decision.is_automatic for decision in decisions):
        sentences.append(f"Automatic mode accepted {automatic} of those accepted.")
    if reasons := Counter(decision.reason for decision in decisions if decision.reason):
        listed = "; ".join(f"{text} ({n})" for text, n in reasons.most_common(_MOST_REASONS))
        sentences.append(f"Commonest reasons given: {listed}.")
    return join([_breakdown(summary.advice), _paragraph(sentences)])


def _orders(summary: ShiftSummary, holds: Sequence[HoldHistory]) -> Html:
    sentences = []
    if undone := sum(each.is_manual and each.issued_s is None for each in holds):
        sentences.append(f"Manual holds that were undone, and are not counted: {undone}.")
    if not summary.orders.total:
        return _paragraph(["No holds were issued.", *sentences])
    issued_s = sum(each.issued_s or 0 for each in holds if not each.is_taken_over)
    sentences.append(f"Time issued: {duration(issued_s)}.")
    if seen := [(h.issued_s or 0, h.served.served_s) for h in holds if h.served and h.compliance]:
        asked, served = (duration(sum(lengths_s)) for lengths_s in zip(*seen, strict=True))
        sentences.append(
            f"The buses that were seen to leave were given {asked}, and stood {served}."
        )
    return join([_breakdown(summary.orders), _breakdown(summary.compliance), _paragraph(sentences)])


def _paragraph(sentences: Sequence[str]) -> Html:
    return element("p", " ".join(sentences)) if sentences else Html()


def _circumstances(journal: Journal) -> list[str]:
    sentences, heading = [], journal.heading
    starts_s = [each.time_s for each in journal.events(AutomaticSwitch) if each.limit_s is not None]
    if starts_s and starts_s[0] < heading.start_s:
        sentences.append("Automatic mode was on as the shift began.")
    if starts := sum(start_s >= heading.start_s for start_s in starts_s):
        times = "once" if starts == 1 else f"{starts} times"
        sentences.append(f"Automatic mode was switched on {times}.")
    own = (sent for sent in journal.deliveries() if sent.number > heading.last_earlier_decision)
    if lost := sum(sent.status.startswith("not delivered") for sent in own):
        sentences.append(f"{lost} of the webhook's messages did not get through.")
    return sentences
