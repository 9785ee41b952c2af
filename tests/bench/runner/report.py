"""The results as text for a terminal and as Markdown for docs/speed.md."""

import os
import platform
import re
import subprocess
from pathlib import Path

from .cases import Contender
from .results import Ratio, Result


def digits(value: float) -> str:
    """Three significant digits, and never an exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def duration(seconds: float | None) -> str:
    if not seconds:
        return ""
    for unit, scale in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= scale:
            return f"{digits(seconds / scale)} {unit}"
    return f"{digits(seconds / 1e-9)} ns"


def round_trips(count: float | None) -> str:
    if count is None:
        return ""
    return f"1 in {1 / count:,.0f}" if 0 < count < 0.5 else f"{round(count, 2):g}"


def spread(ratio: Ratio) -> str:
    return f"{digits(ratio.median)}× ({digits(ratio.least)} to {digits(ratio.most)})"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'MISSED'}"


def target(ratio: Ratio) -> str:
    wanted = ratio.comparison.target
    return "" if wanted is None else verdict(f"{wanted:.2g}×", bool(ratio.met))


def figures(result: Result, contender: Contender) -> list[str]:
    wall = result.figure(contender, "wall")
    is_cycle = result.case.unit == "cycle" and wall
    return [
        duration(wall),
        duration(result.figure(contender, "cpu")),
        round_trips(result.figure(contender, "round_trips")),
        f"{1 / wall:,.0f}" if is_cycle and wall else "",
        duration(result.figure(contender, "wait_p99")),
    ]


def as_text(result: Result) -> str:
    case = result.case
    lines = [f"{case.name}: {case.title}; for a {case.unit}, compared by {case.metric} time"]
    labels = ("wall", "cpu", "round trips", "a second", "p99 wait")
    for contender, samples in result.samples.items():
        pairs = zip(labels, figures(result, contender), strict=True)
        shown = "  ".join(f"{label} {value:<9}" for label, value in pairs if value)
        checksum = "" if result.checksums_agree() else f"  checksum {samples[0].checksum}"
        lines.append(f"  {contender.label:<26}{shown}{checksum}".rstrip())
    lines += [f"  {c.label:<26}FAILED: {why}" for c, why in result.failures.items()]
    for ratio in result.ratios():
        comparison = ratio.comparison
        aim = f"; target {target(ratio)}" if target(ratio) else ""
        lines.append(f"  = {comparison.subject.label}: {spread(ratio)} {comparison.against}{aim}")
    lines += [f"  = target {verdict(*limit)}" for limit in result.limits()]
    if not result.checksums_agree():
        lines.append("  THE DRIVERS DELIVERED DIFFERENT DATA")
    return "\n".join(lines) + "\n"


def table(head: list[str], rows: list[list[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [head, ["---"] * len(head), *rows])


def ratio_table(results: list[Result]) -> str:
    rows = []
    for result in results:
        limits = [verdict(*limit) for limit in result.limits()]
        for index, ratio in enumerate(result.ratios()):
            comparison = ratio.comparison
            targets = [target(ratio), *(limits if index == 0 else [])]
            title = result.case.title
            if comparison.subject.program:
                title += ", linked without a manager"
            rows.append(
                [title, comparison.against, spread(ratio), "; ".join(filter(None, targets))]
            )
    return table(["Work", "Beside", "Tidepool's speed (range)", "Target"], rows)


def time_table(results: list[Result]) -> str:
    rows = []
    for result in results:
        title = f"{result.case.title} (a {result.case.unit})"
        cells = [[c.label, *figures(result, c)] for c in result.samples]
        cells += [[c.label, "failed", "", "", "", ""] for c in result.failures]
        rows += [[title if index == 0 else "", *row] for index, row in enumerate(cells)]
    head = ["Work", "Driver", "Wall", "Client CPU", "Round trips", "A second", "99% wait under"]
    return table(head, rows)


def peers_ahead(results: list[Result]) -> str:
    lines = [
        f"- {result.case.title}: {ratio.comparison.against} is {digits(1 / ratio.median)}× as fast."
        for result in results
        for ratio in result.ratios()
        if ratio.median < 1 and ratio.comparison.others[0].driver not in ("null", "tidepool")
    ]
    return "\n".join(lines) or "In this run no peer was ahead."


def package_version(name: str) -> str:
    command = ["dpkg-query", "--show", "--showformat=${source:Upstream-Version}", name]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return "of an unknown version"


def machine(microsoft_driver: Path) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = re.search(r"\d+\.\d+", microsoft_driver.resolve().name)
    return (
        f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
        f"{platform.freedesktop_os_release()['PRETTY_NAME']}, "
        f"unixODBC {package_version('unixodbc')}, "
        f"Microsoft ODBC Driver {version[0] if version else 18}, "
        f"FreeTDS {package_version('tdsodbc')}"
    )


def rewrite_page(page: Path, results: list[Result], conditions: str) -> None:
    """Replaces what stands between <!-- NAME --> and <!-- end --> for each part."""
    text = page.read_text()
    parts = {
        "conditions": conditions,
        "ratios": ratio_table(results),
        "ahead": peers_ahead(results),
        "times": time_table(results),
    }
    for name, content in parts.items():
        before, mark, rest = text.partition(f"<!-- {name} -->\n")
        _, end, after = rest.partition("<!-- end -->")
        if not mark or not end:
            raise ValueError(f"{page} has no place for the {name}")
        text = f"{before}{mark}{content}\n{end}{after}"
    page.write_text(text)
