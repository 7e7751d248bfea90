import json
from argparse import ArgumentParser
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from bench import __main__ as command
from bench import lineup
from bench.peers.peer import Timing, Written
from bench.race import Case, CountsDifferError, Workload, best, race
from bench.standings import lead, losses, ratio
from bench.suites import hard, synthetic

SMALL = ["--graphs", "uniform-2-2", "--nodes=60", "--degree=6", "--sizes=3", "--patterns=4"]


class Steady:
    def __init__(self, seconds, count):
        self.timing = Timing(seconds, count)

    def version(self):
        return "1"

    def prepare(self, dataset):
        pass

    def opened(self, dataset, warm_up):
        return nullcontext(lambda query, cut_off: self.timing.within(cut_off))


def run(monkeypatch, out, rival, name="Neo4j", driven=7):
    monkeypatch.setattr(synthetic, "IN_THE_DRIVER", Steady(0.002, driven))
    monkeypatch.setitem(lineup.PEERS, "mgmdb", Steady(0.001, 7))
    monkeypatch.setitem(lineup.PEERS, name, rival)
    command.main(["synthetic", *SMALL, "--peers", name.lower(), "--out", str(out)])


def test_counts_that_differ_fail_the_run(monkeypatch, tmp_path, capsys):
    with pytest.raises(SystemExit, match="These suites failed: synthetic"):
        run(monkeypatch, tmp_path, Steady(0.1, 8))
    assert "The counts differ on Uniform(2,2), {'mgmdb': 7, 'Neo4j': 8," in capsys.readouterr().err


def test_a_peer_that_fails_every_query_fails_the_run(monkeypatch, tmp_path, capsys):
    broken = Steady(0.1, None)
    broken.timing = Timing(0.1, None, "syntax error")
    with pytest.raises(SystemExit, match="These suites failed: synthetic"):
        run(monkeypatch, tmp_path, broken)
    assert "Neo4j failed on every query" in capsys.readouterr().err


