"""A shift on one printable page."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from unbunch.advising.advice import Action
from unbunch.advising.advice_text import duration
from unbunch.export.html_page import Html, element, join, page, table
from unbunch.journal.reader import Journal
from unbunch.journal.records import AutomaticSwitch, Outage
from unbunch.journal.shift_measures import COMPLIANT_SHARE, Headway, HoldHistory, regularity
from unbunch.route.network import LineKey

_MOST_LINES = 10
_MOST_REASONS = 3
_CHART_WIDTH, _CHART_HEIGHT, _LABEL_HEIGHT = 960, 130, 18
_MOST_HOURS = 24
_WIDEST_BAR = 80
_METHOD = (
    "Headways are measured between departures from time points, and each is judged against the "
    "mean at its stop in its hour. Variation is the standard deviation over the mean; a bunched "
    "headway is under half the mean; excess wait is what uneven headways add to the average wait. "
    "Time served is inferred from positions, so it is only as fine as the feed."
)


def shift_report(
    journal: Journal, measured: Sequence[Headway], holds: Sequence[HoldHistory]
) -> Html:
    """Regularity, excess wait, holds and compliance."""
    start, end = (
        datetime.fromtimestamp(time_s, journal.timezone)
        for time_s in (journal.heading.start_s, journal.last_s)
    )
    until = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%d %B %H:%M}"
    return page(
        f"Shift report: {journal.heading.name}",
        element("p", f"{start:%A %d %B %Y, %H:%M} to {until} ({journal.heading.timezone})"),
        element("h2", "Regularity"),
        _regularity(measured, journal.line_names()),
        _hour_chart(measured, journal.timezone),
        element("h2", "Holds"),
        _holds(holds),
        element("h2", "Compliance"),
        _compliance(holds),
        element("p", " ".join([*_circumstances(journal), _METHOD]), class_="note"),
    )


def _regularity(measured: Sequence[Headway], names: Mapping[LineKey, str]) -> Html:
    by_line = defaultdict(list)
    for headway in measured:
        by_line[headway.line].append(headway)
    figures = [(names[line], f) for line, own in by_line.items() if (f := regularity(own))]
    if not (whole := regularity(measured)):
        return element("p", "Too few departures were seen to measure headways.")
    figures.sort(key=lambda pair: -pair[1].excess_wait_s)
    shown = figures[:_MOST_LINES] + [(f"All {len(figures)} lines", whole)] * (len(figures) > 1)
    rows = [
        (
            name,
            f.headways,
            duration(f.mean_s),
            f"{f.variation:.2f}",
            f"{f.bunched_share:.0%}",
            duration(f.excess_wait_s),
        )
        for name, f in shown
    ]
    heading = "Line, the worst first" if len(figures) > 1 else "Line"
    return table((heading, "Headways", "Mean", "Variation", "Bunched", "Excess wait"), rows)


def _hour_chart(measured: Sequence[Headway], zone: ZoneInfo) -> Html:
    by_hour = defaultdict(list)
    for headway in measured:
        by_hour[headway.hour_s].append(headway)
    figures = ((hour_s, regularity(own)) for hour_s, own in sorted(by_hour.items()))
    waits_s = [(hour_s, f.excess_wait_s) for hour_s, f in figures if f][-_MOST_HOURS:]
    if len(waits_s) < 2:
        return Html()
    width = min(_WIDEST_BAR, _CHART_WIDTH // len(waits_s))
    scale = (_CHART_HEIGHT - 2 * _LABEL_HEIGHT) / max(1, *(wait_s for _, wait_s in waits_s))
    bars = (
        _bar(place * width, width, wait_s * scale, duration(wait_s), f"{hour:%H:%M}")
        for place, (hour_s, wait_s) in enumerate(waits_s)
        for hour in [datetime.fromtimestamp(hour_s, zone)]
    )
    box = f"0 0 {_CHART_WIDTH} {_CHART_HEIGHT}"
    chart = element("svg", *bars, viewBox=box, role="img", font_size=12, text_anchor="middle")
    return element("figure", chart, element("figcaption", "Excess wait by hour (min:s)"))


def _bar(left: int, width: int, height: float, value: str, label: str) -> Html:
    top, middle = round(_CHART_HEIGHT - _LABEL_HEIGHT - height), left + width // 2
    bar = element("rect", x=left + 4, y=top, width=width - 8, height=round(height), fill="#3b74b5")
    above = element("text", value, x=middle, y=top - 4)
    return join([bar, above, element("text", label, x=middle, y=_CHART_HEIGHT - 3)])


def _holds(holds: Sequence[HoldHistory]) -> Html:
    decisions = [story.decision for story in holds if story.decision]
    actions = Counter(decision.action for decision in decisions)
    counts = {
        "Advised": sum(story.advice is not None for story in holds),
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
    issued_s = [story.issued_s for story in holds if story.issued_s is not None]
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
    if outages := journal.events(Outage):
        minutes = sum(outage.until_s - outage.time_s for outage in outages) / 60
        sentences.append(f"Headways are left out for {minutes:.0f} min in which no positions came.")
    if starts := sum(switch.limit_s is not None for switch in journal.events(AutomaticSwitch)):
        times = "once" if starts == 1 else f"{starts} times"
        sentences.append(f"Automatic mode was switched on {times}.")
    if lost := sum(sent.status.startswith("not delivered") for sent in journal.deliveries()):
        sentences.append(f"{lost} of the webhook's messages did not get through.")
    return sentences
