"""The server as a process, with real clients. CACHE_SERVER names the program."""

import resource
import signal
import socket
import struct
import subprocess
import tempfile
import time
import unittest
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from cache_processes import HOST, PATIENCE, Client, cache_server, cache_server_command, nutcracker

MIB = 1 << 20
FULL = b"SERVER_ERROR out of memory storing object"


def eventually(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def fill(client: Client, data: bytes) -> list[bytes]:
    """Stores items until the cache refuses one, and returns their keys."""
    keys: list[bytes] = []
    while (answer := client.set(b"%d" % len(keys), data)) == b"STORED":
        keys.append(b"%d" % len(keys))
        assert len(keys) * len(data) < 16 * MIB
    assert answer == FULL, answer
    return keys


def refusal(*options: str) -> str:
    command = cache_server_command(*options)
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert result.returncode in (1, 2), result
    return result.stderr


class Clients(unittest.TestCase):
    def test_memccapable_passes(self) -> None:
        with cache_server() as server:
            command = ["memccapable", "-a", "-t", str(PATIENCE), "-h", HOST, "-p", str(server.port)]
            result = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        self.assertIn("All tests passed", result.stdout)

    def test_binary_client_is_hung_up_on(self) -> None:
        with cache_server() as server, Client(server.port) as client:
            client.socket.sendall(b"\x80\x0b" + bytes(22))  # asks for the version
            self.assertEqual(client.answers.read(), b"")

    def test_racing_updates_are_not_lost(self) -> None:
        clients, rounds = 4, 100
        blind_updates = b"incr n 1 noreply\r\nappend a 0 0 1 noreply\r\nx\r\n"

        def update(port: int) -> None:
            with Client(port) as client:
                for _ in range(rounds):
                    client.socket.sendall(blind_updates * 5)
                    answer = b"EXISTS"
                    while answer == b"EXISTS":
                        unique = client.ask(b"gets c").split()[4]
                        value = b"%d" % (int(client.line()) + 1)
                        client.line()
                        answer = client.ask(b"cas c 0 0 %d %s\r\n%s" % (len(value), unique, value))

        with cache_server() as server, Client(server.port) as client:
            for key, data in (b"n", b"0"), (b"c", b"0"), (b"a", b""):
                client.set(key, data)
            with ThreadPoolExecutor(clients) as pool:
                list(pool.map(update, [server.port] * clients))
            total = clients * rounds
            self.assertEqual(
                client.get(b"n", b"c", b"a"),
                {b"n": b"%d" % (5 * total), b"c": b"%d" % total, b"a": b"x" * 5 * total},
            )

    def test_split_and_pipelined_requests_are_answered_before_a_half_close(self) -> None:
        request = b"set k\0 1 0 3\r\n\0\r\n\r\nbogus\r\nget k\0\r\n"
        answer = b"STORED\r\nERROR\r\nVALUE k\0 1 3\r\n\0\r\n\r\nEND\r\n"
        with cache_server() as server, Client(server.port) as client:
            for byte in request:
                client.socket.sendall(bytes([byte]))
            client.socket.sendall(request * 500)
            client.socket.shutdown(socket.SHUT_WR)
            self.assertEqual(client.answers.read(), answer * 501)

    def test_client_that_does_not_read_is_paused_and_holds_up_nobody(self) -> None:
        copies, data = 100, bytes(MIB)
        with cache_server("-t", "1") as server, Client(server.port) as other:
            other.set(b"k", data)
            with Client(server.port) as slow:
                slow.socket.sendall(b"get" + b" k" * copies + b"\r\n")
                eventually(lambda: other.stat(b"get_hits") > 0)
                for _ in range(copies):  # each is a turn of the server's loop
                    self.assertLess(other.stat(b"get_hits"), copies)
                item = b"VALUE k 0 %d\r\n%s\r\n" % (MIB, data)
                self.assertTrue(all(slow.answers.read(len(item)) == item for _ in range(copies)))
                self.assertEqual(slow.line(), b"END")

    def test_clients_that_vanish_leave_nothing_behind(self) -> None:
        with cache_server() as server, Client(server.port) as client:
            client.set(b"big", bytes(MIB))
            for request in b"", b"ge", b"set k 0 0 9\r\nhalf", b"get" + b" big" * 50 + b"\r\n":
                for reset in 0, 1:
                    with Client(server.port) as vanishing:
                        linger = struct.pack("ii", reset, 0)
                        vanishing.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
                        vanishing.ask(b"version")
                        vanishing.socket.sendall(request)
            eventually(lambda: client.stat(b"curr_connections") == 1)
            self.assertEqual(client.get(b"k"), {})

    def test_nutcracker_shards_over_two_servers(self) -> None:
        items = {b"user:%d" % number: b"%d" % number for number in range(200)}
        with cache_server() as first, cache_server() as second, nutcracker(first, second) as proxy:
            with Client(proxy.port) as client, Client(first.port) as a, Client(second.port) as b:
                for key, data in items.items():
                    self.assertEqual(client.set(key, data), b"STORED")
                self.assertEqual(client.get(*items), items)
                shards = a.get(*items), b.get(*items)
                self.assertEqual(sorted([*shards[0], *shards[1]]), sorted(items))
                self.assertGreater(min(map(len, shards)), len(items) // 4)
                self.assertEqual(client.ask(b"incr user:7 3"), b"10")


class Limits(unittest.TestCase):
    def test_racing_writers_of_any_size_are_never_refused(self) -> None:
        clients, rounds, sizes = 4, 30, [0, 100, 5000, 40000, 300000, MIB]

        def write(port: int, name: int) -> None:
            with Client(port) as client:
                for number in range(rounds):
                    key, data = b"%d:%d" % (name, number), b"%d" % name * sizes[number % len(sizes)]
                    self.assertEqual(client.set(key, data), b"STORED")
                    self.assertIn(client.ask(b"touch %s 0" % key), (b"TOUCHED", b"NOT_FOUND"))
                    self.assertIn(client.get(key), ({key: data}, {}))

        with cache_server("-m", "3") as server, Client(server.port) as client:
            with ThreadPoolExecutor(clients) as pool:
                list(pool.map(write, [server.port] * clients, range(clients)))
            self.assertLessEqual(client.stat(b"bytes"), 3 * MIB)
            items = client.stat(b"curr_items") + client.stat(b"evictions")
            self.assertEqual(items, clients * rounds)

    def test_without_evictions_a_full_cache_refuses_keeps_its_items_and_recovers(self) -> None:
        data = bytes(20000)
        with cache_server("-M", "-m", "2") as server, Client(server.port) as client:
            keys = fill(client, data)
            self.assertGreater(len(keys) * len(data), MIB)
            self.assertLessEqual(client.stat(b"bytes"), 2 * MIB)
            self.assertEqual(client.set(keys[0], data * 10), FULL)
            self.assertEqual(client.get(keys.pop(0)), {})
            self.assertEqual(client.get(*keys), dict.fromkeys(keys, data))
            for key in keys[:2]:
                self.assertEqual(client.ask(b"delete " + key), b"DELETED")
            self.assertEqual(client.set(b"new", data), b"STORED")
            self.assertEqual(client.ask(b"flush_all"), b"OK")
            self.assertEqual(client.set(b"large", bytes(MIB)), b"STORED")

    def test_client_past_the_limit_is_told(self) -> None:
        with cache_server("-c", "1") as server, Client(server.port) as first:
            with Client(server.port) as second:
                self.assertEqual(second.line(), b"SERVER_ERROR too many open connections")
            self.assertEqual(first.get(b"k"), {})

    def test_client_waits_while_file_descriptors_are_out(self) -> None:
        with cache_server("-t", "1") as server, ExitStack() as others:
            pid = server.process.pid
            limit = 3 + max(int(path.name) for path in Path(f"/proc/{pid}/fd").iterdir())
            with Client(server.port) as first:
                first.get(b"k")
                limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
                resource.prlimit(pid, resource.RLIMIT_NOFILE, (limit, limits[1]))
                for _ in range(limit):
                    others.enter_context(Client(server.port))
                with Client(server.port) as last:
                    eventually(lambda: first.stat(b"curr_connections") > 1)
                    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
                    self.assertEqual(last.get(b"k"), {})

    def test_bad_options_are_named(self) -> None:
        self.assertIn("--port takes", refusal("-p", "65536"))
        self.assertIn("--threads takes", refusal("-t", "0"))
        self.assertIn("--memory takes", refusal("-m", "64M"))
        self.assertIn("not a numeric", refusal("-l", "not an address"))
        with cache_server() as server:
            self.assertIn("Address already in use", refusal("-p", str(server.port)))


class Snapshots(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.path = self.folder / "snapshot"
        self.option = f"--snapshot={self.path}"

    def test_items_survive_a_restart(self) -> None:
        with cache_server(self.option) as server, Client(server.port) as client:
            client.ask(b"set k 7 1000 2\r\nhi")
            before = client.ask(b"gets k")
        self.path.chmod(0o600)
        with cache_server(self.option) as server, Client(server.port) as client:
            self.assertEqual(client.ask(b"gets k"), before)
            self.assertEqual([client.line(), client.line()], [b"hi", b"END"])
            client.set(b"k", b"other")
            self.assertEqual(client.ask(b"cas k 0 0 0 %s\r\n" % before.split()[4]), b"EXISTS")
        self.assertEqual(self.path.stat().st_mode & 0o777, 0o600)

    def test_full_cache_restarts_with_what_fits(self) -> None:
        data = bytes(10000)
        with cache_server(self.option, "-Mm", "2") as server, Client(server.port) as client:
            keys = fill(client, data)
        for memory, least in ("3", len(keys)), ("2", len(keys) * 0.9), ("1", len(keys) * 0.4):
            with cache_server(self.option, "-m", memory) as server, Client(server.port) as client:
                items = client.get(*keys)
                self.assertGreaterEqual(len(items), least)
                self.assertEqual(set(items.values()), {data})

    def test_pending_flush_is_not_forgotten(self) -> None:
        with cache_server(self.option) as server, Client(server.port) as client:
            client.set(b"k", b"old")
            client.ask(b"flush_all 1000")
        with cache_server(self.option) as server, Client(server.port) as client:
            self.assertEqual(client.get(b"k"), {})

    def test_crash_does_not_bring_old_items_back(self) -> None:
        with cache_server(self.option) as server, Client(server.port) as client:
            client.set(b"k", b"old")
        with cache_server(self.option, status=-signal.SIGKILL) as server:
            server.process.kill()
            server.process.wait()
        with cache_server(self.option) as server, Client(server.port) as client:
            self.assertEqual(client.get(b"k"), {})

    def test_unusable_file_stops_the_start_and_is_kept(self) -> None:
        self.path.write_text("my notes")
        self.assertIn(f"cannot load {self.path}", refusal(self.option))
        self.assertEqual(self.path.read_text(), "my notes")
        self.assertIn("cannot write", refusal("-s", f"{self.folder}/missing/snapshot"))

    def test_failed_save_is_an_error(self) -> None:
        with cache_server(self.option, status=1):
            self.path.unlink()
            self.folder.rmdir()


if __name__ == "__main__":
    unittest.main()
