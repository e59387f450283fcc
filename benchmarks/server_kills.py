"""Kills `unbunch serve` at random moments while two desks decide as fast as they may.

    python benchmarks/server_kills.py [KILLS]

After each kill the journal is copied as one file, and the copy must have every decision that was
confirmed. After each restart the desks send again what went unanswered, and their last confirmed
commands too. At the end each confirmed command must be in the journal once.
"""

import os
import random
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections import Counter
from pathlib import Path

import httpx

from unbunch.errors import InputError
from unbunch.journal.reader import Journal
from unbunch.server.accounts import Role, Users

PROGRAM = sys.executable, "-m", "unbunch_gui"
LONGEST_LIFE_S = 0.8


def start(*arguments):
    """The process, and the address that it prints."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*PROGRAM, *arguments, "--port", "0"], text=True, **streams)
    return process, process.stdout.readline().strip()


class Desk:
    def __init__(self, name, token, has_decided):
        self.name, self.confirmed, self.unanswered = name, {}, None
        self._has_decided, self.changed_answers = has_decided, 0
        self._http = httpx.Client(headers={"Authorization": f"Bearer {token}"}, trust_env=False)

    def work(self, url):
        """Until the server dies."""
        try:
            for body in [
                *(body for body, _ in list(self.confirmed.values())[-3:]),
                self.unanswered,
            ]:
                if body:
                    self._send(url, body)
            while True:
                self._decide(url, self._http.get(f"{url}/api/v1/snapshot").json())
        except httpx.TransportError:
            pass

    def _decide(self, url, now):
        latest = {each["hold_id"]: each for each in now.get("decisions", [])}
        options = [("accept", each["id"]) for each in now.get("advice", [])]
        options += [
            (action, id)
            for id, each in latest.items()
            if each["action"] != "undo" and each["depart_at"] > now["time"]
            for action in ("override", "undo")
        ]
        if not options:
            return time.sleep(0.02)
        action, id = random.choice(options)
        body = {"id": str(uuid.uuid4()), "action": action, "hold_id": id}
        return self._send(url, body | ({"hold_seconds": 240} if action == "override" else {}))

    def _send(self, url, body):
        self.unanswered = self.unanswered or body
        reply = self._http.post(f"{url}/api/v1/commands", json=body)
        self.unanswered = None if self.unanswered is body else self.unanswered
        number = reply.json().get("number")
        if body["id"] in self.confirmed:
            self.changed_answers += self.confirmed[body["id"]][1] != number
        elif reply.status_code == 200:
            self.confirmed[body["id"]] = body, number
            self._has_decided.set()


def command_ids(path):
    with Journal(path) as journal:
        return Counter(decision.command_id for decision in journal.decisions())


def kill_repeatedly(folder, kill_count):
    """Counts, by name. All but the confirmed should be 0."""
    has_decided, counts = threading.Event(), Counter()
    with Users() as users:
        names = "early", "late"
        tokens = users.add(names, Role.DISPATCHER)
    desks = [Desk(name, token, has_decided) for name, token in zip(names, tokens, strict=True)]
    feed, feed_url = start("serve-feed", "cta-2006", "--speed", "30", "--skip", "90")
    with feed:
        try:
            for _ in range(kill_count):
                server, url = start("serve", feed_url, "--control-points", "2,4,6,8,10")
                has_decided.clear()
                threads = [threading.Thread(target=desk.work, args=(url,)) for desk in desks]
                with server:
                    for thread in threads:
                        thread.start()
                    counts["kills with no decision"] += not has_decided.wait(30)
                    time.sleep(random.uniform(0, LONGEST_LIFE_S))
                    server.kill()
                for thread in threads:
                    thread.join()
                confirmed = {f"{desk.name}\t{id}" for desk in desks for id in desk.confirmed}
                (journal,) = folder.glob("data/journals/*/*.sqlite")
                try:
                    copied = command_ids(Path(shutil.copy(journal, folder / "copy.sqlite")))
                    counts["missing from a copy"] += len(confirmed - copied.keys())
                except InputError:
                    counts["unreadable copies"] += 1
        finally:
            feed.kill()
    kept = command_ids(journal)
    return {
        "confirmed": len(confirmed),
        "lost": len(confirmed - kept.keys()),
        "applied twice": sum(count > 1 for count in kept.values()),
        "repeats answered differently": sum(desk.changed_answers for desk in desks),
        "unreadable copies": 0,
        **counts,
    }


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["UNBUNCH_HOME"] = folder
        counts = kill_repeatedly(Path(folder), int(sys.argv[1]) if sys.argv[1:] else 100)
    print(*(f"{name}: {count:,}" for name, count in counts.items()), sep="\n")


if __name__ == "__main__":
    main()
