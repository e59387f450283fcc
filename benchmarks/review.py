"""A month of one route in Review: the first opening, the next, and a change of period.

    python benchmarks/review.py [DAYS [LONGER DAYS]]

Each of 25 buses reports every 30 s from 05:00 to 23:00, in a CSV a day beside a GTFS timetable.
`unbunch review --json` is timed on the wall clock, start-up included, with an empty cache and
again. Memory is the peak of all its processes together. A change of period is all that the Review
view works out for one line. The longer run, of 300 days unless told otherwise, takes some minutes.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from city import START, City

from unbunch.export.spreadsheet import csv_text
from unbunch.feeds.recording import SourceSpec
from unbunch.history.history_reader import read_history
from unbunch.realtime.demo.gtfs_writer import gtfs_zip
from unbunch.review import review_text
from unbunch.review.causes import causes_of
from unbunch.review.line_review import Indicator, LineReview
from unbunch.review.worst_gaps import worst_incidents
from unbunch.route.period import Period

BUSES, HOURS, POLL_S = 25, 18, 30
DIFFERENT_DAYS = 3
HEADER = "vehicle_id", "route_id", "trip_id", "timestamp", "latitude", "longitude"


def write_days(folder, day_count, bus_count=BUSES, different_count=DIFFERENT_DAYS):
    """A few different days are repeated, to keep the set-up short."""
    days = [START + timedelta(days=number) for number in range(day_count)]
    cities = [City(1, bus_count, HOURS, seed) for seed in range(different_count)]
    route = cities[0].routes[0]
    timetable = replace(route.timetable, service_dates={"day": {day.date() for day in days}})
    (folder / "gtfs.zip").write_bytes(gtfs_zip([replace(route, timetable=timetable)]))
    polls_s = range(int(START.timestamp()), int(START.timestamp()) + HOURS * 3600, POLL_S)
    fixes = [[fix for at_s in polls_s for fix in city._fixes_until(at_s)] for city in cities]
    for number, day in enumerate(days):
        later_s = day.timestamp() - START.timestamp()
        rows = (
            (f.vehicle, "1", f.trip_id, int(f.time_s + later_s), *map("{:.6f}".format, place))
            for f in fixes[number % different_count]
            for place in [(f.latitude, f.longitude)]
        )
        (folder / f"{day:%Y-%m-%d}.csv").write_text(csv_text(HEADER, rows), newline="")
    return day_count * len(fixes[0])


def run_review(folder):
    """Seconds on the wall and of CPU, and the peak of memory in bytes."""
    import psutil

    command = [sys.executable, "-m", "unbunch_gui", "review", str(folder), "--json"]
    started_s, peak, cpu_s = time.perf_counter(), 0, {}
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                cpu_s |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            except psutil.NoSuchProcess:
                pass
            time.sleep(0.05)
    assert process.returncode == 0
    return time.perf_counter() - started_s, sum(cpu_s.values()), peak


def change_of_period_s(folder):
    line, costs_s = read_history(SourceSpec(str(folder))).lines[0], []
    for period in (Period.parse("16:00", "19:00", "weekdays"), Period.parse(None, None, "mon-sat")):
        started_s = time.perf_counter()
        review = LineReview(line, period)
        review_text.summary(review), review_text.extent(review), review.by_hour(Indicator.BUNCHED)
        causes_of(review), worst_incidents(review)
        costs_s.append(time.perf_counter() - started_s)
    return max(costs_s)


def measure(day_count):
    with tempfile.TemporaryDirectory() as name:
        os.environ["UNBUNCH_HOME"] = str(Path(name) / "home")
        (folder := Path(name) / "days").mkdir()
        count = write_days(folder, day_count)
        (first_s, cpu_s, peak), (again_s, *_) = run_review(folder), run_review(folder)
        figures = first_s, cpu_s, peak / 1e6, again_s, 1000 * change_of_period_s(folder)
    print(f"{day_count:4}{count:12,}" + "".join(f"{figure:11.1f}" for figure in figures))
    return figures


def main():
    day_counts = [int(count) for count in sys.argv[1:]] or [30, 300]
    names = "first, s", "CPU, s", "MB", "again, s", "period, ms"
    print(f"days{'reports':>12}" + "".join(f"{name:>11}" for name in names))
    first, *others = (measure(count) for count in day_counts)
    for figures in others:
        print(
            f"{'ratio':16}" + "".join(f"{b / a:11.1f}" for a, b in zip(first, figures, strict=True))
        )
    print("Targets at 30 days: 60 s, 1,000 MB, 2 s and 300 ms; at ten times, ratios of 10 or less.")


if __name__ == "__main__":
    main()
