"""`freeconv datasets`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from fitting.cli import storing
from fitting.cli.output import Printing
from fitting.cli.running import group, register, say, show_values, tell
from fitting.cli.running import show as show_table
from fitting.cli.storing import Store
from fitting.options import CONDITIONS

app = group("Fetch, add, correct and share versioned datasets.", "freeconv datasets list")
Name = Annotated[str, Argument(help="A dataset: name or name@2.")]


def list_(printing: Printing, store: Store = None) -> None:
    """List the bundled datasets and your own.

    Example: freeconv datasets list
    """
    from fitting.report.text_table import TextTable
    from fitting.store.shelves import list_datasets

    table = list_datasets(store=store)
    rows = [
        [
            row["name"],
            row["origin"],
            row["regime"],
            f"v{row['versions'][-1]}, {_contents(row['profiles'])}, {row['method']}"
            if row["status"] == "ready"
            else row["status"],
        ]
        for row in table.astype(object).where(table.notna(), "").to_dict("records")
    ]
    shown = TextTable("Datasets", ["name", "origin", "regime", "contents"], rows)
    printing.print({"datasets": table}, lambda: show_table(shown))


def _contents(profiles: int) -> str:
    return f"{profiles} profiles" if profiles else "a table"


def show(
    name: Name,
    printing: Printing,
    store: Store = None,
) -> None:
    """Show a dataset's source, conditions and oddities.

    Example: freeconv datasets show ampofo-karayiannis-2003
    """
    from fitting.report.text_table import TextTable
    from fitting.store import shelves as stores
    from fitting.text.formatting import number
    from fitting.text.units import display

    if not stores.shelves(name, store) and (facts := stores.catalogue_entry(name)):
        printing.print({"name": name} | facts, lambda: show_values(name, _readable(facts)))
        return
    dataset = stores.load(name, store=store)
    if dataset.kind == "table":
        _show_table(dataset, printing)
        return
    metadata, counts = dataset.metadata, dataset.points["profile"].value_counts()
    facts = {"status": "ready", "regime": metadata.regime, "method": metadata.method}
    facts |= metadata.model_dump() | {"points": len(dataset.points), "checksum": dataset.checksum}
    facts["fingerprint"] = dataset.fingerprint
    flagged = dataset.points.reindex(columns=["profile", "y", "flag_reason"]).dropna()
    facts["flagged"] = flagged.to_dict("records")

    def for_people() -> None:
        words = {key: facts[key] for key in facts if key not in ("units", "profiles", "status")}
        words["sources"] = [source.name for source in metadata.sources]
        words["units"] = [f"{key} in {display(unit)}" for key, unit in metadata.units if unit]
        words["flagged"] = [f"{name} at y = {y:g}: {why}" for name, y, why in flagged.to_numpy()]
        words["doubts"] = list(
            dict.fromkeys(d for profile in metadata.profiles for d in profile.doubts)
        )
        show_values(dataset.label, _readable(words))
        columns = {kind.heading: name for name, kind in CONDITIONS.items()}
        stated = [profile.model_dump(exclude_none=True) for profile in metadata.profiles]
        columns = {
            head: key for head, key in columns.items() if any(key in profile for profile in stated)
        }
        labels = list(dict.fromkeys(name for profile in stated for name in profile["labels"]))
        rows = [
            [profile["name"], profile["regime"], profile["method"], str(counts[profile["name"]])]
            + [number(profile.get(key), ".5g") for key in columns.values()]
            + [profile["labels"].get(name, "") for name in labels]
            for profile in stated
        ]
        show_table(
            TextTable(
                "Profiles", ["profile", "regime", "method", "points", *columns, *labels], rows
            )
        )

    if dataset.summary:
        tell(dataset.summary, "Note")
    printing.print({"name": dataset.name, "version": dataset.version} | facts, for_people)


def _show_table(dataset: Any, printing: Printing) -> None:
    from fitting.report.command import words_for

    facts = {"status": "ready", "kind": dataset.kind} | dataset.metadata.model_dump()
    facts |= {"points": len(dataset.points), "columns": list(dataset.points)}
    facts |= {"checksum": dataset.checksum, "fingerprint": dataset.fingerprint}
    words = facts | {"status": None, "sources": [file.name for file in dataset.metadata.sources]}
    words["settings"] = [
        " ".join(words_for(key, value)) for key, value in facts["settings"].items()
    ]
    document = {"name": dataset.name, "version": dataset.version} | facts
    printing.print(document, lambda: show_values(dataset.label, _readable(words)))


def _readable(facts: dict[str, Any]) -> dict[str, str]:
    return {
        key: "\n".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        for key, value in facts.items()
        if value
    }


def verify(
    printing: Printing,
    names: Annotated[
        list[str] | None, Argument(help="The datasets to check; all by default.")
    ] = None,
    store: Store = None,
) -> None:
    """Check every stored version against its checksums.

    Example: freeconv datasets verify
    """
    from fitting.store.shelves import verify_datasets

    table = verify_datasets(*names or (), store=store)

    def for_people() -> None:
        for row in table.to_dict("records"):
            say(f"{row['name']}@{row['version']}: {'ok' if row['ok'] else row['problem']}")

    printing.print({"ok": table["ok"].all(), "versions": table}, for_people)
    if not table["ok"].all():
        raise Exit(1)


def log(name: Name, printing: Printing, store: Store = None) -> None:
    """List a dataset's versions, and what each changed.

    Example: freeconv datasets log ampofo-karayiannis-2003
    """
    from fitting.report.text_table import TextTable
    from fitting.store.versions import dataset_log

    table = dataset_log(name, store=store)
    rows = [
        [*(str(row[key]) for key in table.columns[:4]), "; ".join(row["changes"])]
        for row in table.to_dict("records")
    ]
    shown = TextTable(name, list(table.columns[:5]), rows)
    printing.print({"name": name, "versions": table}, lambda: show_table(shown))


def diff(old: Name, new: Name, printing: Printing, store: Store = None) -> None:
    """Show how two versions differ, down to the point.

    Example: freeconv datasets diff ampofo-karayiannis-2003@1 ampofo-karayiannis-2003@2
    """
    from fitting.report.text_table import TextTable
    from fitting.store.shelves import load
    from fitting.store.versions import diff_datasets

    table = diff_datasets(old, new, store=store)
    rows = [
        [
            "" if cell is None else f"{cell:.8g}" if isinstance(cell, float) else str(cell)
            for cell in row
        ]
        for row in table.to_numpy()
    ]
    shown = TextTable(f"From {old} to {new}", list(table.columns), rows)
    if load(new, store=store).kind == "table":
        shown = TextTable(shown.title, ["field", "row", "before", "after"], [r[1:] for r in rows])
    printing.print(
        {"old": old, "new": new, "differences": table},
        lambda: show_table(shown) if rows else say("No differences."),
    )


def cite(name: Name, printing: Printing, store: Store = None) -> None:
    """Print a dataset's citation as BibTeX.

    Example: freeconv datasets cite ampofo-karayiannis-2003
    """
    from fitting.store.sharing import cite_dataset

    text = cite_dataset(name, store=store)
    printing.print({"name": name, "bibtex": text}, lambda: print(text, end=""))


def export(
    name: Name,
    out: Annotated[Path, Option(metavar="FILE.zip", help="The file to write.", dir_okay=False)],
    printing: Printing,
    force: Annotated[bool, Option("--force", help="Replace a file that is there.")] = False,
    store: Store = None,
) -> None:
    """Write one version as a zip, which `fit` and `datasets add` read.

    Example: freeconv datasets export ampofo-karayiannis-2003 --out ampofo.zip
    """
    from fitting.store.sharing import export_dataset

    path = export_dataset(name, out, force=force, store=store)
    printing.print({"name": name, "path": str(path)}, lambda: say(f"Wrote {path}."))


register(app, list_, show, storing.fetch, storing.add, storing.edit, log, diff, cite, export)
register(app, verify, storing.remove, storing.restore)
