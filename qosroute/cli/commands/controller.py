"""`qosroute controller`: the controller app on OS-Ken."""

import typer


def register(app: typer.Typer) -> None:
    # The flags go to the parser that `ryu-manager` uses, so the two cannot differ.
    passed_on = {"allow_extra_args": True, "ignore_unknown_options": True}
    app.command(context_settings=passed_on, add_help_option=False)(controller)


def controller(context: typer.Context) -> None:
    """Run the OpenFlow controller and its REST API."""
    from controller.__main__ import run

    run(context.args, "qosroute controller")