def test_a_wrong_count_fails_the_suite_that_has_no_peer(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(lineup.PEERS, "mgmdb", Steady(0.001, 0))
    monkeypatch.setattr(hard, "RECOUNT_SECONDS", 60)
    with pytest.raises(SystemExit, match="These suites failed: hard"):
        command.main(["hard", *SMALL[2:], "--out", str(tmp_path)])
    assert "{'mgmdb': 0, 'Enumerated': " in capsys.readouterr().err


def test_a_query_past_the_cut_off_counts_as_the_cut_off(monkeypatch, tmp_path, capsys):
    run(monkeypatch, tmp_path, Steady(99.0, 8))
    report = capsys.readouterr().out
    assert "| Uniform(2,2) | 1.00 ms (4, 0) | **10,000×** 10,000 ms (3, 3) |" in report
    assert "| 30 times Neo4j | 10,000 times Neo4j | yes |" in report
    assert "| 10 times the fastest other peer over all | not measured | **no** |" in report
    saved = map(Case.from_json, json.loads((tmp_path / "synthetic.json").read_text()))
    assert [case.timings["mgmdb"] for case in saved] == [Timing(0.001, 7)] * 4


def test_the_drivers_time_is_shown_but_not_judged(monkeypatch, tmp_path, capsys):
    run(monkeypatch, tmp_path, Steady(0.004, 7), "DuckDB")
    report = capsys.readouterr().out
    assert "| Uniform(2,2) | 2.00 ms | DuckDB | 2.0× |" in report
    assert "on Uniform(2,2) | 4.0 times DuckDB" in report
    with pytest.raises(SystemExit, match="These suites failed: synthetic"):
        run(monkeypatch, tmp_path, Steady(0.004, 7), "DuckDB", driven=8)


def test_timings_are_saved_after_a_slow_query_and_after_a_turn(tmp_path):
    seen, file = [], tmp_path / "suite.json"

    def saved():
        return sum(bool(c["timings"]) for c in json.loads(file.read_text())) if file.exists() else 0

    def count(query, cut_off):
        seen.append(saved())
        return Timing(float(query.cypher), 7)

    peer = SimpleNamespace(opened=lambda dataset, warm_up: nullcontext(count))
    queries = {text: Written(text) for text in ("0.1", "5", "0.2", "0.3")}
    race([Workload("graph", None, queries, [], cut_off=10)], {"mgmdb": peer}, tmp_path, "suite")
    assert [*seen, saved()] == [0, 0, 2, 2, 4]


def test_the_chart_shows_the_ratio_of_the_last_run(monkeypatch, tmp_path):
    pytest.importorskip("matplotlib")
    run(monkeypatch, tmp_path, Steady(0.05, 7))
    command.main(["chart", str(tmp_path / "speed.svg"), "--timings", str(tmp_path)])
    assert "50.0×" in (tmp_path / "speed.svg").read_text()


def test_our_first_runs_are_taken_before_each_peer_and_averaged(tmp_path):
    class Slowing(Steady):
        def opened(self, dataset, warm_up):
            self.timing = Timing(4 * self.timing.seconds, 7)
            return super().opened(dataset, warm_up)

    peers = {"mgmdb": Slowing(0.25, 7), "A": Steady(1, 7), "B": Steady(1, 7)}
    workload = Workload("graph", None, {"q": Written("")}, [], cut_off=10)
    (only,) = race([workload], peers, tmp_path, "suite")
    assert only.timings["mgmdb"].seconds == pytest.approx(2)


def test_only_a_quick_peer_has_more_turns_and_they_are_averaged(tmp_path, monkeypatch):
    turns, clock = [], SimpleNamespace(now=0)
    monkeypatch.setattr("bench.race.time", SimpleNamespace(monotonic=lambda: clock.now))

    def peer(name, seconds):
        def opened(dataset, warm_up):
            turns.append(name)
            clock.now += seconds
            return nullcontext(lambda query, cut_off: Timing(2 ** turns.count(name), 7))

        return SimpleNamespace(opened=opened)

    peers = {"mgmdb": peer("us", 20), "A": peer("quick", 1), "B": peer("slow", 20)}
    workload = Workload("graph", None, {"q": Written("")}, [], cut_off=100, rounds=3)
    (only,) = race([workload], peers, tmp_path, "suite")
    assert turns == ["us", "quick", "us", "slow", "us", "quick", "us", "quick"]
    assert [only.timings[name].seconds for name in "AB"] == pytest.approx([4, 2])


def test_runs_are_repeated_only_while_they_are_short():
    def runs(*timings):
        waiting = iter(timings)
        return best(lambda query, cut_off: next(waiting), Written(""), 300, 3)

    assert runs(Timing(3, 1), Timing(1, 1), Timing(2, 1), Timing(0, 1)).seconds == 1
    assert runs(Timing(11, 1), Timing(1, 1)).seconds == 11
    assert runs(Timing(1, 1), Timing(300, None, "broken")).failure == "broken"
    with pytest.raises(CountsDifferError):
        runs(Timing(3, 1), Timing(1, 2), Timing(2, 1))


def case(graph, **seconds):
    return Case(graph, "q", "", {peer: Timing(time, 1) for peer, time in seconds.items()})


def test_a_ratio_is_taken_on_the_same_queries_and_each_graph_weighs_the_same():
    cases = [case("a", mgmdb=1, DuckDB=2)] * 3 + [
        case("a", mgmdb=99),
        case("b", mgmdb=2, DuckDB=16),
    ]
    assert ratio(cases, "DuckDB") == pytest.approx(4)


def test_a_target_is_met_only_against_every_peer_on_its_own_sample():
    cases = [case("a", mgmdb=1, DuckDB=2, Ladybug=3), case("a", mgmdb=1, DuckDB=50)]
    assert lead("", 9, cases, ["DuckDB"]) == ("", "10.0 times DuckDB", True)
    assert lead("", 9, cases, ["DuckDB", "Ladybug"]) == ("", "3.0 times Ladybug", False)
    assert not lead("", 9, cases, ["DuckDB", "ArcadeDB"])[2]


def test_each_loss_is_listed():
    report = losses([case("won", mgmdb=1, DuckDB=2), case("lost", mgmdb=3, DuckDB=2)])
    assert "| lost | q | 3,000 ms | DuckDB | 2,000 ms |" in report
    assert "won" not in report


def test_samples_are_nested_and_cover_each_shape_equally_often():
    parser = ArgumentParser()
    parser.add_argument("--seed", default=5)
    lineup.add_race_options(parser, 10, "neo4j=3 duckdb=12 duckdb@whole=24")
    options, names = parser.parse_args([]), [str(i) for i in range(24)]
    graphs = [lineup.samples(options, names, 6, "part", turn / 8) for turn in range(8)]
    assert Counter(name for graph in graphs for name in graph["Neo4j"]) == dict.fromkeys(names, 1)
    for graph in graphs:
        assert graph["DuckDB"][:3] == graph["Neo4j"]
        assert Counter(int(name) % 6 for name in graph["DuckDB"]) == dict.fromkeys(range(6), 2)
    assert len(lineup.samples(options, names, 6, "whole")["DuckDB"]) == 24
    assert lineup.samples(parser.parse_args(["--sample"]), names) == {}
