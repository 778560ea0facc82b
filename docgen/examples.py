"""Run a page's console examples, for the tests and to bring their output up to date.

    python -m docgen.examples docs/guides/first-week.md FOLDER

FOLDER holds the files that the page starts from, and receives what its commands write. A comment
such as ``<!-- write rates/list.csv -->`` puts the next block into a file. ``append`` adds it at the
end, and ``insert`` below the line that sets ``rooms``. Output that starts or ends with ``...``
keeps its length, and a command that is shown without output stays so.
"""

import io
import re
import shlex
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path

from hotelrm.cli.app import main

_BLOCK = re.compile(r"(?:<!-- (write|append|insert) (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)
_COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_MORE = "...\n"


def run_examples(page: str, folder: Path) -> str:
    """Follow the page in ``folder``, and return it with the output that its commands gave."""
    with chdir(folder):
        return _BLOCK.sub(_follow, page)


def _follow(block: re.Match[str]) -> str:
    action, name, language, text = block.groups()
    if action:
        _edit(Path(name), action, text)
    return _COMMAND.sub(_run, block[0][:-3]) + "```" if language == "console" else block[0]


def _edit(path: Path, action: str, text: str) -> None:
    path.parent.mkdir(exist_ok=True)
    if action == "append":
        text = f"{path.read_text(encoding='utf-8')}\n{text}"
    elif action == "insert":
        above, rooms, below = re.split(r"(?m)^(rooms = .*\n)", path.read_text("utf-8"), maxsplit=1)
        text = above + rooms + text + below
    path.write_text(text, encoding="utf-8")


def _run(example: re.Match[str]) -> str:
    command, shown = example[1], example[2].splitlines(keepends=True)
    with redirect_stdout(io.StringIO()) as printed:
        try:
            main(shlex.split(command)[1:])
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"`{command}` ended with status {stop.code}") from None
    lines = printed.getvalue().replace(f"{Path.cwd()}/", "").splitlines(keepends=True)
    if not shown:
        lines = []
    elif shown[-1] == _MORE:
        lines = [*lines[: len(shown) - 1], _MORE]
    elif shown[0] == _MORE:
        lines = [_MORE, *lines[1 - len(shown) :]]
    return f"$ {command}\n" + "".join(f"{line.rstrip()}\n" for line in lines)


if __name__ == "__main__":
    source = Path(sys.argv[1]).absolute()
    source.write_text(run_examples(source.read_text("utf-8"), Path(sys.argv[2])), "utf-8")
