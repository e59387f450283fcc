"""`unbunch review`: what really happened on a route, by stop, hour and day."""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from unbunch.cli import options
from unbunch.cli.period_options import add_period_options, chosen_period
from unbunch.cli.progress_bar import shown_progress
from unbunch.engine.setups import ControlOptions
from unbunch.errors import InputError, require_between
from unbunch.export.text_table import text_table
from unbunch.history.history_reader import read_history
from unbunch.progress import part_of
from unbunch.review import review_text as text
from unbunch.review.causes import causes_of
from unbunch.review.line_review import Indicator, LineReview
from unbunch.review.past_advice import USUAL_DAY_COUNT, advice_sentence, past_advice
from unbunch.review.review_report import Review, write_review
from unbunch.review.worst_gaps import worst_incidents
from unbunch.route.period import Days

_INCIDENTS_SHOWN = 5
_BY_STOP = (Indicator.EXCESS_WAIT, Indicator.BUNCHED, Indicator.GAPPED, Indicator.HEADWAY_CV)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="SOURCE", help="a recording, a folder of days or shifts, or a route file"
    )
    parser.add_argument("--json", action="store_true", help="print every figure, for a program")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a report, and CSV tables")
    parser.add_argument("--before", metavar="DAYS", help="days to compare with those of --after")
    parser.add_argument("--after", metavar="DAYS")
    parser.add_argument(
        "--audit",
        type=int,
        nargs="?",
        const=USUAL_DAY_COUNT,
        metavar="COUNT",
        help=f"judge the advice that this many days would have had (default {USUAL_DAY_COUNT})",
    )
    add_period_options(parser)
    options.add_source_options(parser)
    options.add_plan_options(parser, has_source=True)


def run(arguments: argparse.Namespace) -> int:
    period, compared_days = chosen_period(arguments), _compared_days(arguments)
    control = _control_options(arguments)
    with shown_progress() as progress:
        reading = part_of(progress, 0, 0.5 if arguments.audit else 1)
        history = read_history(options.source_spec(arguments), reading, control.target_headway_min)
        auditing = part_of(progress, 0.5, 1)
        count = arguments.audit
        advice = past_advice(history, period, count, control, auditing) if count else None
    review = Review(history, period, compared_days, advice)
    if arguments.json:
        print(json.dumps(review.record()))
    else:
        print("\n\n".join(part for line in review.lines for part in _paragraphs(review, line)))
    remarks = [*(f"Not read: {cause}" for cause in history.unread), *text.data_notes(history)]
    if not any(line.whole.counts for line in review.lines):
        remarks.append(f"No headways fall in the period. {text.coverage(history)}")
    if arguments.out:
        remarks.append(f"The report is {write_review(review, arguments.out)}")
    sys.stderr.writelines(f"{remark}\n" for remark in remarks)
    return 0


def _compared_days(arguments: argparse.Namespace) -> tuple[Days, Days] | None:
    if arguments.before is arguments.after is None:
        return None
    if not (arguments.before and arguments.after):
        raise InputError("--before and --after go together; give days for both")
    return Days.parse(arguments.before), Days.parse(arguments.after)


def _control_options(arguments: argparse.Namespace) -> ControlOptions:
    changes = options.plan_changes(arguments)
    if arguments.audit is not None:
        require_between("--audit", arguments.audit, 1)
    elif changes:
        raise InputError("the holding options choose the advice to judge; add --audit")
    control = ControlOptions(changes, target_headway_min=arguments.target_headway_min)
    control.default_plan()  # refuses a bad option before the long work
    return control


def _paragraphs(review: Review, line: LineReview) -> Iterator[str]:
    yield f"{line.history.name}\n{text.summary(line)}"
    if not line.whole.counts:
        return
    causes = causes_of(line)
    yield " ".join(filter(None, (causes.sentence, causes.remedy, causes.caveat)))
    rows = [
        [
            text.stop_name(line.line, at),
            str(line.stops.counts[at]),
            *(each.digits(each.of(line.stops)[at]) for each in _BY_STOP),
        ]
        for at in line.history.time_points.tolist()
    ]
    header = "Time point", "Headways", *(each.heading for each in _BY_STOP)
    yield f"{text.extent(line)}\n{text_table(header, rows)}"
    if incidents := worst_incidents(line, _INCIDENTS_SHOWN):
        yield text_table(text.INCIDENT_HEADINGS, text.incident_rows(line, incidents))
    if compared := review.compared(line):
        changes = text_table(text.CHANGE_HEADINGS, text.change_rows(compared))
        yield "\n".join([compared.sentence, changes, *compared.caveats])
    if advice := review.advice:
        calls = advice.on(line.line.key)
        figures = text_table(text.ADVICE_HEADINGS, text.advice_rows(line.line, calls))
        yield "\n".join([advice_sentence(calls, len(advice.days)), figures, *advice.unplayed])
