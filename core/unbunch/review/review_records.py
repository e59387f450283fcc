"""A review as plain records, for JSON and CSV. Times are minutes, and what is unknown is None."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from unbunch.metrics import StopFigures
from unbunch.review.audit import AuditedCall, summarise
from unbunch.review.before_after import BeforeAfter
from unbunch.review.causes import causes_of
from unbunch.review.line_review import Indicator, LineReview
from unbunch.review.past_advice import wait_saved_s
from unbunch.review.worst_gaps import worst_incidents

Record = dict[str, Any]

_KEYS = {
    Indicator.EXCESS_WAIT: "excess_wait",
    Indicator.BUNCHED: "bunched_share",
    Indicator.GAPPED: "gapped_share",
    Indicator.HEADWAY_CV: "headway_cv",
    Indicator.RUNNING_TIME: "running_time",
}


def line_names(review: LineReview) -> Record:
    return {"route": review.line.key.route_id, "direction": review.line.key.direction_id}


def line_record(review: LineReview) -> Record:
    causes = causes_of(review)
    return {
        **line_names(review),
        "name": review.history.name,
        **_figures(review.whole, ()),
        "references": [each.name.lower() for each in review.references],
        "causes": {cause.name.lower(): share for cause, share in causes.shares.items()},
        "stops": list(stop_records(review)),
        "days": list(day_records(review)),
        "incidents": list(incident_records(review)),
    }


def stop_records(review: LineReview) -> Iterator[Record]:
    for at, stop in enumerate(review.line.stops):
        is_time_point = at in review.history.time_points
        yield {"stop": stop.id, "name": stop.name, "time_point": is_time_point} | _figures(
            review.stops, at
        )


def hour_records(review: LineReview) -> Iterator[Record]:
    """By stop and hour. A running time is from the stop before."""
    maps = [review.by_hour(each, is_every_stop=True) for each in Indicator]
    columns = [{hour: at for at, hour in enumerate(each.hours.tolist())} for each in maps]
    for row, stop in enumerate(maps[0].stops):
        for hour, column in columns[0].items():
            record = {"stop": review.line.stops[stop].id, "hour": hour}
            yield (
                record
                | {"headways": int(maps[0].counts[row, column])}
                | {
                    _KEYS[each.indicator]: _plain(each.indicator, each.values[row, own[hour]])
                    if hour in own
                    else None
                    for each, own in zip(maps, columns, strict=True)
                }
            )


def day_records(review: LineReview) -> Iterator[Record]:
    trend = review.by_day
    for at, day in enumerate(trend.days):
        values = {_KEYS[each]: _plain(each, own[at]) for each, own in trend.values.items()}
        yield {"day": day.isoformat(), "headways": int(trend.counts[at])} | values


def incident_records(review: LineReview) -> Iterator[Record]:
    for each in worst_incidents(review):
        yield {
            "time": _timestamp(review, each.worst_s),
            "stop": review.line.stops[each.worst_stop].id,
            "gap": _number(each.gap_s / 60),
            "reference_headway": _number(each.usual_s / 60),
            "long_from_stop": review.line.stops[each.began_stop].id,
            "vehicle": each.vehicle,
        }


def audit_record(calls: Sequence[AuditedCall]) -> Record:
    count, harmful, share, changes, notice_s = summarise(calls)
    return {
        "orders": count,
        "harmful_share": _number(harmful),
        "share_of_best_gain": _number(share),
        "changes_an_order": _number(changes),
        "median_notice": _number(notice_s / 60),
        "wait_saved": _number(wait_saved_s(calls) / 60),
    }


def order_records(review: LineReview, calls: Sequence[AuditedCall]) -> Iterator[Record]:
    for call in calls:
        if call.order:
            yield {
                "stop": call.stop_id,
                "vehicle": call.order.hold.vehicle,
                "shown": _timestamp(review, call.order.shown_s),
                "depart_at": _timestamp(review, call.order.hold.depart_at_s),
                "departed": _timestamp(review, call.departure_s),
                "gain": _number(call.gain / 3600),
                "best_gain": _number(call.best_gain / 3600),
            }


def change_records(compared: BeforeAfter) -> Iterator[Record]:
    for each in compared.changes:
        record: Record = {"measure": _KEYS[each.indicator]}
        for name in ("before", "after", "change"):
            mean, margin = (_plain(each.indicator, value) for value in getattr(each, name))
            record |= {name: mean, f"{name}_margin": margin}
        days = {"days_before": len(compared.before.days), "days_after": len(compared.after.days)}
        yield record | days | {"verdict": each.verdict}


def _figures(figures: StopFigures, at: int | tuple[()]) -> Record:
    return {
        "headways": int(figures.counts[at]),
        "mean_headway": _number(figures.mean_headway_s[at] / 60),
        "headway_cv": _number(figures.headway_cv[at]),
        "bunched_share": _number(figures.bunched_share[at]),
        "gapped_share": _number(figures.gapped_share[at]),
        "mean_wait": _number(figures.mean_wait_s[at] / 60),
        "excess_wait": _number(figures.excess_wait_s[at] / 60),
    }


def _plain(indicator: Indicator, value: float) -> float | None:
    return _number(value / 100 if indicator.unit == "%" else value)


def _number(value: Any) -> float | None:
    return round(float(value), 4) + 0.0 if math.isfinite(value) else None


def _timestamp(review: LineReview, time_s: float) -> str:
    return datetime.fromtimestamp(round(time_s), review.history.route.timezone).isoformat()
