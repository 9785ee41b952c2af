"""The pyodbc workloads. Takes the arguments of bench-client, and prints what it prints."""

import datetime
import decimal
import hashlib
import json
import os
import sys
import time

import pyodbc

ROWS = 1000
COLUMNS = (
    "id int, big bigint, ratio float, amount decimal(18,2), code varchar(40), "
    "name nvarchar(60), moment datetime2(7)"
)
# The replay server cannot describe parameters.
TYPES = [
    (pyodbc.SQL_INTEGER, 10, 0),
    (pyodbc.SQL_BIGINT, 19, 0),
    (pyodbc.SQL_DOUBLE, 15, 0),
    (pyodbc.SQL_DECIMAL, 18, 2),
    (pyodbc.SQL_VARCHAR, 40, 0),
    (pyodbc.SQL_WVARCHAR, 60, 0),
    (pyodbc.SQL_TYPE_TIMESTAMP, 27, 7),
]


def make_rows():
    start = datetime.datetime(2020, 1, 1)
    return [
        (
            i * 7919,
            i * 1_000_000_007,
            i * 31.25,
            decimal.Decimal(100 + i * 997).scaleb(-2),
            f"order-{i:010}",
            f"Müller & Zoë {i:06}",
            start + datetime.timedelta(seconds=i * 7919, microseconds=i * 991),
        )
        for i in range(ROWS)
    ]


def checksum(rows):
    return hashlib.sha256("".join(sorted(repr(tuple(r)) for r in rows)).encode()).hexdigest()[:16]


def insert(cursor, tag, table, rows):
    cursor.setinputsizes(TYPES)
    cursor.executemany(f"/* {tag} 1 0 */ insert into {table} values (?, ?, ?, ?, ?, ?, ?)", rows)
    return len(rows)


def fetchall(connection, times, is_real):
    cursor = connection.cursor()
    if is_real:
        cursor.execute(f"create table #mixed ({COLUMNS})")
        insert(connection.cursor(), "keep", "#mixed", make_rows())
    sql = (
        f"/* mixed {times} 0 */ select r.* from #mixed r "
        f"cross join (select top {times} 1 as n from #mixed) t"
    )
    return checksum(cursor.execute(sql).fetchall()), lambda: len(cursor.execute(sql).fetchall())


def fast_executemany(connection, _size, is_real):
    cursor = connection.cursor()
    cursor.fast_executemany = True
    if is_real:
        cursor.execute(f"create table #sink ({COLUMNS})")
    rows = make_rows()
    insert(cursor, "keep", "#sink", rows)
    stored = connection.execute("/* sink 1 0 */ select * from #sink").fetchall()
    insert(cursor, "drop", "#sink", rows)
    return checksum(stored), lambda: insert(cursor, "drop", "#sink", rows)


def main():
    name, size, _threads, seconds = sys.argv[1:]
    pyodbc.pooling = False
    connection = pyodbc.connect(os.environ["TIDEPOOL_BENCH_CONNECTION"], autocommit=True)
    workload = {"fetchall": fetchall, "fast-executemany": fast_executemany}[name]
    total, step = workload(connection, int(size), "TIDEPOOL_BENCH_REAL" in os.environ)
    print("ready", flush=True)
    sys.stdin.readline()

    start, cpu_at_start = time.perf_counter(), time.process_time()
    units = step()
    while time.perf_counter() - start < float(seconds):
        units += step()
    wall, cpu = time.perf_counter() - start, time.process_time() - cpu_at_start
    figures = {"units": units, "wall": wall, "cpu": cpu, "wait_p99": 0, "checksum": total}
    print(json.dumps(figures), flush=True)


if __name__ == "__main__":
    main()
