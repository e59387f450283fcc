"""Counts the take-overs of real recordings that can be passed, and how.

    python benchmarks/takeovers.py [FOLDER OF RECORDINGS]

Each recording's first line is taken over at three moments, a quarter, a half and three quarters of
the way through its reports. Each drill is played by doing nothing, and by following P0. The waits
are those of the debrief's "What really happened".
"""

from recordings import RECORDINGS, data_folder, recording

from unbunch.engine.open import open_session
from unbunch.errors import InputError
from unbunch.route.reports import known_at_s
from unbunch.tracking.recording_source import recording_replay
from unbunch.training.debrief import debrief, idle_debrief
from unbunch.training.takeover import Moment, calibrated, take_over


def takeovers(name):
    real = recording(data_folder(), name)
    session, scenario = open_session(recording_replay(real)), None
    for quarter in (1, 2, 3):
        session.advance_to(known_at_s(real.reports[len(real.reports) * quarter // 4]))
        now = session.snapshot()
        moment = Moment.of(now, now.lines[0].line.key, real)
        scenario = scenario or calibrated(moment)
        try:
            yield take_over(moment, scenario)
        except InputError as error:
            print(f"{name}: {error}")


def main():
    rows = []
    print(f"{'':26}{'P0 saves':>9}{'idle':>6}{'little':>8}{'real wait':>11}{'no control':>12}")
    for name in RECORDINGS:
        for drill in takeovers(name):
            idle = idle_debrief(drill)
            p0 = debrief(drill, idle.p0_attempt, idle.p0_attempt)
            is_little, score = bool(idle.little_to_gain), idle.score
            rows.append((is_little, score.points >= drill.goal.score, idle.is_passed, p0.is_passed))
            waits = idle.real and idle.real.waits_min
            print(
                f"{name:20}{drill.start:%H:%M} {1 - score.p0 / score.no_control:9.2%}"
                f"{score.points:6}{'yes' if is_little else '':>8}"
                + (f"{waits[0]:11.2f}{waits[1]:12.2f}" if waits else "")
            )
    little, reached, idle_passes, p0_passes = map(sum, zip(*rows, strict=True))
    print(f"{len(rows)} take-overs, {little} with little to gain.")
    print(f"Doing nothing reaches the goal's score in {reached} and passes {idle_passes}.")
    print(f"Following P0 passes {p0_passes}.")


if __name__ == "__main__":
    main()
