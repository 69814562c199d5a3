"""roost-bench and the report, as a user runs them. ROOST_BENCH is the program's path."""

import codecs
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from bench.report.results import CORE, RATE, SHAPE_WORKLOADS, Results
from bench.report.shapes import by_mix, by_shape
from bench.report.tables import ratios, throughput
from bench.report.targets import targets

KEYS = "alpha\nbeta\ngamma δ\n"
KEYS_SUMMARY = "3 distinct keys, 17 bytes"


class BenchCase(unittest.TestCase):
    def setUp(self) -> None:
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.input = Path(directory.name, "input.txt")
        self.output = Path(directory.name, "results.json")

    def bench(self, *options: str, fault: str = "") -> tuple[int, str]:
        """The exit status and the messages."""
        quick = ["--maps=faulty", "--threads=2", "--rounds=1", "--seconds=0.001", "--shrink=1000"]
        run = subprocess.run(
            [os.environ["ROOST_BENCH"], *quick, f"--json={self.output}", *options],
            env={**os.environ, "BENCH_FAULT": fault},
            capture_output=True,
            text=True,
            check=False,
        )
        return run.returncode, run.stderr

    def assert_ends(self, outcome: tuple[int, str], status: int, message: str) -> None:
        self.assertIn(message, outcome[1])
        self.assertEqual(outcome[0], status, outcome[1])


class Checks(BenchCase):
    def setUp(self) -> None:
        super().setUp()
        self.input.write_text("The cat, the hat.\n" * 100)

    def test_a_right_map_passes(self) -> None:
        workloads = "10k-u*-uniform,batch,ycsb-a,count,growth,words-*,compute,*-words"
        outcome = self.bench(f"--workloads={workloads}", f"--text={self.input}")
        self.assert_ends(outcome, 0, "400 words")
        self.assertEqual(Results(self.output).maps, ["faulty"])

    def test_a_wrong_map_fails_and_gets_no_figures(self) -> None:
        for fault, workload, message in [
            ("miss", "10k-u0-uniform", "missed a present key"),
            ("miss", "10m-batch", "missed a present key"),
            ("miss", "hot-u10", "missed a present key"),
            ("wrong-value", "10k-u10-uniform", "wrong value"),
            ("wrong-value", "10m-batch", "wrong value"),
            ("lost-insert", "10k-u50-uniform", "holds other keys"),
            ("lost-erase", "10k-u50-uniform", "holds other keys"),
            ("no-updates", "10k-u50-uniform", "0% of the updates had an effect"),
            ("no-updates", "growth-time", "took 0 of"),
            ("lost-insert", "growth-time", "lost a key"),
            ("lost-insert", "growth-latency", "lost a key"),
            ("lost-put", "hot-u10", "a put was lost"),
            ("lost-count", "count-text", "of a word that occurs"),
            ("miss", "words-10k-read", "missed a present key"),
            ("wrong-value", "words-10k-churn", "wrong value"),
            ("lost-put", "words-10k-overwrite", "a put was lost"),
            ("lost-count", "compute-10k", "do not add up"),
            ("miss", "walk-words", "each entry once"),
            ("lost-erase", "sweep-words", "did not erase exactly"),
            ("lost-erase", "clear-words", "holds entries after a clear"),
            ("miss", "pick-words", "a pick gave no entry"),
            ("lost-erase", "pick-words", "holds entries after a pick"),
            ("crash", "10k-u0-uniform", "FAILED: 10k-u0-uniform/faulty"),
        ]:
            with self.subTest(fault=fault, workload=workload):
                outcome = self.bench(f"--workloads={workload}", f"--text={self.input}", fault=fault)
                self.assert_ends(outcome, 1, message)
                results = Results(self.output)
                self.assertEqual((list(results.failures), results.maps), (["faulty"], []))

    def test_maps_take_turns(self) -> None:
        self.bench("--maps=faulty,cache-lines", "--workloads=hot-u0", "--rounds=2")
        jobs = [job["name"].split("/") for job in json.loads(self.output.read_text())["benchmarks"]]
        order = [job[1] for job in jobs if job[0] == "hot-u0"]
        self.assertEqual(order, ["faulty", "cache-lines", "cache-lines", "faulty"])


