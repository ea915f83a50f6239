import dataclasses
import gzip
import json
import shutil
import warnings
from pathlib import Path

import pytest

import dcckp
from dcckp.algorithms.catalogue import ALGORITHMS
from dcckp.study.store import Store

from ..support import ROOT, SHORT, posix, python, stored_lines

FIXTURE = ROOT / "tests" / "fixtures" / "store-v1"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def idle(problem, rng):
    problem.report(problem.evaluate([0]))


def test_runs_are_reused_to_the_last_bit(tmp_path):
    dcckp.experiment(store=tmp_path, **SHORT)
    more = SHORT | {"runs": 5, "algorithm": ["ea", "posdc"]}
    runs = dcckp.experiment(store=tmp_path, **more)
    assert runs.attrs["reused"] == 3 and runs.equals(dcckp.experiment(**more))
    assert stored_lines(tmp_path) == len(dcckp.read_store(tmp_path)) == 10


@pytest.mark.parametrize(
    "change",
    [
        *({name: 7} for name in ("n", "r", "tau", "delta", "eta", "iterations", "warmup", "seed")),
        {"alpha": 0.01 + 1e-15},
        {"bound": "exact"},
        {"algorithm": "ea"},
        {"algorithm": dataclasses.replace(ALGORITHMS["posdc"], version=2)},
        {"instance": "bounded-strongly-correlated"},
        {"capacities": [7000] * 20},
    ],
    ids=lambda change: next(iter(change)),
)
def test_other_settings_or_versions_are_never_reused(change, tmp_path, monkeypatch):
    dcckp.experiment(store=tmp_path, **SHORT)
    if hasattr(change.get("algorithm"), "version"):
        monkeypatch.setitem(ALGORITHMS, "posdc", change["algorithm"])
    assert dcckp.experiment(store=tmp_path, **SHORT | change).attrs["reused"] == 0


def test_an_edited_file_is_another_instance(tmp_path):
    file = {"path": tmp_path / "items", "columns": "profit weight"}
    for weight, reused in [(50, 0), (50, 3), (51, 0)]:
        (tmp_path / "items").write_text(f"2 60\n1 {weight}\n2 40\n")
        runs = dcckp.experiment(file, delta=25, store=tmp_path / "store", **SHORT)
        assert runs.attrs["reused"] == reused


def test_own_functions_are_stored_only_under_a_version(tmp_path):
    bound = dcckp.Bound(lambda k, d, a: k, lambda k, g, d: 0.5)
    with pytest.warns(UserWarning, match="idle, own are neither stored"):
        dcckp.experiment(
            algorithm=[idle, "ea"], bound=[bound, "exact"], store=tmp_path, workers=1, **SHORT
        )
    assert dcckp.read_store(tmp_path)[["algorithm", "bound"]].drop_duplicates().values.tolist() == [
        ["ea", "exact"]
    ]
    for version, reused in [(1, 0), (1, 3), (2, 0)]:
        runs = dcckp.experiment(
            algorithm=dcckp.Algorithm(idle, version=version), store=tmp_path, workers=1, **SHORT
        )
        assert runs.attrs["reused"] == reused


@pytest.mark.parametrize(
    ("damage", "intact"),
    [
        (lambda data: data[:-20], 2),
        (lambda data: data[: data.index(b"\n") + 1], 1),
        (lambda data: b"", 0),
        (lambda data: data.replace(b'"run":1', b'"run":2'), 2),
        (lambda data: bytes(range(256)) + data, 2),
    ],
)
def test_damage_is_named_once_and_recomputed(damage, intact, tmp_path):
    whole = dcckp.experiment(store=tmp_path, **SHORT)
    [path] = tmp_path.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(UserWarning, match=path.name):
        again = dcckp.experiment(store=tmp_path, **SHORT)
    assert again.equals(whole) and again.attrs["reused"] == intact
    with warnings.catch_warnings(action="error"):
        assert dcckp.experiment(store=tmp_path, **SHORT).attrs["reused"] == 3


@pytest.mark.filterwarnings("error::UserWarning")
def test_what_is_not_ours_is_left_alone(tmp_path):
    dcckp.experiment(store=tmp_path, **SHORT)
    [path] = tmp_path.iterdir()
    Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
    Path(f"{path}.sha256").write_text("0123  the checksum\n")
    Path(f"{path}.bak").write_bytes(path.read_bytes()[:-9])
    before = contents(tmp_path)
    folders = [tmp_path / "runs-v1-x.old", tmp_path / "runs-v1-y.jsonl"]
    for folder in folders:
        folder.mkdir()
    assert dcckp.experiment(store=tmp_path, **SHORT | {"runs": 4}).attrs["reused"] == 3
    for folder in folders:
        folder.rmdir()
    assert before.items() < contents(tmp_path).items()


