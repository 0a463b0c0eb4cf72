"""A Sphinx extension for chapters written as Jupytext scripts.

It runs every chapter at every build, in this Python, and gives each a download as .ipynb.
Where GitHub Actions has set ``GITHUB_REPOSITORY``, it adds Colab and Binder buttons too.
"""

import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from docutils import nodes
from sphinx.application import Sphinx

from agvlib.experiments.kernel import COMPILING, this_python

BRANCH = "book-notebooks"
"""Where the Pages workflow puts the downloads: Colab and Binder open notebooks from a branch."""

INSTALL = """\
from importlib.util import find_spec

if find_spec("agvlib") is None:  # as on Colab
    %pip install --quiet "agvlib[gurobi] @ git+https://github.com/{repository}@{commit}\""""

DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})\{(?P<name>[\w-]+)\} *(?P<title>.*)\n(?::[\w-]+:.*\n)*"
    r"(?P<body>(?:.*\n)*?)(?P=fence)$",
    re.MULTILINE,
)


def plain_markdown(text: str) -> str:
    """Rewrite the MyST that Jupyter and Colab would show raw."""

    def directive(match: re.Match[str]) -> str:
        name, title, body = match["name"], match["title"], plain_markdown(match["body"])
        if name.endswith("-end"):
            return ""
        if name == "math":
            return f"$$\n{body}$$"
        if name.startswith("solution"):
            title = ""  # the exercise's label
        kind = "" if name in ("admonition", "dropdown") else name.removesuffix("-start").title()
        return f"**{': '.join(filter(None, [kind, title]))}**\n\n{body}"

    text = DIRECTIVE.sub(directive, text)
    text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.MULTILINE)
    text = re.sub(r"\{[a-z:]+\}`([^`<]+?)(?: <[^`>]+>)?`", r"*\1*", text)
    return re.sub(r"\]\((\w+)\.py(#[\w-]+)?\)", r"](\1.ipynb)", text).strip()


def download(source: Path, repository: str | None) -> nbformat.NotebookNode:
    """The notebook that a reader takes away."""
    notebook = jupytext.read(source)
    notebook.metadata.pop("jupytext", None)  # or Jupyter would look for the paired script
    notebook.metadata["language_info"] = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = plain_markdown(cell.source)
    notebook.cells = [cell for cell in notebook.cells if cell.source]
    if repository:
        install = INSTALL.format(repository=repository, commit=os.environ.get("GITHUB_SHA", "HEAD"))
        notebook.cells.insert(0, nbformat.v4.new_code_cell(install))
    return notebook


def launch_buttons(name: str, repository: str) -> dict[str, Any]:
    """The theme's menu of links. Its own would point at the script, which neither site opens."""
    colab = f"https://colab.research.google.com/github/{repository}/blob/{BRANCH}/{name}"
    binder = f"https://mybinder.org/v2/gh/{repository}/{BRANCH}?urlpath=lab/tree/{name}"
    buttons = [
        {
            "type": "link",
            "text": text,
            "tooltip": f"Run on {text}",
            "icon": "fas fa-play",
            "url": url,
        }
        for text, url in (("Colab", colab), ("Binder", binder))
    ]
    return {
        "type": "group",
        "tooltip": "Run this chapter",
        "icon": "fas fa-rocket",
        "label": "launch-buttons",
        "buttons": buttons,
    }


def add_download(app: Sphinx, page: str, _template: str, context: dict, _doctree: Any) -> None:
    if context.get("page_source_suffix") == ".py":
        notebook = download(Path(app.env.doc2path(page)), os.environ.get("GITHUB_REPOSITORY"))
        target = Path(app.outdir, "_sources", f"{page}.ipynb")
        target.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, target)
        context["ipynb_source"] = f"{page}.ipynb"


def add_launch(_app: Sphinx, page: str, _template: str, context: dict, _doctree: Any) -> None:
    repository = os.environ.get("GITHUB_REPOSITORY")
    if repository and context.get("page_source_suffix") == ".py":
        context["header_buttons"].insert(0, launch_buttons(f"{Path(page).name}.ipynb", repository))


def drop_thebe(app: Sphinx, _page: str, _template: str, context: dict, _doctree: Any) -> None:
    """Jupyter Book always loads Thebe's settings, which name an outside host. No page uses it."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def drop_compiling(_app: Sphinx, doctree: nodes.document) -> None:
    """Whichever chapter first needs a method says that it is compiling. A page should not."""
    for block in list(doctree.findall(nodes.literal_block)):
        if "stderr" in block["classes"]:
            block.rawsource = COMPILING.sub("", block.astext())
            block[:] = [nodes.Text(block.rawsource)]
            if not block.rawsource.strip():
                outputs = block.parent
                outputs.remove(block)
                if not outputs.children:
                    outputs.parent.remove(outputs)


def escape_equation_number(*arguments: Any) -> None:
    """A docstring that opens with "(4) to (9)" is not a numbered list."""
    lines = arguments[-1]
    if lines and lines[0].startswith("("):
        lines[0] = "\\" + lines[0]


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["AGVLIB_PROGRESS"] = "0"
    # Matplotlib announces its first search for fonts, which would land in a chapter's output.
    import matplotlib.font_manager  # noqa: F401

    build = ExitStack()
    build.enter_context(this_python())
    app.connect("build-finished", lambda *_: build.close())
    app.connect("doctree-read", drop_compiling)
    # Sphinx cannot see that the library or a recorded result has changed, so no page is current.
    app.connect("env-get-outdated", lambda _app, env, *_: sorted(env.found_docs))
    app.connect("autodoc-process-docstring", escape_equation_number)
    # The theme makes its buttons at priority 501.
    app.connect("html-page-context", add_download, priority=400)
    app.connect("html-page-context", add_launch, priority=600)
    app.connect("html-page-context", drop_thebe, priority=600)
    return {"parallel_read_safe": True}
