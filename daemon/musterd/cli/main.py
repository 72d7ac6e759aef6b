"""The `musterd` program. Commands import what is heavy inside their bodies, so that help stays instant."""

import importlib
import pkgutil
import sys

import typer

from musterd.cli import commands
from musterd_schemas.errors import MusterdError


def build() -> typer.Typer:
    app = typer.Typer(
        help="Staff a stream of tasks: form teams, hire, fire and outsource.",
        epilog="Example: musterd demo",
        no_args_is_help=True,
        add_completion=False,
        # A traceback with local variables could show a password.
        pretty_exceptions_enable=False,
    )
    for found in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{found.name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=found.name)
        else:
            app.command(found.name)(command)
    # Without a callback Typer would run a lone command without its name.
    app.callback()(lambda: None)
    return app


def main() -> None:
    try:
        build()(prog_name="musterd")
    except MusterdError as error:
        print(f"musterd: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
