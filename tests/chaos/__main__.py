import argparse
import shutil
import signal
import sys
import tempfile
from pathlib import Path

from deploy.kafka.broker import BrokerError
from tests.chaos.storm import Plan, storm

parser = argparse.ArgumentParser(
    prog="python -m tests.chaos", epilog="Example: make chaos ARGS='--replicas 1'"
)
for name, default in Plan._field_defaults.items():
    parser.add_argument(f"--{name}", type=int, default=default, help=f"default: {default}")
plan = Plan(**vars(parser.parse_args()))
# So that the daemons and brokers are ended in any case.
signal.signal(signal.SIGTERM, signal.default_int_handler)
folder = Path(tempfile.mkdtemp(prefix="musterd-chaos-"))
print(f"{plan}\nThe logs are in {folder}, and are kept if the run fails.", flush=True)
try:
    outcome = storm(plan, folder)
except BrokerError as error:
    sys.exit(str(error))
print(outcome)
if not outcome.has_passed():
    sys.exit(1)
shutil.rmtree(folder)
