"""An order written by three connects, which commit together or not at all.

    TIDEPOOL_EXAMPLE='DSN=shop;UID=app;PWD=...' python3 order.py ID QUANTITY

The tables are in order.sql.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager

import pyodbc

CONNECTION_STRING = os.environ["TIDEPOOL_EXAMPLE"]


@contextmanager
def transaction_scope() -> Iterator[None]:
    """Every connect that this thread makes inside the block joins one transaction."""
    # This connection is open before the scope begins, so it stays outside.
    with closing(pyodbc.connect(CONNECTION_STRING)) as control:
        scope = control.execute("{call tidepool_begin_scope}").fetchval()
        try:
            yield
        except BaseException:
            control.execute("{call tidepool_rollback_scope(?)}", scope)
            raise
        control.execute("{call tidepool_commit_scope(?)}", scope)


def write(sql: str, *values: object) -> None:
    """Knows of no scope. Inside one, its commit leaves the work pending on the scope."""
    with closing(pyodbc.connect(CONNECTION_STRING)) as connection:
        connection.execute(sql, *values)
        connection.commit()


def main() -> None:
    order, quantity = map(int, sys.argv[1:])
    with transaction_scope():
        write("insert into orders (id) values (?)", order)
        write(
            "insert into order_lines (order_id, item, quantity) values (?, 'tea', ?)",
            order,
            quantity,
        )
        # Raises if there is too little, and the scope then rolls back.
        write("update stock set quantity = quantity - ? where item = 'tea'", quantity)
    print(f"Order {order} is placed.")


if __name__ == "__main__":
    main()
