"""From whatever a user names as a source to a dataset."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from correlations.errors import InputError
from fitting.options import FOR_ANY_SOURCE, ReadOptions, listing
from fitting.profiles import changes, combining, recipes
from fitting.profiles.changes import reconciled
from fitting.profiles.dataset import UNIT_OF, Dataset, check_patterns, matching
from fitting.profiles.reading.folders import FileSet
from fitting.profiles.reading.options import checked
from fitting.profiles.reading.read import NamedFrame, Readable, read_file
from fitting.readers.files import StrPath, usable
from fitting.store import shelves
from fitting.store.dataset import Stored, of_kind
from fitting.text import units
from fitting.text.formatting import label
from fitting.text.messages import option
from fitting.text.units import SI

Source = Dataset | pd.DataFrame | StrPath
_FOR_ANY_SOURCE = {"select", "exclude", *FOR_ANY_SOURCE}


@listing(ReadOptions)
def read_profiles(path_or_frame: StrPath | pd.DataFrame, **options: Unpack[ReadOptions]) -> Dataset:
    """Read profiles from a file, a folder, a recipe or a DataFrame.

    The plain input is one table with `y`, any of `theta`, `T` and `u`, and optionally `profile`. A
    bare number in an option is in the unit of the file's column, and text such as "20 degC" is
    converted. Conditions and uncertainties also take a dict with a value for each profile.

    Parameters
    ----------
    path_or_frame : str, Path or DataFrame
        What to read.
    **options
        What the file does not say.

        {options}

    Returns
    -------
    Dataset
        The profiles. Its `summary` says how the source was understood.

    Raises
    ------
    InputError
        If anything is ambiguous. The message names the option that settles it.

    Examples
    --------
    >>> frame = pd.DataFrame({"y [mm]": [0, 2, 4], "T [degC]": [60, 40, 25]})
    >>> read_profiles(frame, t_wall=60, t_ambient="293.15 K").points["theta"].tolist()
    [1.0, 0.5, 0.125]
    """
    source = Path(path_or_frame) if isinstance(path_or_frame, str) else path_or_frame
    return open_sources([source], options)[0].sealed()


def open_sources(
    sources: Sequence[Source],
    options: ReadOptions,
    previous: Dataset | None = None,
    *,
    replacing: bool = False,
    split_frames: bool = False,
    progress: Callable[[float], None] | None = None,
) -> list[Dataset]:
    """Each source as a dataset. A corrected copy of `previous` inherits what it does not state.

    With `split_frames`, a DataFrame gives a dataset for each name in its column `dataset`.
    """
    if not sources:
        raise InputError("Give at least one dataset, file or DataFrame.")
    options = checked(options)
    opened = _gathered([_described(source) for source in sources], options, progress)
    if split_frames:
        opened = [part for source in opened for part in _by_dataset(source, options)]
    is_table = [not isinstance(source, Dataset) for source in opened]
    if not any(is_table) and (given := [key for key in options if key not in _FOR_ANY_SOURCE]):
        raise InputError(
            f"The reading options ({', '.join(map(option, given))}) apply to files of points, and "
            f"every source here describes itself. Leave them out: {option('--y-star-max')} limits "
            "a fit's range, and `datasets edit` changes a dataset's conditions."
        )
    datasets = []
    for source in opened:
        if not isinstance(source, Dataset):
            source = read_file(source, options, previous if replacing else None)
            if previous and source.names:
                source = changes.inheriting(combining.with_known_name(source, previous), previous)
                labels = {key: options.get(key) for key in ("regime", "method")}
                source = changes.with_conditions(source, labels)
            source = replace(reconciled(source), options=options)
        datasets.append(source)
    stated: dict[str, Any] = {k: v for k, v in options.items() if k in FOR_ANY_SOURCE}
    names = [name for dataset in datasets for name in (*dataset.names, *dataset.left_out)]
    if "both_walls" in options:
        names += ["hot", "cold", *(name.partition("-")[2] for name in names)]
    changes.check_names(options, names)
    _check_bare_numbers(datasets, stated)
    return [_stating(dataset, stated) for dataset in _selected(datasets, is_table, options)]


def _gathered(
    opened: list[Source], options: ReadOptions, progress: Callable[[float], None] | None
) -> list[Readable | Dataset]:
    """A folder is one source. With a pattern for their names, so are all single files together."""
    found: list[Readable | Dataset] = []
    loose: list[Path] = []
    for source in opened:
        if isinstance(source, Path) and usable(source).is_dir():
            found.append(replace(FileSet.in_folder(source), progress=progress))
        elif isinstance(source, Path) and "from_name" in options and len(opened) > 1:
            loose.append(source)
        else:
            found.append(source)
    if loose:
        found.append(FileSet(tuple(loose), loose[0].resolve().parent.name, progress=progress))
    return found


def _by_dataset(source: Readable | Dataset, options: ReadOptions) -> list[Readable | Dataset]:
    is_claimed = any("dataset" in str(options.get(key)) for key in ("where", "ignore", "columns"))
    if not isinstance(source, pd.DataFrame) or "dataset" not in source or is_claimed:
        return [source]
    parts = source.groupby("dataset", sort=False, dropna=False, observed=True)
    return [NamedFrame(label(name), rows.drop(columns="dataset")) for name, rows in parts]


def _selected(datasets: list[Dataset], is_table: list[bool], options: ReadOptions) -> list[Dataset]:
    """Beside files, which are selected as they are read, `select` leaves datasets whole."""
    select, exclude = options.get("select") or [], options.get("exclude") or []
    names = [name for dataset in datasets for name in (*dataset.names, *dataset.left_out)]
    check_patterns(exclude, names)
    kept = set(names)
    if not any(is_table):
        check_patterns(select, names)
        kept = matching(select or ["*"], names)
    elif "profile" not in options or not all(dataset.names for dataset in datasets):
        read = (d for d, is_read in zip(datasets, is_table, strict=True) if is_read)
        check_patterns(select, [name for d in read for name in (*d.names, *d.left_out)])
    kept -= matching(exclude, names)
    chosen = [dataset.only(kept) for dataset in datasets]
    if not any(dataset.names for dataset in chosen):
        raise InputError(
            f"No profile is left. Check {option('--select')} and {option('--exclude')}."
        )
    return chosen


def _check_bare_numbers(datasets: list[Dataset], stated: Mapping[str, Any]) -> None:
    for key in stated.keys() & UNIT_OF.keys():
        its_units = {getattr(dataset.metadata.units, UNIT_OF[key]) for dataset in datasets}
        if len(its_units) > 1 and not isinstance(stated[key], Mapping):
            number, unit = units.parse_quantity(stated[key], SI[UNIT_OF[key]], option(key))
            if number and unit is None:
                raise InputError(f"The sources' units differ, so {option(key)} needs its unit.")


def _stating(dataset: Dataset, stated: Mapping[str, Any]) -> Dataset:
    if not stated:
        return dataset
    usable = dict(stated)
    if dataset.metadata.method == "computed":
        # A simulation in pure numbers has no instrument whose error is in mm or K.
        for key in stated.keys() & UNIT_OF.keys():
            has_unit = isinstance(stated[key], str) and stated[key][-1:].isalpha()
            if has_unit and getattr(dataset.metadata.units, UNIT_OF[key]) is None:
                del usable[key]
                dataset = dataset.remarked(
                    f"{dataset.label} is computed and has no units, so it takes no {key}."
                )
    changed = changes.with_conditions(dataset, usable)
    return replace(changed, options={**dataset.options, **stated})


def describes_itself(source: Source) -> bool:
    """Whether reading options would have nothing to apply to."""
    return isinstance(source, Dataset) or isinstance(_described(source), Dataset)


def _described(source: Source) -> Source:
    """A dataset, if the source describes itself; otherwise the table that is still to be read."""
    found = shelves.located(source) if isinstance(source, str | os.PathLike) else source
    if isinstance(found, Stored):
        dataset = of_kind(found, Dataset)
        return dataset.snapshot() if found is source else dataset
    if isinstance(found, Path) and found.suffix.lower() == ".toml":
        return recipes.Recipe.read(found).dataset()
    return found


def provenance(datasets: Mapping[str, Dataset]) -> list[dict[str, Any]]:
    """What a result records of each of its sources."""
    return [{"dataset": name} | dataset.provenance() for name, dataset in datasets.items()]
