"""Starts the server and the measured programs."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from .cases import POOL_SIZE, Case, Contender

SOURCES = Path(__file__).resolve().parent.parent
PATIENCE_SECONDS = 300


class RunFailed(Exception):
    pass


@dataclass(frozen=True)
class Sample:
    """One run of one contender. All but the last two are for one unit."""

    wall: float
    cpu: float
    round_trips: float | None
    wait_p99: float
    checksum: str


@dataclass(frozen=True)
class Places:
    programs: Path
    microsoft_driver: Path
    hikari: Path


def start(command: list[str], environment: dict[str, str] | None = None) -> subprocess.Popen[str]:
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    )


def read_line(process: subprocess.Popen[str]) -> str:
    assert process.stdout
    line: str = process.stdout.readline()
    if not line:
        raise RunFailed(f"the program ended with status {process.wait()}")
    return line.strip()


def ask(process: subprocess.Popen[str]) -> str:
    print(file=process.stdin, flush=True)
    return read_line(process)


def driver_keywords(contender: Contender, tls: bool) -> str:
    """Each peer gets the largest packets that it can use; Tidepool runs with its defaults."""
    if contender.driver == "freetds":
        encryption = "require" if tls else "request"
        return f"TDS_Version=7.4;ClientCharset=UTF-8;PacketSize=32767;Encryption={encryption};"
    keywords = f"Encrypt={'yes' if tls else 'no'};TrustServerCertificate=yes;"
    if contender.driver == "microsoft":
        keywords += f"PacketSize={16383 if tls else 32767};"
    return keywords


class Launcher:
    def __init__(self, places: Places, folder: Path, server: str | subprocess.Popen[str]) -> None:
        self.places = places
        self.folder = folder
        self.replay = None if isinstance(server, str) else server
        self.server_keywords = server if isinstance(server, str) else read_line(server)
        for manager_pool in (False, True):
            self.write_configuration(manager_pool)

    def configuration(self, manager_pool: bool) -> Path:
        return self.folder / ("pooled" if manager_pool else "plain")

    def write_configuration(self, manager_pool: bool) -> None:
        libraries = {
            "tidepool": self.places.programs.parent / "libtidepool.so",
            "null": self.places.programs / "libnulldriver.so",
            "microsoft": self.places.microsoft_driver,
            "freetds": "libtdsodbc.so",
        }
        text = f"[ODBC]\nPooling=Yes\nPoolMaxSize={POOL_SIZE}\n" if manager_pool else ""
        timeout = 120 if manager_pool else -1
        for name, library in libraries.items():
            text += f"[{name}]\nDriver={library}\nThreading=0\nCPTimeout={timeout}\nDontDLClose=1\n"
        folder = self.configuration(manager_pool)
        folder.mkdir()
        (folder / "odbcinst.ini").write_text(text)
        (folder / "odbc.ini").touch()

    def command(self, case: Case, contender: Contender, seconds: float) -> list[str]:
        program = contender.program or case.program
        if program == "pyodbc":
            head = [sys.executable, str(SOURCES / "client/pyodbc_client.py")]
        elif program == "hikari":
            head = ["java", "-cp", f"{self.places.hikari}:{self.places.hikari}/*", "HikariCycle"]
        else:
            head = [str(self.places.programs / program)]
        size = contender.size or case.size
        return [*head, case.workload, str(size), str(case.threads), str(seconds)]

    def environment(self, case: Case, contender: Contender) -> dict[str, str]:
        folder = self.configuration(contender.manager_pool)
        environment = {k: v for k, v in os.environ.items() if k != "ODBCINSTINI"} | {
            "ODBCSYSINI": str(folder),
            "ODBCINI": str(folder / "odbc.ini"),
            "TIDEPOOL_BENCH_CONNECTION": f"Driver={contender.driver};{contender.keywords}"
            f"{driver_keywords(contender, case.tls)}{self.server_keywords.rstrip(';')};",
        }
        if not self.replay:
            environment["TIDEPOOL_BENCH_REAL"] = "1"
        return environment

    def round_trips(self) -> int:
        return int(ask(self.replay)) if self.replay else 0

    def run(self, case: Case, contender: Contender, seconds: float, wrapper: list[str]) -> Sample:
        command = wrapper + self.command(case, contender, seconds)
        with start(command, self.environment(case, contender)) as process:
            watchdog = threading.Timer(PATIENCE_SECONDS + seconds, process.kill)
            watchdog.start()
            try:
                read_line(process)
                before = self.round_trips()
                figures = json.loads(ask(process))
                round_trips = self.round_trips() - before
                process.communicate()
            finally:
                watchdog.cancel()
        units = figures["units"]
        if units == 0:
            raise RunFailed("no work was done")
        return Sample(
            wall=figures["wall"] / units,
            cpu=figures["cpu"] / units,
            round_trips=round_trips / units if self.replay else None,
            wait_p99=figures["wait_p99"],
            checksum=figures["checksum"],
        )


@contextmanager
def launcher(places: Places, real_server: str | None) -> Iterator[Launcher]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tidepool-bench-")))
        server = real_server or stack.enter_context(start([str(places.programs / "bench-server")]))
        yield Launcher(places, folder, server)
