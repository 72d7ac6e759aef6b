"""musterd staffs a stream of tasks."""
