"""Outside programs that some tests need."""

import os
import shutil

import pytest


def require(program, package):
    """The program's path. Without it the test skips, or fails where CI=true."""
    found = shutil.which(program)
    if not found:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"{program} is not installed: get it with `apt-get install {package}` or your system's like")
    return found
