"""`qosroute algorithms`."""

import inspect
from typing import Any

import typer

from qosroute.cli import options
from qosroute.cli.output import print_json


def register(app: typer.Typer) -> None:
    app.command()(algorithms)


def algorithms(as_json: options.Json = False) -> None:
    """List the algorithms, with their settings."""
    described = _describe_all()
    if as_json:
        print_json(described)
        return
    for algorithm in described:
        names = ", ".join([algorithm["name"], *algorithm["aliases"]])
        print(f"{names:17}{algorithm['description']}")
        if (updates := algorithm["default_updates"]) != "exact":
            print(f"{'':19}{f'--updates {updates} by default' if updates else 'needs no updates'}")
        for name, setting in algorithm["settings"].items():
            written = f"{name}={'' if setting['default'] is None else setting['default']}"
            print(f"{'':19}{written:19}{setting['description']}")
    print("\nGive settings as in --algorithm psr:bits=2,routes=3. Your own: --algorithm FILE.py")


def _describe_all() -> list[dict[str, Any]]:
    from routing.algorithms.registry import ALIASES, BUILT_IN, settings_of

    return [
        {
            "name": name,
            "aliases": [alias for alias, meaning in ALIASES.items() if meaning == name],
            "description": (inspect.getdoc(kind) or "").splitlines()[0],
            "default_updates": kind.default_updates,
            "settings": {
                setting: {"default": field.default, "description": field.description}
                for setting, field in settings_of(kind).model_fields.items()
            },
        }
        for name, kind in BUILT_IN.items()
    ]
