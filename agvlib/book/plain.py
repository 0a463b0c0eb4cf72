"""A chapter as a notebook for Jupyter, which would show the book's markup raw."""

import os
import posixpath
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import jupytext
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

DIRECTIVE = re.compile(
    r"^```\{(?P<name>[\w-]+)\} *(?P<title>.*)\n(?::[\w-]+:.*\n)*(?P<body>(?:.*\n)*?)```$", re.M
)
GATE = re.compile(r"^```\{solution-(start|end)\}.*\n(?::.*\n)*```$", re.M)
LINK = re.compile(r"\[([^\]]+)\]\((?=[#\w.])([\w./-]+\.(?:py|md))?(#[\w-]+)?\)")
FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}


def book_address() -> str:
    """Where the book is published, if that is known."""
    owner, _, name = os.environ.get("GITHUB_REPOSITORY", "").partition("/")
    on_pages = f"https://{owner}.github.io/{name}" if name else ""
    return (os.environ.get("AGVLIB_BOOK_URL") or on_pages).rstrip("/")


def as_notebook(
    source: Path,
    chapter: str = "",
    solutions: bool = True,
    together: bool = False,
    folder: Path | None = None,
) -> NotebookNode:
    """Read a chapter, with its exercises and figures numbered after `chapter`, such as ``"3."``.

    If all the chapters' notebooks are kept `together`, links between them lead to those. Any other
    link leads to the published book; or else from the notebook's `folder` to the page's source, if
    both are in one clone; or else it becomes text.
    """
    notebook = jupytext.read(source)
    notebook.metadata.pop("jupytext", None)  # or Jupyter would look for the paired script
    notebook.metadata["language_info"] = {"name": "python"}
    exercises, figures, address = count(1), count(1), book_address()

    def directive(match: re.Match[str]) -> str:
        name, title = match["name"], match["title"]
        if name == "exercise":
            title = f"Exercise {chapter}{next(exercises)}: {title}"
        elif name.startswith("solution"):
            title = "Solution" if name == "solution-start" else ""
        return (f"**{title}**\n\n" if title else "") + match["body"]

    def link(match: re.Match[str]) -> str:
        text, file, anchor = match.groups("")
        page = posixpath.normpath(f"notebooks/{file or source.name}").rpartition(".")[0]
        if together and file.endswith(".py"):
            return f"[{text}]({posixpath.basename(page)}.ipynb)"
        if address:
            return f"[{text}]({address}/{page}.html{anchor})"
        target = (source.parent / (file or source.name)).resolve()
        if folder and target.is_file() and folder.is_relative_to(source.resolve().parents[1]):
            return f"[{text}]({Path(os.path.relpath(target, folder)).as_posix()})"
        return text

    cells = []
    for cell in notebook.cells if solutions else _unsolved(notebook.cells):
        if cell.cell_type == "markdown":
            text = re.sub(r"\{[a-z:]+\}`([^`<]+?)(?: <[^`>]+>)?`", r"*\1*", cell.source)
            cell.source = LINK.sub(link, DIRECTIVE.sub(directive, text)).strip()
            if cell.source:
                cells.append(cell)
            continue
        tags = set(cell.metadata.get("tags", ()))
        if tags & FOLDED and "parameters" not in tags:
            cell.metadata["jupyter"] = {"source_hidden": True}
        cells.append(cell)
        if caption := cell.metadata.get("mystnb", {}).get("figure", {}).get("caption"):
            caption += " Its controls are on the book's page." if "try-it" in tags else ""
            cells.append(new_markdown_cell(f"*Fig. {chapter}{next(figures)}.* {caption}"))
    notebook.cells = cells
    return notebook


def _unsolved(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    """An empty cell takes each solution's place. The checks of the book's own numbers go too."""
    solving = False
    for cell in cells:
        if cell.cell_type == "code":
            if not solving and "remove-cell" not in cell.metadata.get("tags", ()):
                yield cell
            continue
        for place, part in enumerate(GATE.split(cell.source)):
            if place % 2:
                solving = part == "start"
                if solving:
                    yield new_code_cell()
            elif not solving:
                yield new_markdown_cell(part)
