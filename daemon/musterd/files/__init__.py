"""Reads workers, tasks, links and scores from the files that people have, and writes CSV that is safe."""

from musterd.files.exports.log import LoggedTask
from musterd.files.reader import read_all, read_chunks, read_events, read_log, read_rows, read_workforce
from musterd.files.reading import Chunk, Kind, Reading, rejections_of
from musterd.files.writer import write_csv

__all__ = [
    "Chunk",
    "Kind",
    "LoggedTask",
    "Reading",
    "read_all",
    "read_chunks",
    "read_events",
    "read_log",
    "read_rows",
    "read_workforce",
    "rejections_of",
    "write_csv",
]
