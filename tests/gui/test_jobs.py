import gc
import threading
import time
import weakref

import pytest

from tests.support.console import wait_until
from tests.support.scripted import at, bunch, session_on
from unbunch.engine.commands import Accept
from unbunch.errors import InputError
from unbunch_gui.engine_worker import EngineWorker
from unbunch_gui.interpreter import responsive_interpreter
from unbunch_gui.jobs import PAINTING_MS, after_painting
from unbunch_gui.widgets.messages import JobProgress


def endless(progress):
    while True:
        progress(0.5, "Still at it")
        time.sleep(0.002)


def test_work_is_done_off_the_interface_thread_and_its_result_on_it(context):
    threads = []
    context.job_runner().start(
        lambda _: threading.current_thread(),
        lambda worker: threads.extend([worker, threading.current_thread()]),
    )
    wait_until(lambda: threads)
    assert [thread is threading.main_thread() for thread in threads] == [False, True]


def test_a_result_for_outdated_input_is_dropped(context):
    runner, results, dropped = context.job_runner(), [], []
    has_begun, may_end = threading.Event(), threading.Event()
    runner.start(
        lambda _: has_begun.set() or (may_end.wait() and "old"),
        results.append,
        None,
        dropped.append,
    )
    has_begun.wait()
    runner.start(endless, results.append)
    runner.stream(lambda _: iter(["rough", "fine"]), results.append)
    may_end.set()
    wait_until(lambda: not runner.is_busy)
    assert (results, dropped) == (["rough", "fine"], ["old"])


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (InputError("a.csv: empty"), "a.csv: empty"),
        (KeyError(7), "Something went wrong: KeyError: 7"),
    ],
)
def test_a_failure_is_shown_and_the_runner_carries_on(context, error, said):
    def fail(_):
        raise error

    runner, results = context.job_runner(), []
    runner.start(fail, results.append)
    wait_until(lambda: context.said)
    runner.start(lambda _: "next", results.append)
    wait_until(lambda: results)
    assert (context.said, results) == ([said], ["next"])


def test_a_flood_of_progress_is_thinned_but_each_activity_is_shown(context):
    def chatter(progress):
        for activity in "Reading", "Fitting":
            for step in range(1000):
                progress(step / 1000, activity)

    runner, shown = context.job_runner(), []
    runner.progressed.connect(lambda _, activity: shown.append(activity))
    runner.start(chatter, lambda _: None)
    wait_until(lambda: not runner.is_busy)
    assert list(dict.fromkeys(shown)) == ["Reading", "Fitting"]
    assert len(shown) < 200


def test_cancel_stops_the_work(context, show):
    runner = context.job_runner()
    runner.start(endless, pytest.fail)
    progress = show(JobProgress(runner))
    progress.cancel_button.click()
    wait_until(lambda: "job" not in [thread.name for thread in threading.enumerate()])
    assert progress.isHidden()
    assert context.said == []


def test_closing_in_mid_solve_finishes_the_decisions_and_closes_the_shift(qapp):
    session, events = session_on(bunch()), []
    session.close = lambda: events.append("closed")
    advance_to = session.advance_to
    session.advance_to = lambda time_s: (time.sleep(0.1), advance_to(time_s))
    worker = EngineWorker(session, at(24))
    worker.updated.connect(lambda _: events.append("pictured"))
    worker.send(Accept("B@5"))
    worker.close()
    qapp.processEvents()
    assert (len(session.snapshot().decisions), events) == (1, ["closed"])


def test_of_several_seeks_only_the_last_is_shown():
    worker, times_s = EngineWorker(session_on(bunch()), at(0)), []
    wait_until(lambda: worker.snapshot)
    worker.updated.connect(lambda snapshot: times_s.append(snapshot.time_s))
    for minute in (40, 5, 24):
        worker.seek(at(minute))
    wait_until(lambda: not worker.is_seeking)
    worker.close()
    assert times_s == [at(24)]


def test_a_step_that_fails_is_shown_and_play_goes_on():
    session, failures = session_on(bunch()), []
    advance_to = session.advance_to

    def fail_once(_):
        session.advance_to = advance_to
        raise InputError("The solver failed.")

    session.advance_to = fail_once
    worker = EngineWorker(session, at(0))
    worker.failed.connect(failures.append)
    worker.set_playing(True)
    wait_until(lambda: worker.snapshot and worker.snapshot.time_s > at(0))
    worker.close()
    assert failures == ["The solver failed."]


def test_cycles_made_by_a_worker_are_collected_on_the_interface_thread(context):
    class Cycle:
        def __init__(self):
            self.itself = self

    threads = []
    with responsive_interpreter():
        context.job_runner().start(
            lambda _: weakref.finalize(Cycle(), lambda: threads.append(threading.current_thread())),
            lambda _: None,
        )
        wait_until(lambda: threads)
    assert threads == [threading.main_thread()]
    assert gc.isenabled()


def test_work_for_a_new_page_waits_for_it_to_be_painted(context):
    asked_s, begun_s = time.monotonic(), []
    context.job_runner().start(after_painting(lambda _: time.monotonic()), begun_s.append)
    wait_until(lambda: begun_s)
    assert begun_s[0] - asked_s > PAINTING_MS / 2000
