"""The commands that read stored results."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from layabench.cli import options
from layabench.cli.printing import print_json, print_table


def compare(
    folder: Annotated[Path, Argument(help="A results folder.")],
    a: Annotated[str, Argument(help="A system's name.")],
    b: Annotated[str, Argument(help="The system to compare it with.")],
    metric: options.Metric = None,
    test: options.Test = None,
    task: options.OnlyTask = None,
    dataset: options.OnlyDataset = None,
    as_json: options.Json = False,
) -> None:
    """Say whether A beats B, by how much and how surely."""
    from layabench.api.results import comparison

    found = comparison(folder, a, b, metric, test, task, dataset)
    if as_json:
        print_json(found)
        return
    print(found["sentence"])
    reach = "These are too few to show any difference."
    if found["detectable"] is not None:
        reach = f"These tracks would show a true difference of {found['detectable']:.3f} "
        reach += "four times in five."
    print(f"Effect size: {found['effect_measure']} = {found['effect_size']:.2f}.", reach)
    for caveat in found["caveats"]:
        print(caveat)
    if tracks := found["largest_differences"]:
        print("\nThey differ most on:")
        rows = [
            [t["track"], f"{t['a']:.3f}", f"{t['b']:.3f}", f"{t['difference']:+.3f}"]
            for t in tracks
        ]
        print_table(["track", a, b, "difference"], rows)


def report(
    folders: Annotated[list[Path], Argument(help="Results folders.")],
    format: Annotated[
        str | None, Option(help="html, markdown, latex or csv. [default: by --out, else html]")
    ] = None,
    out: Annotated[
        Path | None, Option(help="A file, or a results folder to merge all into.")
    ] = None,
    plots: Annotated[Path | None, Option(help="A folder for every plot.")] = None,
    plot_format: Annotated[str, Option(help="svg, pdf or png.")] = "svg",
    metric: options.Metric = None,
    test: options.Test = None,
    task: options.OnlyTask = None,
    dataset: options.OnlyDataset = None,
) -> None:
    """Merge results into one leaderboard, and export it."""
    from layabench.api import results
    from layabench.leaderboard.formats import format_of

    format = format or format_of(out)
    if out is None and format == "html" and sys.stdout.isatty():
        out = Path("layabench-report.html")
    text = results.report(
        folders,
        format=format,
        out=out,
        plots=plots,
        plot_format=plot_format,
        task=task,
        dataset=dataset,
        metric=metric,
        test=test,
    )
    if out is None:
        sys.stdout.buffer.write(text.encode(errors="replace"))
    else:
        print(f"Wrote {out.expanduser().absolute()}")
