"""pyodbc, with its defaults but for the driver manager's pool."""

import os
from datetime import date, datetime, time
from decimal import Decimal
from uuid import UUID

import pyodbc

pyodbc.pooling = False
pyodbc.native_uuid = True
TABLE = os.environ["TABLE"]

connection = pyodbc.connect(os.environ["CONNECTION_STRING"])
# pyodbc sends fractions of a second only if the server lists a type for them. Babelfish does not.
has_fractions = bool(connection.cursor().getTypeInfo(pyodbc.SQL_TYPE_TIMESTAMP).fetchall())

COLUMNS = {
    "id int": 1,
    "flag bit": True,
    "big bigint": -(2**63),
    "ratio float": 0.1,
    "price decimal(28,4)": Decimal("123456789012345678901234.5678"),
    "name nvarchar(20)": "Tromsø 釧路 🌊",
    "story nvarchar(max)": "ebb ≈ flow " * 2000,
    "data varbinary(max)": bytes(range(256)) * 100,
    "born date": date(2024, 2, 29),
    "alarm time(6)": time(7, 8, 9),
    "seen datetime2(6)": datetime(2024, 2, 29, 7, 8, 9, 123456 if has_fractions else 0),
    "tag uniqueidentifier": UUID("01234567-89ab-cdef-0123-456789abcdef"),
}
ROW = tuple(COLUMNS.values())
NULLS = (2,) + (None,) * (len(ROW) - 1)
INSERT = f"INSERT INTO {TABLE} VALUES ({', '.join('?' * len(ROW))})"

first = connection.execute("SELECT @@SPID").fetchval()
connection.execute(f"CREATE TABLE {TABLE} ({', '.join(COLUMNS)})")
connection.execute(INSERT, ROW)
connection.execute(INSERT, NULLS)
cursor = connection.cursor()
cursor.fast_executemany = True
cursor.executemany(f"INSERT INTO {TABLE} (id, name) VALUES (?, ?)", [(3, ""), (4, None), (5, "é")])
connection.commit()
connection.execute(f"DELETE FROM {TABLE}")
connection.rollback()
connection.close()

connection = pyodbc.connect(os.environ["CONNECTION_STRING"], autocommit=True)
second = connection.execute("SELECT @@SPID").fetchval()
rows = [tuple(row) for row in connection.execute(f"SELECT * FROM {TABLE} ORDER BY id")]
connection.execute(f"DROP TABLE {TABLE}")
for column, read, written in zip(COLUMNS, rows[0], ROW, strict=True):
    assert read == written, (column, read)
assert rows[1] == NULLS, rows[1]
assert [(row[0], row[5]) for row in rows[2:]] == [(3, ""), (4, None), (5, "é")], rows[2:]
print("sessions", first, second)
