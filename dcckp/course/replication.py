"""The plumbing of chapter 6: which runs a preset stands for, and the files that it writes."""

import os
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from IPython.display import Markdown, display

from .. import tables
from ..common import values
from ..study.experiments import experiment
from ..study.one_run import history
from . import chapters

SETTING = ["instance", "r", "tau", "delta", "alpha"]  # what the paper varies
SHORT = {"bounded-strongly-correlated": "correlated"}  # the second instance, on the page
_SIGNS = {"holds": "✔", "mostly holds": "(✔)", "does not hold": "✘", "not shown": "?"}


def verdict(support: int, against: int, undecided: int) -> str:
    """What becomes of a claim, from the numbers of comparisons for it, against it and undecided."""
    if against + undecided == 0:
        return "holds"
    if support > against + undecided:
        return "mostly holds"
    if against > support:
        return "does not hold"
    return "not shown"


def _is_as_stored(run: pd.Series) -> bool:
    again = history(**run[[*SETTING, "algorithm", "bound", "run"]].to_dict())
    return bool(np.isclose(again.offline_error, run.offline_error, rtol=1e-9))


def _spot_check(table_4: pd.DataFrame) -> str:
    """Make one run of every fourth cell again, staggered so that both bounds are met."""
    cells = [cell for _, cell in table_4.groupby([*SETTING, "bound"])]
    sample = [cells[4 * i + i % 4].iloc[i] for i in range(len(cells) // 4)]
    equal = joblib.Parallel(-1, prefer="threads")(map(joblib.delayed(_is_as_stored), sample))
    if not all(equal):
        raise RuntimeError(
            f"only {sum(equal)} of {len(equal)} recomputed runs of Table 4 equal the stored ones"
        )
    return (
        "As a check, one run of every fourth cell of Table 4 was recomputed: "
        f"all {len(equal)} equal the stored ones."
    )


def _runs_of(preset: str, store: str | os.PathLike[str] | None) -> tuple[pd.DataFrame, str]:
    """The runs, and where they come from."""
    if preset == "stored":
        runs = chapters.data("paper_runs")
        return runs, f"All {len(runs):,} runs are the stored ones that come with dcckp."

    studies = [experiment(**chapters.study(name), store=store) for name in chapters.PRESETS[preset]]
    runs = pd.concat(studies, ignore_index=True)
    if preset == "classroom":
        caution = "they are NOT COMPARABLE with the paper's"
        return runs, f"These {len(runs):,} classroom runs are short: {caution}."
    if preset == "paper":
        return runs, f"All {len(runs):,} runs were computed here."

    table_4 = chapters.data("paper_runs").query("algorithm == 'nsga2'")
    origin = f"The {len(runs):,} runs of Tables 2 and 3 are new. Those of Table 4 are stored ones."
    return pd.concat([runs, table_4], ignore_index=True), f"{origin} {_spot_check(table_4)}"


class Report:
    """One replication: its runs, and what is found in them. With `out`, all goes to files too.

    `runs` are the preset's. `full_runs` are the same if they are `comparable` with the paper's,
    and else the stored ones.
    """

    def __init__(self, preset: str, store: str | os.PathLike[str] | None, out: object) -> None:
        values.choice("preset", preset, ["stored", *chapters.PRESETS])
        self.comparable = preset != "classroom"
        self.runs, origin = _runs_of(preset, store)
        self.full_runs = self.runs if self.comparable else chapters.data("paper_runs")
        self._out = None if out is None else Path(str(out))
        self._findings: list[str] = []
        self._claims: dict[str, str] = {}
        self.say(origin)

    def note_verdicts(self, verdicts: pd.DataFrame) -> None:
        """Keep the table of the claims for the files."""
        for number, claim, word, support, against, undecided in verdicts.to_numpy():
            self._claims[number] = f"{number}, {claim}"
            counts = f"{support} for, {against} against, {undecided} undecided"
            self._findings.append(f"Claim {self._claims[number]}: {word} ({counts}).")

    def say(self, finding: str) -> None:
        """Show a finding, and keep it for findings.txt."""
        self._findings.append(finding)
        display(Markdown(finding))

    def say_of_full_runs(self, finding: str) -> None:
        """The same; but a finding about other runs than the preset's is marked, and not kept."""
        if self.comparable:
            self.say(finding)
        else:
            display(Markdown(f"*From the stored runs, as yours are too short:* {finding}"))

    def _write(self, name: str, table: pd.DataFrame) -> None:
        if self._out is not None:
            tables.write(table, self._out / name)

    def table(self, number: int, cells: pd.DataFrame) -> tables.Shown:
        """One of the paper's tables from our cells, each row above the published one."""
        sources = [cells.assign(source="ours")]
        if self.comparable:
            sources.append(chapters.data("published").assign(source="paper"))
        both = pd.concat(sources)
        both = both[both.table == number].sort_values(
            ["instance", "tau", "delta", "alpha"],
            ascending=[False, True, True, False],
            kind="stable",
        )
        columns = [*SETTING, "source", "number", "algorithm", "bound", "mean", "std", "stat"]
        wide = tables.wide(both[columns])
        name = f"table_{number}" if self.comparable else f"table_{number}_classroom"
        for suffix in ("csv", "tex"):
            self._write(f"tables/{name}.{suffix}", wide)
        return shown(wide.drop(columns="r"))

    def close(self, ours: pd.DataFrame, both: pd.DataFrame, tests: dict[str, pd.DataFrame]) -> None:
        """Write the other files. `both` has the cells of the full runs, and the published ones."""
        self._write("runs.csv", self.runs)
        deviation = both["mean"] / both.published - 1
        numbers = "(" + both.number.astype(str) + ")"
        compared = both.assign(deviation=deviation, contender=numbers, percent=100 * deviation)
        self._write("tables/cells.csv", compared if self.comparable else ours)

        labelled = {self._claims[number]: found for number, found in tests.items()}
        all_tests = pd.concat(labelled, names=["claim", None]).reset_index("claim")
        for suffix in ("csv", "tex"):
            self._write(f"tables/claims.{suffix}", all_tests)
        if self._out is not None:
            text = "\n".join(self._findings) + "\n"
            (self._out / "findings.txt").write_text(text, encoding="utf-8")


def shown(table: pd.DataFrame) -> tables.Shown:
    """A table for the page, with the long name of the second instance cut short."""
    return tables.Shown(table.replace(SHORT))


def shown_verdicts(claims: pd.DataFrame) -> Markdown:
    """A table of claims that fits a phone, in which those that fail stand out."""
    lines = ["| claim | verdict | tests for, against, undecided |", "|---|---|---|"]
    for row in claims.to_dict("records"):
        cells = [row["claim"], f"{_SIGNS[row['verdict']]} {row['verdict']}"]
        if row["verdict"] == "does not hold":
            cells = [f"**{text}**" for text in cells]
        counts = f"{row['for']}, {row['against']}, {row['undecided']}"
        lines.append(f"| {' | '.join(cells)} | {counts} |")
    return Markdown("\n".join(lines))
