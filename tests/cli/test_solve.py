import json
import subprocess
import sys
from dataclasses import asdict

import pytest

from tests.support.commands import unbunch
from tests.support.holding import TOY

LINE = json.dumps(asdict(TOY))


def holds(outcome):
    assert (outcome.status, outcome.err) == (0, "")
    return [round(json.loads(line)["holds"][0], 3) for line in outcome.out.splitlines()]


def test_an_answer_has_the_promised_keys():
    answer = json.loads(unbunch("solve", "--method", "exact", stdin=LINE).out)
    assert answer.pop("seconds") > 0
    assert answer == {
        "holds": [pytest.approx(3)],
        "cost": pytest.approx(86),
        "cost_without_holding": pytest.approx(104),
        "iterations": 1,
        "converged": True,
        "relaxed": False,
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_files_read_the_same_however_they_were_saved(tmp_path, encoding, ending):
    content = ending.join([LINE, "", " ", f'{{"problem": {LINE}}}']).encode(encoding)
    (tmp_path / "p.jsonl").write_bytes(content)
    assert holds(unbunch("solve", tmp_path / "p.jsonl")) == [4, 4]
    assert holds(unbunch("solve", "-", stdin=content)) == [4, 4]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (LINE[:50], "not one whole problem in JSON"),
        ("[1, 2]", "a problem is an object"),
        ("{}", "alpha: is missing"),
        (LINE.replace('"load": 4', '"load": "many"'), "load: input should be a valid number"),
        (LINE.replace('"load": 4', '"load": NaN'), "bus 1: load"),
        (LINE.replace('"load": 4', f'"load": 1{"0" * 400}'), "load"),
        (LINE.replace('"beta": 0', '"beta": 0.5'), "stop 0: arrival_rate 2 times beta 0.5"),
        ("[" * 100_000, "too large"),
        (" " * 2_000_000, "longer than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_line_ends_the_run_and_keeps_earlier_answers(line, cause):
    status, out, err = unbunch("solve", stdin=f"{LINE}\n{line}\n{LINE}\n")
    assert (status, out.count("\n"), err.count("\n")) == (2, 1, 1)
    assert "standard input, line 2: " in err
    assert cause in err


@pytest.mark.parametrize(("name", "cause"), [("empty", "is empty"), ("absent", "can't be read")])
def test_a_file_without_problems_is_named(tmp_path, name, cause):
    (tmp_path / "empty").touch()
    status, _, err = unbunch("solve", tmp_path / name)
    assert status == 2
    assert f"{name}: {cause}" in err


def test_each_answer_comes_before_the_next_problem_is_sent():
    command = [sys.executable, "-m", "unbunch_gui", "solve"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for _ in range(2):
            process.stdin.write(f"{LINE}\n".encode())
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["cost"] == pytest.approx(88)
    assert process.returncode == 0
