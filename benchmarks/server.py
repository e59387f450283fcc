"""A shared shift on loopback: how soon an order arrives, and whether memory stays flat.

    python benchmarks/server.py [latency|memory]

Latency: a server follows 1,800 buses on 130 routes in real time, polling every 30 s, with 20 desks
and a stream for every driver. For two minutes, two orders a second are accepted, and each driver
reports it seen and acknowledges it. An order is timed from the start of its request until its
driver and the last desk have it. One desk is the console's own `RemoteSession`, in a process of its
own; the others read the same bytes without rebuilding snapshots, as all share one machine here. The
server also makes up the feed.

Memory: 28 buses for 24 hours at full speed, with 20 desks and every driver connected, a desk and
some drivers reconnecting every ten minutes, and all advice accepted. The diagram keeps four hours
and the log twelve, so the last four hours are compared with the four after those have filled.
"""

import asyncio
import json
import multiprocessing
import os
import random
import sys
import tempfile
import time
from contextlib import suppress

import httpx
import numpy as np
import psutil
from city import City
from scale import POLL_S, CityConsole

from unbunch.engine.commands import Accept
from unbunch.errors import InputError
from unbunch.server.accounts import Role, Users
from unbunch.server.binding import Binding
from unbunch.server.remote_session import RemoteSession
from unbunch.server.sharing import Sharing, server_interpreter

DESKS, TIMED_S, ORDERS_A_SECOND = 20, 120, 2
HOURS, POLLS_AN_HOUR = 24, 3600 // POLL_S


def open_city(route_count, bus_count, hours):
    console = CityConsole(City(route_count, bus_count, hours), os.environ["UNBUNCH_HOME"])
    console.build_history()
    vehicles = [bus.vehicle for line in console.session.snapshot().lines for bus in line.buses]
    return console, Sharing(console.session, Binding(port=0)), vehicles


def serve_in_real_time(pipe):
    console, sharing, vehicles = open_city(130, 1800, 1)
    ahead_s = console.time_s - time.time()
    CityConsole.time_s = property(lambda _: time.time() + ahead_s)
    console.session.start()
    pipe.send((sharing.url, vehicles))
    with server_interpreter():
        for _ in sharing.session.follow():
            pass


def serve_a_day(pipe):
    console, sharing, vehicles = open_city(2, 28, HOURS + 1)
    pipe.send((sharing.url, vehicles))
    with server_interpreter():
        while polls := pipe.recv():
            for _ in range(polls):
                console.time_s += POLL_S
                console.session.poller.poll()
                sharing.session.advance_to()
                for advice in sharing.session.snapshot().recommendations:
                    with suppress(InputError):
                        sharing.session.execute(Accept(advice.hold.id, author="desk 0"))
            pipe.send(sharing.session.snapshot().decisions[-1:])


def real_desk(url, token, pipe):
    session, seen_s = RemoteSession(url, token), {}
    pipe.send(None)
    for now in session.follow():
        for decision in now.decisions[len(seen_s) :]:
            seen_s[decision.number] = time.time()
        if pipe.poll():
            pipe.send(seen_s)
            return


class Room:
    """The clients, which note when each decision's number first reaches them."""

    def __init__(self, url, vehicles):
        self.url, self.port = url, httpx.URL(url).port
        with Users() as users:
            self.desks = users.add([f"desk {n}" for n in range(DESKS)], Role.DISPATCHER)
            self.drivers = dict(zip(vehicles, users.add(vehicles, Role.DRIVER), strict=True))
        self.at_driver, self.at_desks, self.desk_bytes = {}, {}, 0
        self.awaited, self.tasks = {}, {}

    async def _request(self, token, path, body=None):
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port, limit=1 << 26)
        content = json.dumps(body).encode() if body else b""
        head = f"{'POST' if body else 'GET'} {path} HTTP/1.0\r\nAuthorization: Bearer {token}\r\n"
        writer.write(f"{head}Content-Length: {len(content)}\r\n\r\n".encode() + content)
        return int((await reader.readuntil(b"\r\n\r\n")).split()[1]), reader, writer

    async def call(self, token, path, body=None):
        status, reader, writer = await self._request(token, path, body)
        answer = json.loads(await reader.read())
        writer.close()
        return status, answer

    async def _events(self, token, path):
        status, reader, writer = await self._request(token, path)
        assert status == 200, status
        try:
            while True:
                yield await reader.readuntil(b"\n\n")
        finally:
            writer.close()

    async def _drive(self, token):
        async for event in self._events(token, "/api/v1/cab/stream"):
            order = json.loads(event.partition(b"data: ")[2])["order"]
            if order and order["number"] not in self.at_driver:
                self.at_driver[order["number"]] = time.time()
                for state in ("seen", "acknowledged"):
                    receipt = {"number": order["number"], "state": state}
                    await self.call(token, "/api/v1/cab/receipts", receipt)

    async def _watch(self, token):
        async for event in self._events(token, "/api/console/stream"):
            self.desk_bytes += len(event)
            for mark, seen_s in self.awaited.items():
                if token not in seen_s and mark in event:
                    seen_s[token] = time.time()

    def connect(self, tokens):
        for token in tokens:
            if token in self.tasks:
                self.tasks[token].cancel()
            work = self._watch if token in self.desks else self._drive
            self.tasks[token] = asyncio.create_task(work(token))

    def require_connected(self):
        for task in self.tasks.values():
            assert not task.done(), task.exception()

    async def accept(self, advice, id):
        """The decision's number, when it was sent, and when each desk had it; None if it lapsed."""
        seen_s = self.awaited[f'\\t{id}"'.encode()] = {}
        body, sent_s = {"id": id, "action": "accept", "hold_id": advice["id"]}, time.time()
        status, answer = await self.call(self.desks[1], "/api/v1/commands", body)
        await asyncio.sleep(6)
        del self.awaited[f'\\t{id}"'.encode()]
        return (answer["number"], sent_s, seen_s) if status == 200 else None