@pytest.mark.parametrize(
    "twin", ["{id}.10.jsonl.gz", "{id}.jsonl", "{id}.damaged.jsonl", "{id}.10 (1).jsonl"]
)
def test_a_cut_file_and_its_twin_lose_nothing(twin, tmp_path):
    dcckp.experiment(store=tmp_path, **SHORT | {"runs": 10})
    [path] = tmp_path.iterdir()
    whole = path.read_bytes()
    path.write_bytes(whole[:-20])
    other = tmp_path / twin.format(id=path.name.split(".")[0])
    other.write_bytes(gzip.compress(whole) if twin.endswith(".gz") else whole[: len(whole) // 4])
    before = set(contents(tmp_path).values())
    with pytest.warns(UserWarning, match="damaged"):
        dcckp.experiment(store=tmp_path, algorithm="ea", **SHORT)
    assert before < set(contents(tmp_path).values())
    with warnings.catch_warnings(action="ignore"):
        assert (dcckp.read_store(tmp_path).algorithm == "posdc").sum() == 9


def test_runs_that_a_rounding_error_made_wrong_are_not_reused(tmp_path):
    """Two items have a margin of exactly 20 here, which stored runs took for a little more."""
    study = {
        "instance": dcckp.Knapsack([1, 1], [100, 100], 220),
        "bound": "exact",
        "delta": 50,
        **SHORT,
    }
    dcckp.experiment(alpha=[0.32, 0.31], store=tmp_path, **study)
    versions = dcckp.read_store(tmp_path).groupby("alpha").bound_version.first()
    assert versions.to_dict() == {0.31: "1", 0.32: "1+settled"}


def test_a_store_copied_through_windows_or_merged_twice(tmp_path):
    dcckp.experiment(store=tmp_path, **SHORT)
    [path] = tmp_path.iterdir()
    (tmp_path / "runs-v1-copy.jsonl").write_bytes(
        b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n")
    )
    with warnings.catch_warnings(action="error"):
        assert len(dcckp.read_store(tmp_path)) == 3


def test_a_newer_format_is_refused_untouched(tmp_path):
    dcckp.experiment(store=tmp_path, **SHORT)
    (tmp_path / "runs-v2-abc.parquet").write_text("from the future")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match="format 2.*upgrade"):
        dcckp.experiment(store=tmp_path, algorithm="ea", **SHORT)
    assert contents(tmp_path) == before


@posix
def test_a_full_disk_harms_nothing(tmp_path):
    """A limit on the size of files fails a write half-way, as a full disk does."""
    dcckp.experiment(store=tmp_path, **SHORT)
    before = contents(tmp_path)
    limit = "import dcckp, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    done = python(
        "-c", f"{limit}; dcckp.experiment(store={str(tmp_path)!r}, **{SHORT | {'runs': 20}})"
    )
    assert (
        done.returncode and f"cannot write to the store {tmp_path}" in done.stderr.splitlines()[-1]
    )
    assert before.items() < contents(tmp_path).items()
    with warnings.catch_warnings(action="error"):
        assert 3 < dcckp.experiment(store=tmp_path, **SHORT | {"runs": 20}).attrs["reused"] < 20


@posix
def test_a_read_only_store_is_read_but_not_written(tmp_path):
    dcckp.experiment(store=tmp_path / "store", **SHORT)
    before = contents(tmp_path / "store")
    tmp_path.chmod(0o755)
    (tmp_path / "store").chmod(0o555)
    script = f"""
import dcckp, os
dcckp.experiment(**{SHORT})
if os.getuid() == 0:  # root may write anywhere
    os.setuid(65534)
print(dcckp.experiment(store="store", **{SHORT}).attrs["reused"])
dcckp.experiment(store="store", seed=1, **{SHORT})
"""
    done = python("-c", script, cwd=tmp_path)
    assert (
        done.stdout.strip() == "3"
        and "cannot write to the store store: Permission denied" in done.stderr
    )
    assert done.returncode and contents(tmp_path / "store") == before


def test_a_file_is_not_a_store(tmp_path):
    (tmp_path / "runs.csv").write_text("precious")
    with pytest.raises(ValueError, match="a folder, not a file"):
        dcckp.experiment(store=tmp_path / "runs.csv")


@pytest.mark.lowest
def test_format_1_keeps_opening(tmp_path):
    """Never remake this fixture: it stands for the stores that users have."""
    shutil.copytree(FIXTURE, tmp_path / "store")
    records = [
        json.loads(line) for path in FIXTURE.iterdir() for line in path.read_text().splitlines()
    ]
    assert sorted(dcckp.read_store(tmp_path / "store").offline_error) == sorted(
        r["offline_error"] for r in records
    )
    study = SHORT | {
        "algorithm": sorted({r["algorithm"] for r in records}),
        "bound": ["chernoff", "exact"],
        "runs": 2,
    }
    current = [
        r for r in records if r["algorithm_version"] == str(ALGORITHMS[r["algorithm"]].version)
    ]
    runs = dcckp.experiment(store=tmp_path / "store", **study)
    assert len(records) == 20 and runs.attrs["reused"] == len(current)
    fresh = dcckp.experiment(**study).offline_error.tolist()
    assert runs.offline_error.tolist() == pytest.approx(fresh, rel=1e-9), (
        "an algorithm changed: raise its version"
    )


def test_a_run_that_is_older_than_a_setting_has_its_default(tmp_path):
    record = dict(dcckp.history(iterations=2000, warmup=200).setting.record)
    del record["seed"]
    with Store(tmp_path).writer() as writer:
        writer.append(record | {"run": 0, "offline_error": 1.5, "mean_population": 2.5})
    assert dcckp.read_store(tmp_path).seed.tolist() == [0]
    assert dcckp.experiment(store=tmp_path, **SHORT).offline_error[0] == 1.5
    assert dcckp.experiment(store=tmp_path, seed=1, **SHORT).attrs["reused"] == 0


def test_a_name_is_only_a_label(tmp_path):
    def nothing(problem, rng):
        problem.report(problem.evaluate([]))

    worst = dcckp.Bound(lambda k, d, a: k * d, lambda k, g, d: g < k * d, "chernoff", version=1)
    studies = [{"algorithm": dcckp.Algorithm(nothing, "posdc", version=1)}, {"bound": worst}, {}]
    for reused in (0, 3):
        tables = [dcckp.experiment(store=tmp_path, **SHORT, **study) for study in studies]
        assert [table.attrs["reused"] for table in tables] == [reused] * 3
        assert len({table.offline_error[0] for table in tables}) == 3
    with pytest.raises(ValueError, match="two algorithms are called 'posdc'"):
        dcckp.experiment(algorithm=[studies[0]["algorithm"], "posdc"])
