"""The SQL that a block runs. Far cheaper than Django's capture, which also fills in each value."""

from contextlib import contextmanager

from django.db import connection


@contextmanager
def sql_statements():
    statements = []

    def note(execute, sql, *arguments):
        statements.append(sql)
        return execute(sql, *arguments)

    with connection.execute_wrapper(note):
        yield statements
