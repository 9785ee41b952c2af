"""What is measured, beside what, and against which target."""

from dataclasses import dataclass, replace
from typing import Literal

Driver = Literal["tidepool", "microsoft", "freetds", "null", "hikari"]
Program = Literal["bench-client", "bench-client-direct", "bench-pool", "pyodbc", "hikari"]

POOL_SIZE = 8


@dataclass(frozen=True)
class Contender:
    label: str
    driver: Driver
    keywords: str = ""
    manager_pool: bool = False
    # Its failure is reported, but does not fail the run.
    may_fail: bool = False
    # These two replace the case's.
    program: Program | None = None
    size: int | None = None


@dataclass(frozen=True)
class Comparison:
    """How many times faster `subject` is than the fastest of `others`."""

    subject: Contender
    others: tuple[Contender, ...]
    against: str
    target: float | None = None


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    unit: str
    workload: str
    size: int
    comparisons: tuple[Comparison, ...]
    metric: Literal["cpu", "wall"] = "cpu"
    program: Program = "bench-client"
    threads: int = 1
    tls: bool = False
    # The most that Tidepool may take for a unit.
    most_seconds: float | None = None
    most_round_trips: int | None = None
    needs_replay: bool = False
    in_chart: bool = True

    @property
    def contenders(self) -> list[Contender]:
        named = [c for each in self.comparisons for c in (each.subject, *each.others)]
        return list(dict.fromkeys(named))


TIDEPOOL = Contender("Tidepool", "tidepool")
MICROSOFT = Contender("Microsoft", "microsoft")
FREETDS = Contender("FreeTDS", "freetds")
FLOOR = Contender("Do-nothing driver", "null")
PEERS = (MICROSOFT, FREETDS)
POOLED_PEERS = tuple(
    replace(peer, label=f"{peer.label}, manager's pool", manager_pool=True) for peer in PEERS
)
UNPOOLED = replace(TIDEPOOL, label="Tidepool, Pooling=no", keywords="Pooling=no;")
DIRECT = replace(TIDEPOOL, label="Tidepool, no manager", program="bench-client-direct")
SMALL_POOL = replace(TIDEPOOL, keywords=f"Max Pool Size={POOL_SIZE};")
HIKARI = Contender("HikariCP", "hikari", program="hikari")


def beside_peers(target: float | None = None) -> tuple[Comparison, ...]:
    return (Comparison(TIDEPOOL, PEERS, "the faster peer", target),)


def beside_pooled_peers(subject: Contender = TIDEPOOL) -> Comparison:
    return Comparison(subject, POOLED_PEERS, "the faster peer in the manager's pool")


def data_cases() -> list[Case]:
    blocks = Case(
        "fetch-blocks",
        "Block fetch, 1,000 rows a call",
        "row",
        "fetch-blocks",
        100,
        beside_peers(3),
    )
    return [
        blocks,
        replace(
            blocks, name="fetch-tls", title="Block fetch, TLS", tls=True, comparisons=beside_peers()
        ),
        Case(
            "fetch-cells",
            "SQLFetch and seven SQLGetData",
            "row",
            "fetch-cells",
            100,
            (*beside_peers(2), Comparison(TIDEPOOL, (FLOOR,), "the manager alone")),
        ),
        Case("fetch-wide", "200 columns, 90% NULL", "cell", "fetch-wide", 200, beside_peers()),
        Case("fetch-large", "Values of 8 MB in pieces", "KB", "fetch-large", 8192, beside_peers()),
        Case("insert", "Insert by parameter array", "row", "insert-array", 1, beside_peers(3)),
        Case(
            "pyodbc-fetch",
            "pyodbc fetchall",
            "row",
            "fetchall",
            10,
            beside_peers(),
            program="pyodbc",
        ),
        Case(
            "pyodbc-insert",
            "pyodbc fast_executemany",
            "row",
            "fast-executemany",
            1,
            # FreeTDS 1.3 crashes under fast_executemany.
            (
                Comparison(
                    TIDEPOOL, (MICROSOFT, replace(FREETDS, may_fail=True)), "the faster peer"
                ),
            ),
            program="pyodbc",
        ),
    ]


def connect_cases() -> list[Case]:
    def case(name: str, title: str, workload: str, size: int, *comparisons: Comparison) -> Case:
        return Case(name, title, "cycle", workload, size, comparisons, metric="wall", tls=True)

    query = case(
        "query",
        "Connect, select 1, disconnect",
        "query",
        1,
        beside_pooled_peers(),
        Comparison(TIDEPOOL, (MICROSOFT,), "Microsoft with no pool", 50),
    )
    return [
        case(
            "connect",
            "Connect and disconnect, no pool",
            "connect",
            1,
            Comparison(UNPOOLED, PEERS, "the faster peer", 1),
        ),
        case(
            "connect-pooled",
            "Connect and disconnect, pooled",
            "connect",
            100,
            beside_pooled_peers(),
            Comparison(TIDEPOOL, (FLOOR,), "the manager alone", 1 / 1.15),
            Comparison(DIRECT, (FLOOR,), "the manager alone", 20),
        ),
        replace(query, most_round_trips=1),
        replace(
            case(
                "cold-pool", "32 connects at once, 50 ms a login", "cold-start", 32, *beside_peers()
            ),
            unit="start",
            most_seconds=0.1,
            needs_replay=True,
        ),
    ]


def thread_cases() -> list[Case]:
    through_odbc = [
        Case(
            f"threads-{threads}",
            f"Connect, select 1, disconnect: pool of {POOL_SIZE}, {threads_text(threads)}",
            "cycle",
            "query",
            POOL_SIZE,
            (beside_pooled_peers(SMALL_POOL),),
            metric="wall",
            threads=threads,
            tls=True,
            in_chart=False,
        )
        for threads in (1, 4, 16, 64)
    ]
    alone = [
        Case(
            f"pool-{threads}",
            f"The pool alone: {POOL_SIZE} stubs, {threads_text(threads)}",
            "cycle",
            "cycle",
            POOL_SIZE,
            (Comparison(TIDEPOOL, (HIKARI,), "HikariCP"),),
            metric="wall",
            program="bench-pool",
            threads=threads,
            in_chart=False,
        )
        for threads in (1, 8, 64)
    ]
    return through_odbc + alone


def threads_text(threads: int) -> str:
    return "1 thread" if threads == 1 else f"{threads} threads"


def scaling_cases() -> list[Case]:
    """A unit must cost about the same at ten times the size; quadratic cost would show as 0.1."""

    def case(name: str, what: str, unit: str, workload: str, size: int) -> Case:
        small = replace(TIDEPOOL, label="Tidepool, 1×")
        large = replace(TIDEPOOL, label="Tidepool, 10×", size=10 * size)
        comparison = Comparison(large, (small,), "a tenth of the size", 0.5)
        title = f"Ten times the {what}"
        return Case(f"scale-{name}", title, unit, workload, size, (comparison,), in_chart=False)

    return [
        case("rows", "rows (50,000)", "row", "fetch-blocks", 50),
        case("columns", "columns (50)", "cell", "fetch-wide", 50),
        case("parameters", "parameters (200)", "parameter", "many-parameters", 200),
        case("value", "value (2 MB)", "KB", "fetch-large", 2048),
        case("sql", "SQL text (50 KB)", "KB", "long-sql", 50),
    ]


CASES = data_cases() + connect_cases() + thread_cases() + scaling_cases()
