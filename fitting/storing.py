"""`add_dataset` and `edit_dataset`, for datasets of either kind."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any

from correlations.checks import one_of
from correlations.errors import InputError
from fitting.nusselt.storing import add_table
from fitting.profiles.adding import add_profiles
from fitting.profiles.editing import Points, edit_profiles
from fitting.readers.files import StrPath
from fitting.store import shelves
from fitting.store.dataset import KINDS, Stored
from fitting.store.versions import Addition, kind_on, own_shelf
from fitting.text.messages import option


def add_dataset(
    name: str,
    *sources: Any,
    kind: str | None = None,
    append: bool = False,
    store: StrPath | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Addition[Any]:
    """Read the sources and store them as the next version of a dataset, if anything changed.

    Parameters
    ----------
    name : str
        The dataset's name, in lower-case letters, digits, - and _.
    *sources : str, Path, DataFrame or Dataset
        Files, exports, DataFrames or other datasets. Profiles may also come from folders and
        recipes.
    kind : {"profiles", "table"}, optional
        A table is stored column by column, for `fit_nusselt` and `fit_power_law`. By default the
        kind is that of the last version or of a copied dataset, or else "profiles".
    append : bool, default False
        Keep the last version's profiles or rows too. Otherwise the version holds the sources alone.
    store : str or Path, optional
        The folder of your own datasets.
    progress : callable, optional
        It is called with the share of a folder's files that has been read, from 0 to 1.
    **options
        The description, which carries over from the last version unless it is given: `title`,
        `description`, `citation`, `doi`, `terms`, `geometry`, `fluid` and a list of `oddities`. For
        profiles, the options of `read_profiles`. For a table, `method` and the `options` of
        `fit_nusselt`.

    Returns
    -------
    Addition
        The stored `dataset`, whether a version was `created`, and its `changes`.

    Raises
    ------
    InputError
        If a source is ambiguous, or if the name is not valid or holds the other kind.
    """
    if not sources:
        raise InputError("Give at least one dataset, file or DataFrame.")
    kind = kind or kind_on(own_shelf(name, store)) or _kind_of(sources[0])
    one_of(option("--kind"), kind, KINDS)
    if kind == "table":
        return add_table(name, sources, append, store, options)
    return add_profiles(name, sources, append, store, progress, options)


def _kind_of(source: Any) -> str:
    """That of a stored dataset or an export. The readers of profiles explain any other source."""
    try:
        found = shelves.located(source) if isinstance(source, str | PathLike) else source
    except InputError:
        return "profiles"
    return found.kind if isinstance(found, Stored) else "profiles"


def edit_dataset(
    name: str,
    *,
    replace: Any = None,
    drop: str | Sequence[str] = (),
    flag: Points | None = None,
    reason: str | None = None,
    unflag: Points | None = None,
    rename: Mapping[str, str] | None = None,
    store: StrPath | None = None,
    keep_theta: bool = False,
    **options: Any,
) -> Addition[Any]:
    """Store a corrected copy of a dataset's last version as the next one.

    Profiles go by their old names. A table takes only `replace`, `store` and `options`.

    Parameters
    ----------
    name : str
        One of your own datasets.
    replace : str, Path, DataFrame or a list of them, optional
        New points for the profiles that they name, or a table's new rows. The conditions stay.
    drop : str or list of str, optional
        The profiles to leave out, by name or pattern.
    flag : dict, optional
        Points to keep out of fits, as {profile: y}, in the unit of y.
    reason : str, optional
        Why the points are flagged. With `quantity`, only that quantity is flagged.
    unflag : dict, optional
        Flagged points to fit again, as {profile: y}.
    rename : dict of str to str, optional
        New names for profiles, as {old: new}.
    store : str or Path, optional
        The folder of your own datasets.
    keep_theta : bool, default False
        New temperatures leave θ as it is. This is for data that have θ and no T.
    **options
        The description, as for `add_dataset`, and the reading options for `replace`.

        For profiles: the conditions of `read_profiles`, `regime` and `method`. Each is one value or
        {profile: value}, in the dataset's units, or "none" to clear it. A new temperature
        recomputes θ. `labels` is {label: value}, and `select` says which profiles are meant.
        `wall_at` is the stored y at which the wall really lies, for both quantities or for one
        `quantity`.

        For a table: the `options` of `fit_nusselt`, such as `emissivity`, or "none" to clear one.

    Returns
    -------
    Addition
        The stored `dataset`, whether a version was `created`, and its `changes`.

    Raises
    ------
    InputError
        If the dataset is not yours, or if a change names something that it does not have.
    """
    if "@" in name:
        raise InputError(
            f"A version never changes. Give {name.partition('@')[0]} to edit the latest."
        )
    of_profiles: dict[str, Any] = {
        "drop": drop,
        "flag": flag,
        "reason": reason,
        "unflag": unflag,
        "rename": rename,
        "keep_theta": keep_theta,
    }
    if kind_on(own_shelf(name, store)) != "table":
        return edit_profiles(name, replace=replace, store=store, **of_profiles, **options)
    if given := [key for key, value in of_profiles.items() if value]:
        raise InputError(
            f"{option(given[0])} is for profiles, and {name} is a table. Correct its file, and "
            f"give that to {option('--replace')}."
        )
    sources = [] if replace is None else replace if isinstance(replace, list | tuple) else [replace]
    return add_table(name, sources, False, store, options)
