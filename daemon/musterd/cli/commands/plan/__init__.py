"""`musterd plan`: solve a whole problem from files. Each subcommand is a module here and a line below."""

import typer

from musterd.cli.commands.plan import balance, compose, group, select, staff

command = typer.Typer(
    help="Plan teams and rosters from files, seeing the whole problem at once.",
    epilog="Example: musterd plan balance tasks.jsonl --workers workers.csv",
    no_args_is_help=True,
)
command.command("compose")(compose.command)
command.command("select")(select.command)
command.command("group")(group.command)
command.command("balance")(balance.command)
command.command("staff")(staff.command)
