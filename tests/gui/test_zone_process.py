import multiprocessing
import subprocess
import sys
from contextlib import closing

import tzfpy

from tests.support.console import wait_until
from unbunch.feeds.io.time_zones import guess_zone
from unbunch_gui import zone_process
from unbunch_gui.interpreter import responsive_interpreter

# The nearest city to Amarillo in the tz database is in another zone.
AMARILLO, EL_PASO = (35.2, -101.8), (31.8, -106.4)


def processes():
    return [each for each in multiprocessing.active_children() if each.name == "time zones"]


def test_the_console_asks_one_other_process_for_zones_and_ends_it(qapp, monkeypatch):
    monkeypatch.delattr(tzfpy, "get_tz")
    with responsive_interpreter():
        assert not processes()
        zones = [guess_zone(*place).key for place in (AMARILLO, EL_PASO)]
        assert len(processes()) == 1
    assert zones == ["America/Chicago", "America/Denver"]
    wait_until(lambda: not processes())


def test_where_no_process_can_start_the_zone_is_still_found(qapp, monkeypatch):
    def refuse():
        raise PermissionError

    monkeypatch.setattr(zone_process, "_start", refuse)
    with responsive_interpreter():
        assert guess_zone(*AMARILLO).key == "America/Chicago"


def test_a_process_that_has_died_is_replaced(qapp):
    with closing(zone_process.ZoneProcess()) as zones:
        zones.zone_at(*AMARILLO)
        (process,) = processes()
        process.kill()
        process.join()
        assert [zones.zone_at(*EL_PASO) for _ in range(2)] == [None, "America/Denver"]
    wait_until(lambda: not processes())


def test_a_daemon_which_may_have_no_children_gets_no_answer(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert zone_process.ZoneProcess().zone_at(*AMARILLO) is None


def test_a_script_with_no_main_guard_runs_the_program_only_once(tmp_path):
    script = tmp_path / "open.py"
    script.write_text(
        "from unbunch_gui import main, zone_process\n"
        "def console(*_):\n"
        "    print('opened', flush=True)\n"
        "    print(zone_process.ZoneProcess().zone_at(35.2, -101.8))\n"
        "main.run_command = console\n"
        "main.main([])\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60)
    assert (run.stdout.split(), run.stderr) == (["opened", "None"], "")
