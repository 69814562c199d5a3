"""Usage: against_memcached.py answers|speed|hits. CACHE_SERVER names the program.

answers: both servers must answer a seeded stream of requests alike.
speed:   memcaslap's throughput on both, from interleaved rounds.
hits:    the hit rates of both in equal memory, on one seeded Zipf load.
"""

import itertools
import random
import re
import statistics
import subprocess
import sys
from pathlib import Path

from cache_processes import HOST, Client, Server, cache_server, memcached

REQUESTS = 50000
ROUNDS = 5
KEYS = [b"a", b"b", b"c", b"k" * 250]
DATA = [b"", b"0", b"41", b"18446744073709551615", b"text", b"x\r\n\0"]
# Never, far ahead, and past: nothing that depends on the second at which it runs.
EXPTIMES = [0, 0, 0, 1000, 2592000, 2592001, -1]

ZIPF_KEYS, ZIPF_EXPONENT = 1_000_000, 0.99
ZIPF_BATCHES, ZIPF_BATCH = 30_000, 100
# A name, --memory in MiB, and the sizes that the keys' values take in turn.
ZIPF_LOADS = [("100 bytes", 16, range(100, 101)), ("20 to 2,000 bytes", 64, range(20, 2001))]


def random_request(rng: random.Random) -> bytes:
    key, data, exptime = rng.choice(KEYS), rng.choice(DATA), rng.choice(EXPTIMES)
    noreply = rng.choice([b"", b"", b" noreply"])
    verb = rng.choice([b"set", b"add", b"replace", b"append", b"prepend"])
    item = b"%s %d %d %d" % (key, rng.getrandbits(32), exptime, len(data))
    # memcached pads a number that gets shorter, so the protocol leaves its data open afterwards.
    count = b"%s n %d%s" % (rng.choice([b"incr", b"decr"]), rng.getrandbits(64), noreply)
    return rng.choice(
        [
            *[b"%s %s%s\r\n%s" % (verb, item, noreply, data)] * 5,
            *[b"get " + b" ".join(rng.choices(KEYS, k=3))] * 3,
            b"gat %d %s" % (exptime, b" ".join(rng.choices(KEYS, k=2))),
            b"cas %s 18446744073709551615%s\r\n%s" % (item, noreply, data),
            b"set n 0 0 %d\r\n%s" % (len(data), data),
            count,
            count,
            b"delete %s%s" % (key, noreply),
            b"touch %s %d%s" % (key, exptime, noreply),
            rng.choice([b"flush_all" + noreply, b"verbosity 0", b"bogus", b"get", b"", b"incr n"]),
        ]
    )


def answer(client: Client, request: bytes) -> list[bytes]:
    lines = [client.ask(request + b"\r\nversion")]
    while not lines[-1].startswith(b"VERSION"):
        lines.append(client.line())
    return lines[:-1]


def compare_answers(ours: Server, theirs: Server) -> None:
    rng = random.Random(1)
    with Client(ours.port) as a, Client(theirs.port) as b:
        for number in range(REQUESTS):
            request = random_request(rng)
            answers = answer(a, request), answer(b, request)
            if answers[0] != answers[1]:
                sys.exit(f"request {number}, {request!r}: {answers[0]}, but memcached {answers[1]}")
    print(f"{REQUESTS} requests got the same answers")


def throughput(server: Server, keys_per_get: int) -> int:
    with Client(server.port) as client:
        client.ask(b"flush_all")
    load = ["-T", "1", "-c", "32", "-X", "100", "-t", "1s", "-d", str(keys_per_get)]
    report = subprocess.check_output(["memcaslap", "-s", f"{HOST}:{server.port}", *load], text=True)
    assert "get_misses: 0\n" in report and "ERROR" not in report, report
    return int(re.findall(r"TPS: (\d+)", report)[-1])


def compare_speed(ours: Server, theirs: Server) -> None:
    for keys in 1, 16:
        rounds = [(throughput(ours, keys), throughput(theirs, keys)) for _ in range(ROUNDS)]
        medians = [statistics.median(column) for column in zip(*rounds)]
        ratios = sorted(a / b for a, b in rounds)
        print(
            f"{keys} keys a get: cache-server {medians[0]}/s, memcached {medians[1]}/s, "
            f"ratio {statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
        )


def hit_rate(server: Server, ranks: list[list[int]], sizes: range) -> str:
    """Gets each batch of keys and sets those that missed. The first half only warms the cache."""
    hits = []
    with Client(server.port) as client:
        for batch in ranks:
            keys = [b"key:%07d" % rank for rank in batch]
            found = client.get(*keys)
            sets = []
            for rank, key in zip(batch, keys):
                if key not in found:
                    size = sizes[rank * 7919 % len(sizes)]  # a prime, to mix sizes and ranks
                    sets.append(b"set %s 0 0 %d\r\n%s\r\n" % (key, size, bytes(size)))
            client.socket.sendall(b"".join(sets))
            assert all(client.line() == b"STORED" for _ in sets)
            hits.append(1 - len(sets) / len(batch))
        items = client.stat(b"curr_items")
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    peak = int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
    rate = statistics.mean(hits[len(hits) // 2 :])
    return f"{rate:.1%} hits, {items} items, peak resident memory {peak:.1f} MiB"


def compare_hits() -> None:
    rng = random.Random(1)
    weights = list(itertools.accumulate(rank**-ZIPF_EXPONENT for rank in range(1, ZIPF_KEYS + 1)))
    ranks = [
        rng.choices(range(ZIPF_KEYS), cum_weights=weights, k=ZIPF_BATCH)
        for _ in range(ZIPF_BATCHES)
    ]
    for name, memory, sizes in ZIPF_LOADS:
        options = "-t", "2", "-m", str(memory)
        with cache_server(*options) as server:
            print(f"{name} in {memory} MiB, cache-server: {hit_rate(server, ranks, sizes)}")
        with memcached(*options) as server:
            print(f"{name} in {memory} MiB, memcached: {hit_rate(server, ranks, sizes)}")


def main(what: str) -> None:
    if what == "hits":
        compare_hits()
        return
    options = "-t", "2", "-m", "1024"
    with cache_server(*options) as ours, memcached(*options) as theirs:
        {"answers": compare_answers, "speed": compare_speed}[what](ours, theirs)


if __name__ == "__main__":
    main(sys.argv[1])
