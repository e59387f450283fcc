"""Starts the next shift's journal while the console carries on.

The new journal opens with a lead-in: the last hours' positions and decisions, and the settings in
force. So it resumes and replays on its own, with trails, trips and standing orders. Its heading
says where the lead-in ends, and its report and tables leave the lead-in out, but for the orders
that were still in force: only the new shift sees whether they are kept.
"""

import sqlite3
from dataclasses import replace

from unbunch.advising.advice import AdviceOutcome
from unbunch.journal import store
from unbunch.journal.desk_state import DeskState
from unbunch.journal.hold_histories import hold_histories
from unbunch.journal.reader import Journal
from unbunch.journal.records import (
    AutomaticSwitch,
    ControlSwitch,
    Event,
    SetupChange,
    ShiftEnd,
    TripAssignment,
    TripSwitch,
)
from unbunch.journal.writer import create_journal, insert_command, insert_events
from unbunch.route.day_clock import DAY_S
from unbunch.route.reports import Cancellation, Coverage

_COPIES = (
    "routes SELECT * FROM earlier.routes",
    "lines SELECT * FROM earlier.lines",
    "positions SELECT * FROM earlier.positions WHERE received_s >= :since_s ORDER BY rowid",
    # The last decision is always kept, so that the numbers go on rising after a restart.
    "decisions SELECT * FROM earlier.decisions WHERE time_s >= :since_s OR number = :last",
    "deliveries SELECT * FROM earlier.deliveries WHERE number IN (SELECT number FROM decisions)",
    "served SELECT * FROM earlier.served WHERE hold_id IN (SELECT hold_id FROM decisions)",
    "commands SELECT * FROM earlier.commands WHERE time_s >= :since_s",
)


def next_journal(earlier: Journal, end: ShiftEnd, lead_in_s: float) -> Journal:
    """The journal of the shift that starts at another's end. If this raises, there is none."""
    now_s = end.time_s
    since_s = max(earlier.heading.first_s, now_s - lead_in_s)
    last = max((decision.number for decision in earlier.decisions()), default=0)
    heading = replace(
        earlier.heading,
        start_s=now_s,
        lead_in_from_s=since_s,
        last_earlier_decision=last,
        records_withdrawals=True,
        handed_over_by=end.author if end.successor else "",
        taken_over_by=end.successor,
        orders_taken_over=tuple(
            each.hold.id for each in hold_histories(earlier) if each.is_in_force_at(now_s)
        ),
    )
    desks = DeskState.of(earlier.desk_entries()).since(since_s)
    events = [*_in_force(earlier, since_s, now_s), *desks.after_shift(end).entries(now_s)]

    def fill(connection: sqlite3.Connection) -> None:
        connection.execute("ATTACH ? AS earlier", (str(earlier.path),))
        for copy in _COPIES:
            connection.execute(f"INSERT INTO main.{copy}", {"since_s": since_s, "last": last})
        insert_events(connection, events)
        insert_command(connection, replace(end, journal=str(earlier.path)))

    path = store.new_journal_path(earlier.path.parent, heading)
    create_journal(path, heading, fill)
    return Journal(path)


def _in_force(journal: Journal, since_s: float, now_s: float) -> list[Event]:
    switches = {switch.vehicle: switch for switch in journal.events(ControlSwitch)}
    return [
        *{change.line: change for change in journal.events(SetupChange)}.values(),
        *(switch for switch in switches.values() if not switch.in_control),
        *(switch for switch in journal.events(AutomaticSwitch)[-1:] if switch.limit_s),
        *(each for each in journal.events(TripSwitch) if each.time_s >= since_s),
        *(each for each in journal.events(TripAssignment) if each.time_s >= since_s),
        *(each for each in journal.events(AdviceOutcome) if each.time_s >= since_s),
        *(each for each in journal.events(Cancellation) if each.time_s >= now_s - DAY_S),
        *journal.events(Coverage)[-1:],
    ]
