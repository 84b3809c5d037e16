"""How commands print. Results go to standard output, and all else to standard error."""

import json
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

# Without markup, a node called "[red]" stays text.
results = Console(markup=False, highlight=False, emoji=False)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_note(text: str) -> None:
    messages.print(text, soft_wrap=True)


def print_error(text: str) -> None:
    messages.print(f"error: {text}", style="red", soft_wrap=True)


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1
) -> None:
    """The first `text_columns` are aligned left, and the rest, being figures, right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, column in enumerate(columns):
        table.add_column(
            column, justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    if results.is_terminal:
        results.print(table)
    else:  # a pipe or file has no width to fold lines for
        Console(markup=False, highlight=False, emoji=False, width=10_000).print(table)
