"""The time that `hunt` takes to reach the best known answer to seven questions. Writes worst-cases.md."""

import argparse
import time
from dataclasses import dataclass
from pathlib import Path

import preselect
from benchmarks.timing import ROOT, compile_loops, markdown_table, written_by
from markets.formats.atomic import write_file

REFUTED = "refuted"
_GAIN = "opt(mef, revenue, preselect) / opt(mef, revenue, all)"


@dataclass(frozen=True)
class Question:
    """A ratio with its greatest known limit, or a conjecture that is known to be refuted."""

    expression: str
    market_class: str
    buyers: int
    items: int
    best_known: str
    define: str | None = None


QUESTIONS = (
    Question(_GAIN, "single-minded", 4, 3, "3/2"),
    Question(_GAIN, "single-minded", 8, 7, "7/3"),
    Question("max_welfare / opt(mef, revenue, all)", "unit-demand", 5, 5, "137/60"),
    Question("lp_welfare / max_welfare", "submodular", 2, 4, "6/5"),
    Question("max_welfare / greedy", "subadditive", 3, 5, "5", "greedy.py"),
    Question("max_welfare / opt(bundled, welfare, all)", "monotone", 3, 3, "3/2", "notions.py"),
    Question("exists(endowed_7_5)", "submodular", 2, 4, REFUTED, "notions.py"),
)


def measure(question: Question, seed: int, time_limit: float) -> str:
    """Return the seconds until the hunt has the best known answer, or else what it has at the limit."""
    is_conjecture = question.best_known == REFUTED

    def stop_at_the_answer(line: str) -> None:
        if f"best so far {question.best_known} " in line:
            raise KeyboardInterrupt

    started = time.perf_counter()
    try:
        result = preselect.hunt(
            conjecture=question.expression if is_conjecture else None,
            maximize=None if is_conjecture else question.expression,
            market_class=question.market_class,
            buyers=question.buyers,
            items=question.items,
            define=question.define and ROOT / "examples" / question.define,
            seed=seed,
            time_limit=time_limit,
            progress=stop_at_the_answer,
        )
    except preselect.Interrupted as interrupted:
        result = interrupted.result
    answer = result.status if is_conjecture else str(result.limit)
    return f"{time.perf_counter() - started:.1f}" if answer == question.best_known else f"only {answer}"


def main() -> None:
    """Measure, and write the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    compile_loops()
    rows = []
    for question in QUESTIONS:
        times = [measure(question, seed, options.time_limit) for seed in options.seeds]
        size = f"{question.buyers} × {question.items}"
        rows.append([f"`{question.expression}`", question.market_class, size, question.best_known, *times])
        print(*rows[-1], sep=" | ", flush=True)
    columns = ["question", "class", "buyers × items", "best known", *(f"seed {n}" for n in options.seeds)]
    write_file(
        options.out / "worst-cases.md",
        f"# Worst cases\n\n{written_by('worst_cases')}\n"
        "Seconds until the limit of the hunt's witness is the best known value, or until the conjecture is\n"
        f"refuted. The time limit is {options.time_limit:g} s.\n\n" + markdown_table(columns, rows),
    )


if __name__ == "__main__":
    main()
