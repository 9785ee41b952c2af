import argparse
import fnmatch
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import get_args

from . import chart, report
from .cases import CASES, Case, Contender, Driver
from .launch import SOURCES, Launcher, Places, RunFailed, launcher
from .results import Result

ROOT = SOURCES.parent.parent


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description="Measures Tidepool beside other drivers. See docs/speed.md.",
        epilog="Cases: " + ", ".join(case.name for case in CASES),
    )
    add = parser.add_argument
    add(
        "cases", nargs="*", metavar="CASE", help="names or patterns, such as 'fetch-*'; default all"
    )
    add("--driver", action="append", choices=get_args(Driver), help="only this one; repeatable")
    add("--rounds", type=int, default=5, help="turns for each driver (default 5)")
    add("--seconds", type=float, default=0.3, help="length of a turn (default 0.3)")
    add("--quick", action="store_true", help="one short round, to see that it all works")
    add(
        "--server",
        metavar="CONNECTION_STRING",
        help="a real server, without Driver=; '-' takes it from TIDEPOOL_TEST_SERVER",
    )
    add("--wrap", default="", metavar="COMMAND", help="run each client under it, as 'perf record'")
    add("--check", action="store_true", help="fail if a target is missed")
    add("--write-docs", action="store_true", help="rewrite docs/speed.md and its chart")
    add("--build", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()

    if arguments.quick:
        arguments.rounds, arguments.seconds = 1, 0.02
    if arguments.rounds < 1 or not arguments.seconds > 0:
        parser.error("--rounds and --seconds must be above 0")
    if arguments.server == "-":
        arguments.server = os.environ.get("TIDEPOOL_TEST_SERVER")
        if not arguments.server:
            parser.error("TIDEPOOL_TEST_SERVER is not set")
    is_partial = arguments.cases or arguments.driver or arguments.quick or arguments.server
    if arguments.write_docs and (is_partial or arguments.wrap):
        parser.error("--write-docs needs a whole run on the replay server")
    for pattern in arguments.cases:
        if not fnmatch.filter((case.name for case in CASES), pattern):
            parser.error(f"no case is named {pattern}")
    return arguments


def chosen(case: Case, arguments: argparse.Namespace) -> list[Contender]:
    is_named = any(fnmatch.fnmatch(case.name, pattern) for pattern in arguments.cases or ["*"])
    if not is_named or (case.needs_replay and arguments.server):
        return []
    return [c for c in case.contenders if c.driver in (arguments.driver or [c.driver])]


def fetch_peers(plan: dict[Case, list[Contender]], places: Places) -> None:
    """Gets pyodbc and HikariCP from their registries, if this run needs them."""
    programs = {c.program or case.program for case, each in plan.items() for c in each}
    if "pyodbc" in programs:
        pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "install", "pyodbc==5.3.0"], check=True)
    if "hikari" not in programs:
        return
    sources, built = SOURCES / "pool/hikari", places.hikari / "HikariCycle.class"
    if built.exists() and all(f.stat().st_mtime < built.stat().st_mtime for f in sources.iterdir()):
        return
    subprocess.run([ROOT / "scripts/packages", "bench"], check=True)
    for jar in places.hikari.glob("*.jar"):
        jar.unlink()
    maven = ["mvn", "--quiet", "--batch-mode", "--file", str(sources / "pom.xml")]
    copy = ["dependency:copy-dependencies", f"-DoutputDirectory={places.hikari}"]
    subprocess.run(maven + copy, check=True)
    javac = ["javac", "-cp", f"{places.hikari}/*", "-d", str(places.hikari)]
    subprocess.run([*javac, sources / "HikariCycle.java"], check=True)


def run_case(
    runner: Launcher, case: Case, contenders: list[Contender], arguments: argparse.Namespace
) -> Result:
    result = Result(case, {contender: [] for contender in contenders})
    for _ in range(arguments.rounds):
        for contender in list(result.samples):
            try:
                sample = runner.run(case, contender, arguments.seconds, shlex.split(arguments.wrap))
                result.samples[contender].append(sample)
            except RunFailed as failure:
                result.failures[contender] = str(failure)
                del result.samples[contender]
    return result


def save(results: list[Result], places: Places, arguments: argparse.Namespace) -> None:
    conditions = (
        f"Measured on {report.machine(places.microsoft_driver)}. "
        f"Medians of {arguments.rounds} rounds of {arguments.seconds:g} s."
    )
    document = {"version": 1, "conditions": conditions, "cases": [r.to_json() for r in results]}
    (places.programs / "results.json").write_text(json.dumps(document, indent=1) + "\n")
    drawing = chart.draw(results)
    (places.programs / "speed.svg").write_text(drawing)
    print(f"{conditions}\nresults.json and speed.svg are in {os.path.relpath(places.programs)}.")
    if arguments.write_docs and all(result.is_sound() for result in results):
        report.rewrite_page(ROOT / "docs/speed.md", results, conditions)
        (ROOT / "docs/speed.svg").write_text(drawing)
        print("docs/speed.md and docs/speed.svg are rewritten.")


def main() -> int:
    arguments = parse_arguments()
    microsoft = ROOT / "build/peers/microsoft/lib/libmsodbcsql.so"
    places = Places(
        programs=arguments.build.resolve() / "bench",
        microsoft_driver=Path(os.environ.get("TIDEPOOL_TEST_MICROSOFT_DRIVER") or microsoft),
        hikari=ROOT / "build/peers/hikari",
    )
    plan = {case: contenders for case in CASES if (contenders := chosen(case, arguments))}
    fetch_peers(plan, places)

    results = []
    with launcher(places, arguments.server) as runner:
        for case, contenders in plan.items():
            results.append(run_case(runner, case, contenders, arguments))
            print(report.as_text(results[-1]), flush=True)
    save(results, places, arguments)

    unsound = [result.case.name for result in results if not result.is_sound()]
    missed = [result.case.name for result in results if result.misses_target()]
    if unsound:
        print("Failed, or delivered different data:", ", ".join(unsound), file=sys.stderr)
    if missed and not arguments.quick:
        print("Targets missed:", ", ".join(missed))
    return 1 if unsound or (missed and arguments.check) else 0


if __name__ == "__main__":
    sys.exit(main())
