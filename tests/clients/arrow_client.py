"""arrow-odbc, which inserts and fetches whole columns at a time."""

import os
from datetime import date, datetime
from decimal import Decimal

import arrow_odbc
import pyarrow as pa

TABLE = os.environ["TABLE"]
COUNT = 2500  # More than one batch each way.

written = pa.table(
    {
        "id": pa.array(range(COUNT), pa.int32()),
        "flag": [i % 2 == 0 for i in range(COUNT)],
        "ratio": [i / 7 for i in range(COUNT)],
        "price": pa.array([Decimal(i) / -100 for i in range(COUNT)], pa.decimal128(9, 2)),
        # arrow-odbc sends text as varchar, so it must fit the database's code page.
        "name": [None if i % 10 == 0 else f"Tromsø €{i}" for i in range(COUNT)],
        "born": [date(2024, 2, 29)] * COUNT,
        "seen": pa.array([datetime(2024, 2, 29, 7, 8, 9, 123456)] * COUNT, pa.timestamp("us")),
    }
)


def read(connection, sql):
    reader = connection.read_arrow_batches(sql, batch_size=1000)
    return [row for batch in reader for row in batch.to_pylist()]


connection = arrow_odbc.connect(os.environ["CONNECTION_STRING"], autocommit=False)
first = read(connection, "SELECT @@SPID AS spid")[0]["spid"]
connection.execute(
    f"CREATE TABLE {TABLE} (id int, flag bit, ratio float, price decimal(9,2), "
    "name nvarchar(20), born date, seen datetime2(6))"
)
connection.from_table_to_db(written, TABLE, chunk_size=1000)
connection.commit()
connection.execute(f"DELETE FROM {TABLE}")
connection.rollback()
del connection

connection = arrow_odbc.connect(os.environ["CONNECTION_STRING"])
second = read(connection, "SELECT @@SPID AS spid")[0]["spid"]
rows = read(connection, f"SELECT * FROM {TABLE} ORDER BY id")
connection.execute(f"DROP TABLE {TABLE}")
assert rows == written.to_pylist(), rows[:3]
print("sessions", first, second)