def start(target, *arguments):
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=target, args=(*arguments, theirs), daemon=True)
    process.start()
    return psutil.Process(process.pid), ours


async def latency():
    server, pipe = start(serve_in_real_time)
    room = Room(*pipe.recv())
    _, desk = start(real_desk, room.url, room.desks[0])
    room.connect([*room.desks[1:], *room.drivers.values()])
    await asyncio.to_thread(desk.recv)
    await asyncio.sleep(10)
    orders, held, open_advice, sizes_mb = [], set(), [], []
    began_s, cpu_s, room.desk_bytes = time.time(), sum(server.cpu_times()[:2]), 0

    async def read_advice():
        while True:
            open_advice[:] = (await room.call(room.desks[1], "/api/v1/snapshot"))[1]["advice"]
            sizes_mb.append(server.memory_info().rss / 1e6)
            await asyncio.sleep(3)

    room.tasks["advice"] = asyncio.create_task(read_advice())
    while time.time() - began_s < TIMED_S:
        await asyncio.sleep(random.expovariate(ORDERS_A_SECOND))
        if free := [each for each in open_advice if each["vehicle"] in room.drivers.keys() - held]:
            held.add((advice := random.choice(free))["vehicle"])
            orders.append(asyncio.create_task(room.accept(advice, f"order {len(orders)}")))
    busy = (sum(server.cpu_times()[:2]) - cpu_s) / TIMED_S
    timed = list(filter(None, await asyncio.gather(*orders)))
    room.require_connected()
    desk.send(None)
    at_real_desk = desk.recv()
    server.kill()
    lost = float("inf")
    rows = [
        (
            room.at_driver.get(number, lost) - sent_s,
            max(at_real_desk.get(number, lost), *(seen_s.get(t, lost) for t in room.desks[1:]))
            - sent_s,
        )
        for number, sent_s, seen_s in timed
    ]
    print(f"{len(room.drivers):,} drivers and {DESKS} desks; {len(rows)} orders")
    for name, times_s in zip(
        ("driver", "last desk", "both"), (*np.transpose(rows), np.max(rows, 1)), strict=True
    ):
        median, p95, worst = np.quantile(times_s, (0.5, 0.95, 1), method="higher")
        print(f"{name:10} median {median:.2f} s, 95th percentile {p95:.2f} s, worst {worst:.2f} s")
    print(f"Target: 1 s at the 95th percentile. The server used {busy:.0%} of a core,")
    rate = room.desk_bytes / (DESKS - 1) / TIMED_S / 1e3
    print(f"{sizes_mb[0]:.0f} to {sizes_mb[-1]:.0f} MB, and {rate:.0f} kB/s a desk.")


async def memory():
    server, pipe = start(serve_a_day)
    room = Room(*pipe.recv())
    room.connect([*room.desks, *room.drivers.values()])
    sizes_mb = []
    for _ in range(HOURS * 6):
        room.connect([random.choice(room.desks), *random.sample([*room.drivers.values()], 5)])
        pipe.send(POLLS_AN_HOUR // 6)
        last = await asyncio.to_thread(pipe.recv)
        sizes_mb.append(server.memory_info().rss / 1e6)
    room.require_connected()
    server.kill()
    by_four_hours = np.reshape(sizes_mb, (-1, 24)).mean(axis=1)
    print(
        f"{last[0].number:,} decisions. MB in each four hours:", *by_four_hours.round().astype(int)
    )
    print(f"Hours 20-24 against hours 12-16: {by_four_hours[5] / by_four_hours[3]:.2f} times")


def main():
    multiprocessing.set_start_method("spawn")
    for name in sys.argv[1:] or ("latency", "memory"):
        with tempfile.TemporaryDirectory() as folder:
            os.environ["UNBUNCH_HOME"] = folder
            asyncio.run({"latency": latency, "memory": memory}[name]())


if __name__ == "__main__":
    main()