class Input(BenchCase):
    def with_keys(self, content: bytes) -> tuple[int, str]:
        self.input.write_bytes(content)
        return self.bench("--workloads=file-u0", f"--keys={self.input}")

    def test_every_way_to_save_the_keys_gives_the_same_keys(self) -> None:
        windows = KEYS.replace("\n", "\r\n")
        for content in [
            KEYS.encode(),
            codecs.BOM_UTF8 + f"{windows}alpha".encode(),
            codecs.BOM_UTF16_LE + windows.encode("utf-16-le"),
            codecs.BOM_UTF16_BE + KEYS.encode("utf-16-be"),
            codecs.BOM_UTF32_LE + KEYS.encode("utf-32-le"),
            (KEYS * 2).replace("\n", " \r\r\t").encode(),
        ]:
            with self.subTest(content=content):
                self.assert_ends(self.with_keys(content), 0, KEYS_SUMMARY)

    def test_a_file_that_cannot_be_used_is_refused_with_the_cause(self) -> None:
        for content, message in [
            (KEYS.encode("utf-16-le"), "UTF-16 with no byte-order mark"),
            ("a\r\nb\r\ncafé\r\n".encode("cp1252"), "line 3 is not valid UTF-8"),
            (KEYS.encode("utf-16")[:-1], "line 3 is not valid UTF-16"),
            (b"", "at least 2 distinct keys, and has 0"),
            (b"same\nsame\n\n", "at least 2 distinct keys, and has 1"),
            (b"a\n" + b"b" * 65536, "line 2 has a key of 65536 bytes"),
        ]:
            with self.subTest(message=message):
                self.assert_ends(self.with_keys(content), 1, message)

    def test_a_word_list_that_is_too_short_is_refused(self) -> None:
        self.input.write_text("cat\ndbu\n")
        outcome = self.bench("--workloads=text-10k-read", f"--words={self.input}")
        self.assert_ends(outcome, 1, "gives 26 short texts, and 2000 are needed")

    def test_a_mistake_in_the_options_is_named(self) -> None:
        for option, message in [
            ("--maps=absent", "no map named 'absent'"),
            ("--maps=a|b", "not the name of a map"),
            ("--maps=faulty,faulty", "twice"),
            ("--workloads=absent", "no workload matches"),
            ("--workloads=file", "needs --keys=FILE"),
            ("--threads=0", "from 1 to"),
            ("--seconds=nan", "--seconds takes"),
        ]:
            with self.subTest(option=option):
                self.assert_ends(self.bench(option), 1, message)


class Report(BenchCase):
    def test_figures_are_medians_and_their_geometric_means(self) -> None:
        def millions(name: str, workload: str) -> list[int]:
            if name == "roost":
                return [40, 70, 30] if "10k" in workload else [10, 10, 10]
            return [10, 10, 10]

        jobs = [
            {"name": f"{workload}/{name}/threads:2/round:{turn}", RATE: rate * 1e6}
            for workload in CORE
            for name in ("roost", "libcuckoo")
            for turn, rate in enumerate(millions(name, workload))
        ]
        context = {"cores": "2", "shrink": "1", "maps": "roost,libcuckoo"}
        self.output.write_text(json.dumps({"context": context, "benchmarks": jobs}))
        results = Results(self.output)
        self.assertRegex(throughput(results, 2), r"10k-u0-zipf +\| 40.0 ±50% \| +10.0 ±0% \|")
        self.assertRegex(ratios(results, 2), r"mean of 12\*\* \| +2.00 \|")
        self.assertRegex(targets(results), r"12: roost / libcuckoo .* 2.00 .* ≥ 2.7 .*missed")
        self.assertRegex(targets(results), r"weakest of core, 10m-.* 1.00 \| +≥ 1 \| +met")

    def test_shapes_are_compared_with_boost_by_mean_and_by_worst_mix(self) -> None:
        leads = {"uuid-2m-read": 64.0, "flow-10k-churn": 1 / 64, "pointer-2m-overwrite": 0.5}
        jobs = [
            {"name": f"{workload}/{name}/threads:2/round:0", RATE: rate}
            for workload in SHAPE_WORKLOADS
            for name, rate in (("roost", leads.get(workload, 1)), ("boost", 1), ("libcuckoo", 9))
        ]
        context = {"cores": "2", "shrink": "1", "maps": "roost,boost,libcuckoo"}
        self.output.write_text(json.dumps({"context": context, "benchmarks": jobs}))
        results = Results(self.output)
        self.assertRegex(by_shape(results), r"UUID +\| +2.00 \| +9.00 \|")
        self.assertRegex(by_shape(results), r"flow +\| +0.50 .* flow-10k-churn 0.02 \|")
        self.assertRegex(by_mix(results, ["roost"]), r"UUID +(\| +1.00 ){3}\| +64.00 \|")
        self.assertRegex(targets(results), r"ten shapes: roost / boost .* 0.99 .*missed")
        self.assertRegex(targets(results), r"weakest shape, flow.* 0.50 .*missed")
        self.assertRegex(targets(results), r"pointer-2m-overwrite.* 0.50 \| +≥ 0.4 \| +met")
