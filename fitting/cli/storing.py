"""The `datasets` commands that change the store."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from typer import Argument, Exit, Option

from fitting.cli.options import Flags, Text, Texts, pairs, several
from fitting.cli.output import Printing
from fitting.cli.running import progress_bar, say, tell
from fitting.options import About, ConstantOptions, DescriptionOptions, ErrorOptions, ReadOptions
from fitting.text.messages import counted, listed

if TYPE_CHECKING:
    from fitting.store.versions import Addition

_MOST_NOTES = 4
Store = Annotated[
    Path | None,
    Option(
        help="Use this folder, such as a checkout's datasets, instead of FREECONV_DATA.",
        file_okay=False,
    ),
]
OwnName = Annotated[str, Argument(help="One of your own datasets.")]


class _EachProfile(TypedDict, total=False):
    """In an edit, the regime and the method can differ from profile to profile too."""

    regime: Annotated[str, About("A regime, or PROFILE=REGIME.", form="each")]
    method: Annotated[str, About("A method, or PROFILE=METHOD.", form="each")]


_OF_ANY_KIND = DescriptionOptions, ReadOptions, ConstantOptions, ErrorOptions


def _outcome(added: "Addition[Any]", in_full: bool) -> tuple[dict[str, Any], str]:
    for summary in added.summaries if in_full else added.briefs or added.summaries:
        tell(summary)
    dataset = added.dataset
    doubted: dict[str, list[str]] = {}
    for profile in getattr(dataset.metadata, "profiles", ()):
        for doubt in profile.doubts:
            doubted.setdefault(doubt, []).append(profile.name)
    for doubt, names in list(doubted.items())[: None if in_full else _MOST_NOTES]:
        tell(f"{listed(names, 3)}: {doubt}", "Note")
    if not in_full and len(doubted) > _MOST_NOTES:
        tell(f"--verbose shows {counted(len(doubted) - _MOST_NOTES, 'more note')}.")
    text = f"Nothing changed: {dataset.label} holds these data already."
    if added.created:
        text = f"Stored {dataset.label}: {'; '.join(added.changes)}."
    document = {"name": dataset.name, "version": dataset.version, "created": added.created}
    checksums = {"checksum": dataset.checksum, "fingerprint": dataset.fingerprint}
    return document | {"changes": added.changes} | checksums, text


def add(
    name: Annotated[str, Argument(help="The name, in lower-case letters, digits, - and _.")],
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE", help="Files, a folder, a recipe, an export, or a dataset to copy."
        ),
    ],
    printing: Printing,
    options: Annotated[dict[str, Any], Flags(*_OF_ANY_KIND)],
    kind: Annotated[
        Text,
        Option(
            metavar="WORD",
            help="The kind of data: profiles, or table for Ra and Nu or for readings.",
        ),
    ] = None,
    append: Annotated[
        bool, Option("--append", help="Keep the last version's profiles or rows too.")
    ] = False,
    store: Store = None,
) -> None:
    """Store files as the next version of a dataset, if anything changed.

    Example: freeconv datasets add my-rig run1.csv --regime laminar --t-wall 60 --t-ambient 20
    """
    from fitting.readers.files import usable
    from fitting.storing import add_dataset

    sources = [Path(file) if usable(Path(file)).is_file() else file for file in files]
    with progress_bar("Reading") as progress:
        added = add_dataset(
            name, *sources, kind=kind, append=append, store=store, progress=progress, **options
        )
    document, text = _outcome(added, printing.in_full)
    if added.removed:
        tell(
            "The removed profiles stay in the earlier version. --append keeps them in the new one.",
            "Note",
        )
    printing.print(document, lambda: say(text))


def _edit(description: str, metavar: str) -> Any:
    return Option(help=description + " Repeatable.", metavar=metavar)


def edit(
    name: OwnName,
    printing: Printing,
    options: Annotated[dict[str, Any], Flags(_EachProfile, *_OF_ANY_KIND)],
    replace: Annotated[
        Texts, _edit("New points for the profiles that it names, or a table's new rows.", "FILE")
    ] = None,
    drop: Annotated[Texts, _edit("Leave a profile out.", "PROFILE")] = None,
    rename: Annotated[Texts, _edit("Rename a profile.", "OLD=NEW")] = None,
    flag: Annotated[Texts, _edit("Keep the point at Y out of fits.", "PROFILE=Y")] = None,
    reason: Annotated[
        Text,
        Option(help="The reason for the flag. With --quantity, only that quantity is flagged."),
    ] = None,
    unflag: Annotated[Texts, _edit("Fit a flagged point again.", "PROFILE=Y")] = None,
    keep_theta: Annotated[
        bool,
        Option(
            "--keep-theta",
            help="Keep θ as it is when you change the temperatures. This is for data that have no "
            "T.",
        ),
    ] = False,
    store: Store = None,
) -> None:
    """Correct a dataset's points, conditions or description, as its next version.

    A new wall or ambient temperature recomputes θ. --wall-at measures y from the wall that a fit
    found, for both quantities or for one --quantity. With --replace, the options describe the file.

    Example: freeconv datasets edit my-rig --t-ambient run1=20.4 --drop run2
    """
    from fitting.store.shelves import load
    from fitting.storing import edit_dataset

    renames: dict[str, str] = {}
    for text in rename or ():
        # Both names may hold "=", as in "x = 7 cm".
        known = (old for old in load(name, store=store).names if text.startswith(f"{old}="))
        old = max(known, key=len, default=None)
        renames |= {old: text[len(old) + 1 :]} if old else pairs("--rename", [text], True)
    added = edit_dataset(
        name,
        replace=[Path(file) for file in replace] if replace else None,
        drop=drop or (),
        rename=renames,
        flag=several("--flag", flag),
        reason=reason,
        unflag=several("--unflag", unflag),
        keep_theta=keep_theta,
        store=store,
        **options,
    )
    document, text = _outcome(added, printing.in_full)
    printing.print(document, lambda: say(text))


def fetch(
    printing: Printing,
    names: Annotated[Texts, Argument(metavar="NAME", help="Datasets of the catalogue.")] = None,
    all_: Annotated[bool, Option("--all", help="Fetch every one.")] = False,
    store: Store = None,
) -> None:
    """Download datasets from their publishers, check them, and store them.

    Example: freeconv datasets fetch --all
    """
    from correlations.errors import InputError
    from fitting.profiles.adding import fetch_dataset, fetchable, recipe_of

    if bool(names) == all_:
        raise InputError(f"Give either --all, or names from: {', '.join(fetchable())}.")
    recipes = {name: recipe_of(name).contents for name in names or fetchable()}
    done = []
    for name, recipe in recipes.items():
        tell(f"{name}\n  Terms: {recipe.terms}\n  Cite: {recipe.citation}")
        try:
            with progress_bar(f"Downloading {name}") as progress:
                document, text = _outcome(fetch_dataset(name, store=store, progress=progress), True)
        except InputError as error:
            tell(str(error), "Error")
            continue
        done.append(document | {"terms": recipe.terms, "citation": recipe.citation})
        if not printing.json:
            say(text)
    if len(done) < len(recipes):
        raise Exit(1)
    printing.print({"datasets": done}, lambda: None)


def remove(
    name: OwnName,
    printing: Printing,
    yes: Annotated[bool, Option("--yes", help="Do not ask.")] = False,
    store: Store = None,
) -> None:
    """Remove a dataset. Its files stay, and its version numbers are never used again.

    Example: freeconv datasets remove my-rig
    """
    from correlations.errors import InputError
    from fitting.store.versions import removable, remove_dataset

    folder = removable(name, store).folder
    if not yes:
        tell(f"Remove every version of {name}? [y/N]")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise InputError("Nothing was removed. Answer y, or give --yes.")
    versions = remove_dataset(name, store=store)
    text = f"Removed {name}. Its files stay in {folder}. To undo: freeconv datasets restore {name}"
    printing.print({"name": name, "removed": versions, "folder": str(folder)}, lambda: say(text))


def restore(name: OwnName, printing: Printing, store: Store = None) -> None:
    """Bring back a dataset that was removed.

    Example: freeconv datasets restore my-rig
    """
    from fitting.store.versions import restore_dataset

    versions = restore_dataset(name, store=store)
    text = f"Restored {name}, up to version {max(versions, default=0)}."
    printing.print({"name": name, "versions": versions}, lambda: say(text))
