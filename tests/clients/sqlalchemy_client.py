"""SQLAlchemy over pyodbc, with no pool of its own."""

import os
from datetime import datetime, timedelta, timezone
from decimal import Decimal

import pyodbc
import sqlalchemy as sa
from sqlalchemy.dialects.mssql import DATETIME2, DATETIMEOFFSET

pyodbc.pooling = False
url = sa.URL.create("mssql+pyodbc", query={"odbc_connect": os.environ["CONNECTION_STRING"]})
engine = sa.create_engine(url, poolclass=sa.NullPool)

table = sa.Table(
    os.environ["TABLE"],
    sa.MetaData(),
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("flag", sa.Boolean),
    sa.Column("ratio", sa.Double),
    sa.Column("price", sa.Numeric(18, 2)),
    sa.Column("name", sa.Unicode(20)),
    sa.Column("data", sa.LargeBinary),
    sa.Column("seen", DATETIME2(6)),
    sa.Column("zoned", DATETIMEOFFSET(6)),
)
ROW = {
    "flag": True,
    "ratio": 0.1,
    "price": Decimal("1234567890123456.78"),
    "name": "Tromsø 釧路 🌊",
    "data": b"\x00\xff",
    "seen": datetime(2024, 2, 29, 7, 8, 9),
    "zoned": datetime(2024, 2, 29, 7, 8, 9, tzinfo=timezone(-timedelta(hours=2, minutes=30))),
}

with engine.begin() as connection:
    first = connection.scalar(sa.text("SELECT @@SPID"))
    table.metadata.create_all(connection)
    # The offset travels as text, which Babelfish does not convert by itself.
    insert = table.insert().values({**ROW, "zoned": sa.cast(ROW["zoned"], table.c.zoned.type)})
    assert connection.execute(insert).inserted_primary_key == (1,)

with engine.connect() as connection:
    connection.execute(table.delete())
    connection.rollback()

with engine.begin() as connection:
    second = connection.scalar(sa.text("SELECT @@SPID"))
    rows = connection.execute(table.select().where(table.c.name == ROW["name"])).mappings().all()
    table.drop(connection)

assert rows == [{"id": 1, **ROW}], rows
print("sessions", first, second)
