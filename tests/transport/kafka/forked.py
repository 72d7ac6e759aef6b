"""Starts musterd by forking a process that has already loaded it, which saves seconds at each start."""

import multiprocessing
import os
import subprocess
import sys

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.transport.kafka.preload"])


class Forked:
    """As much of `subprocess.Popen` as the tests use. `prepare` is called first, in the new process."""

    def __init__(self, arguments, out, errors, folder, prepare=None):
        where = (arguments, dict(os.environ), out, errors, folder, prepare)
        self._process = _CONTEXT.Process(target=_main, args=where, daemon=True)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("musterd", timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self._process.pid, number)

    def kill(self):
        self._process.kill()


def _main(arguments, environment, out, errors, folder, prepare):
    from musterd.cli.main import main

    for descriptor, file in ((1, out), (2, errors)):
        os.dup2(os.open(file, os.O_WRONLY | os.O_APPEND | os.O_CREAT), descriptor)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    sys.argv = ["musterd", *arguments]
    if prepare:
        prepare()
    main()
