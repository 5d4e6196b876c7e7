"""What every result can do: print itself, show itself in a notebook, and be saved."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from fitting.options import SavedLook, Width

if TYPE_CHECKING:
    from fitting.report.base import Report


class Result:
    """A subclass has only to make its report."""

    def _report(self) -> "Report":
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Give the result as `--json` prints it.

        Returns
        -------
        dict
            In plain types that strict JSON can hold.
        """
        return self._report().as_dict()

    def save(
        self,
        folder: str | PathLike[str],
        *,
        format: str = "png",
        width: Width = None,
        force: bool = False,
        **look: Unpack[SavedLook],
    ) -> list[Path]:
        """Write the report, the figures with their captions, the tables and the citations.

        Parameters
        ----------
        folder : str or Path
            Where to write. It is made if it is missing.
        format : {"png", "svg", "pdf"}, default "png"
            The format of the figures.
        width : str or float, optional
            The figures' width for print: "single", "double", a length such as "90mm", or inches.
        force : bool, default False
            Replace files there that freeconv did not write.
        **look
            The options that the result's own plots take. A profile fit also takes `col`, to draw
            panels as `plot_panels` does.

        Returns
        -------
        list of Path
            The files that were written.

        Raises
        ------
        InputError
            If the folder holds other files of these names, or cannot be written to.
        """
        given = {key: value for key, value in look.items() if value is not None}
        return self._report().save(Path(folder), format, width, force, given)

    def __repr__(self) -> str:
        from fitting.report.text_table import wrapped

        report = self._report()
        notes = (wrapped(f"Note: {note}") for note in report.notes(in_full=False))
        return "\n".join([report.as_text(), *notes])

    def _repr_html_(self) -> str:
        return self._report().as_html()
