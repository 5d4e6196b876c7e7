"""The pages that are written when the site is built, into docs/generated.

They are the references of the functions and of the commands, the gallery, and copies of the
README, the changelog and the notebooks.
"""

import base64
import inspect
import os
import re
import shutil
from pathlib import Path

import nbformat
import typer

import correlations
import fitting
from fitting.cli.main import app

DOCS = Path(__file__).parent
ROOT, GENERATED = DOCS.parent, DOCS / "generated"
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
COPIED = [ROOT / "README.md", ROOT / "CHANGELOG.md", *NOTEBOOKS]
# Members that our own modules share, and that users need not know.
INTERNAL = {
    "Dataset": "only",
    "FitResult": "why_not_correlated troubles",
    "Law": "covers typical_inputs variables",
    "Metadata": "overview as_stored from_stored",
    "Stored": "described provenance remarked seal sealed snapshot kind brief changes_since "
    "differences_from stored_fields",
    "TableResult": "relative_sigma omits_shared_errors",
}
# Users construct only these classes, so the others' signatures would mislead.
CONSTRUCTED = ("Law", "Fluid")
CONSTANTS = {
    "CORRELATIONS": "Every published correlation, as a tuple of `Correlation`.",
    "GEOMETRIES": "Each geometry's name, with the characteristic length of its Nu and Ra.",
    "PUBLISHED_OPTIMUM": "The `Optimum` that the paper read with a ruler.",
}


def public_modules():
    inner = (getattr(correlations, name) for name in correlations.__all__)
    return [fitting, fitting.plots, correlations, *filter(inspect.ismodule, inner)]


def public_members(of):
    """A class's methods, properties and inherited fields. Its docstring has its own fields."""
    ours = [
        base
        for base in of.__mro__
        if base.__module__.startswith(("fitting", "correlations"))
        and base.__name__ not in ("Model", "Record")
    ]
    hidden = " ".join(INTERNAL.get(base.__name__, "") for base in ours).split()
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    names -= {*hidden, *inspect.get_annotations(of)}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def first_line(value):
    return inspect.getdoc(value).partition("\n")[0]


def escaped(text):
    """Plain text as Markdown. What stands in backticks stays code."""
    return re.sub(r"(`[^`]*`)|([*_|<>\[])", lambda found: found[1] or "\\" + found[2], text)


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def hidden_toctree(pages):
    return "\n".join(["```{toctree}", ":hidden:", *pages, "```"])


def write(name, *blocks):
    (GENERATED / name).write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def write_name(module, name):
    """The page of one function, class or constant."""
    value = getattr(module, name)
    if inspect.isclass(value):
        signature = "" if name in CONSTRUCTED else "()"
        directive = f".. autoclass:: {name}{signature}"
        if members := public_members(value):
            directive += f"\n   :undoc-members:\n   :members: {', '.join(members)}"
    elif callable(value):
        directive = f".. autofunction:: {name}"
    else:
        directive = f".. py:data:: {name}\n\n   {CONSTANTS[name]}"
    heading, within = f"{name}\n{'=' * len(name)}", f".. currentmodule:: {module.__name__}"
    write(f"{module.__name__}.{name}.rst", heading, within, directive)


def write_module(module, page_of):
    """A list of the module's names. What two modules export has one page, in the first."""
    rows, pages = [], []
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(value):
            if module is correlations:
                rows.append([f"[`{name}`]({path}.md)", escaped(first_line(value))])
                pages.append(path)
            continue
        if page_of.setdefault(id(value), path) == path:
            write_name(module, name)
            pages.append(path)
        summary = first_line(value) if callable(value) else CONSTANTS[name]
        rows.append([f"[`{name}`]({page_of[id(value)]}.rst)", escaped(summary)])
    write(
        f"{module.__name__}.md",
        f"# `{module.__name__}`",
        f"```{{eval-rst}}\n{inspect.getdoc(module)}\n```",
        table(["name", "purpose"], rows),
        hidden_toctree(pages),
    )


def commands(group, words=("freeconv",)):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield (*words, name), command


def write_command(words, command):
    """The command's own help, with a table for each group of options."""
    context, groups = typer.Context(command), {}
    for option in command.params:
        if record := option.get_help_record(context):
            is_argument = option.param_type_name == "argument"
            group = "Arguments" if is_argument else option.rich_help_panel or "Options"
            name = record[0].removesuffix(" <bool>").replace("|", "\\|")
            name = re.sub(r" <(list\[\w+\]|\w+)>", "" if is_argument else " VALUE", name)
            groups.setdefault(group, []).append([f"`{name}`", escaped(record[1])])
    write(
        f"{'-'.join(words)}.md",
        f"# {' '.join(words)}",
        escaped(command.help),
        f"```sh\n{command.epilog.removeprefix('Example: ')}\n```",
        *(f"## {group}\n\n{table(['name', 'meaning'], rows)}" for group, rows in groups.items()),
    )


def write_commands():
    found = dict(commands(typer.main.get_command(app)))
    for words, command in found.items():
        write_command(words, command)
    rows = [
        [f"[`{' '.join(words[1:])}`]({'-'.join(words)}.md)", escaped(command.help.split("\n")[0])]
        for words, command in found.items()
    ]
    pages = map("-".join, found)
    write(
        "commands.md", "# Every command", table(["command", "purpose"], rows), hidden_toctree(pages)
    )


def write_gallery():
    cards = []
    for path in NOTEBOOKS:
        cells = nbformat.read(path, as_version=4).cells
        title = cells[0].source.partition("\n")[0].removeprefix("# ")
        shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
        picture = next(data["image/png"] for data in shown if "image/png" in data)
        (GENERATED / f"{path.stem}.png").write_bytes(base64.b64decode(picture))
        cards.append(f"[![]({path.stem}.png) {title}]({path.name})")
    grid = "\n\n".join(["```{container} gallery", *cards, "```"])
    write("gallery.md", "# Gallery", grid, hidden_toctree(path.stem for path in NOTEBOOKS))


def relinked(text, written_in, shown_in):
    """Links are written for the checkout. Point them at the site's copies."""
    moved = {path: GENERATED / path.name for path in COPIED}
    moved[ROOT / "notebooks"] = GENERATED / "gallery.md"

    def target(found):
        path = (written_in / found[0]).resolve()
        return Path(os.path.relpath(moved.get(path, path), shown_in)).as_posix()

    return re.sub(r"(?<=\]\()[\w./-]+(?=[)#])", target, text)


def generate(sphinx):
    shutil.rmtree(GENERATED, ignore_errors=True)
    GENERATED.mkdir()
    for path in COPIED:
        write(path.name, relinked(path.read_text(encoding="utf-8"), path.parent, GENERATED))
    page_of = {}
    for module in public_modules():
        write_module(module, page_of)
    write_commands()
    write_gallery()


def adapt(sphinx, name, source):
    if not name.startswith("generated/"):
        source[0] = relinked(source[0], DOCS, DOCS)
    # A fence such as "csv rig.csv" shows a file. Its name becomes the block's caption.
    source[0] = re.sub(
        r"^```(?:csv|toml) (.+)", r"```{code-block} text\n:caption: \1\n", source[0], flags=re.M
    )


def setup(sphinx):
    sphinx.connect("builder-inited", generate)
    sphinx.connect("source-read", adapt)
