import argparse
import shutil
import signal
import sys
import tempfile
import time
import traceback
from contextlib import ExitStack, suppress
from pathlib import Path

from deploy.kafka.broker import BrokerError, Cluster
from tests.upgrade import releases
from tests.upgrade.desk import Desk
from tests.upgrade.scenarios import SCENARIOS, Handover
from tests.upgrade.sites import Files, Kafka

_FAULTS_SHOWN = 10


def parse():
    parser = argparse.ArgumentParser(
        prog="python -m tests.upgrade", epilog="Example: make upgrade ARGS='kafka-kill --seed 7'"
    )
    parser.add_argument("scenarios", nargs="*", help=f"default: all of {', '.join(SCENARIOS)}")
    parser.add_argument(
        "--release", default=releases.FIRST_RELEASE, help="the old commit; default: %(default)s"
    )
    parser.add_argument("--seed", type=int, default=1, help="fixes the desk, though not the timing")
    options = parser.parse_args()
    if unknown := [name for name in options.scenarios if name not in SCENARIOS]:
        parser.error(f"there is no scenario {unknown[0]}: choose from {', '.join(SCENARIOS)}")
    return options


def warm(release, folder):
    """Compiles the kernels now, so that no scenario's timing includes that."""
    desk = Desk(["warm"], seed=0)
    events = desk.opening() + [sent for _ in range(100) for sent in desk.minute() if not sent.refused]
    site = Files(folder)
    lines = "".join(f"{sent.encode().decode()}\n" for sent in events)
    release.run("run", "--http", "127.0.0.1:0", *site.flags(events="-"), stdin=lines)


def play(name, site, old, new, seed):
    """Runs one scenario, prints its line, and says whether it passed."""
    began, handover = time.monotonic(), Handover(site, old, new, seed)
    try:
        faults, counts = SCENARIOS[name][1](handover)
    except Exception:
        summary, problems = handover.notes, [traceback.format_exc()]
    else:
        tasks = "{tasks} tasks, {open} open and {waiting} waiting at the handover"
        others = "{hires} hires, {fires} fires, {rejected} rejected"
        summary = [tasks.format_map(counts), others.format_map(counts), *handover.notes]
        problems = list(map(str, faults))
    result = "FAILED" if problems else "ok"
    print(f"{result:6} {name:17} {time.monotonic() - began:3.0f} s  {'; '.join(summary)}", flush=True)
    if problems:
        (site.folder / "faults.txt").write_text("\n".join(problems) + "\n")
        for problem in problems[:_FAULTS_SHOWN]:
            print(f"       {problem}")
        print(f"       {len(problems)} in all: see {site.folder}", flush=True)
        # If the daemon never started, there are no outputs to keep.
        with suppress(Exception):
            site.keep_evidence()
    return not problems


def play_all(names, old, new, seed, folder):
    """Returns the names of the scenarios that failed."""
    failed, cluster = [], None
    with ExitStack() as stack:
        for name in names:
            (folder / name).mkdir()
            if SCENARIOS[name][0] is Kafka:
                cluster = cluster or stack.enter_context(
                    Cluster(folder / "broker", java_options=("-XX:TieredStopAtLevel=1",))
                )
                site = Kafka(folder / name, cluster.bootstrap)
            else:
                site = Files(folder / name)
            with site:
                if not play(name, site, old, new, seed):
                    failed.append(name)
    return failed


def main():
    options = parse()
    # So that the daemons and the broker are ended in any case.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    old, new = releases.from_history(options.release), releases.working_tree()
    folder = Path(tempfile.mkdtemp(prefix="musterd-upgrade-"))
    print(f"From {old.name} to the working tree, with seed {options.seed}.")
    print(f"The logs are in {folder}, and are kept if the run fails.", flush=True)
    for release in (old, new):
        (warming := folder / f"warm-{release.name}").mkdir()
        warm(release, warming)
    if failed := play_all(dict.fromkeys(options.scenarios or SCENARIOS), old, new, options.seed, folder):
        sys.exit(f"Failed: {', '.join(failed)}")
    shutil.rmtree(folder)


try:
    main()
except (releases.InstallError, BrokerError) as error:
    sys.exit(str(error))
except KeyboardInterrupt:
    sys.exit("Interrupted.")
