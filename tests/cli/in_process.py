"""Runs the program in this process, which spares loading the kernels again for each command."""

import contextlib
import io
import sys
from typing import NamedTuple
from unittest import mock

import pytest

from musterd.cli.main import main


class Done(NamedTuple):
    code: int
    out: str
    err: str


def musterd(*arguments):
    with (
        mock.patch.object(sys, "argv", ["musterd", *map(str, arguments)]),
        contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)) as out,
        contextlib.redirect_stderr(io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)) as err,
        pytest.raises(SystemExit) as done,
    ):
        main()
    return Done(done.value.code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
