"""A fit's tables as text for people, shared by the terminal, the report and notebooks."""

from collections.abc import Callable, Iterator
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fitting.profiles.fit.intervals import WALL_POSITION
from fitting.profiles.laws import mathematics_of
from fitting.report.text_table import (
    Latex,
    Row,
    TextTable,
    group_of,
    marked,
    profile_namer,
    regime_of,
    table_of,
    text_in,
)
from fitting.text.formatting import NOTHING, as_latex, marks_of, number, with_interval, with_sigma
from fitting.text.messages import in_words, option

if TYPE_CHECKING:
    from fitting.profiles.result import FitResult

# If more θ than this is left at the end of the span, the law describes only part of the layer.
_STILL_HIGH = 0.1
_WIDEST_FORMULA, _MOST_COLUMNS = 25, 3
# An offset of this share of y_e or y_m, or this θ of the tail, moves an exponent by about 0.03.
_LARGE_OFFSET, _LARGE_LEVEL = 0.015, 0.005


def _exponent(row: Row) -> str:
    if pd.isna(row["value"]):
        return str(row["status"])
    text = with_interval(row["value"], row["low"], row["high"]) + marks_of(row)
    return text if row["status"] == "ok" else f"{text}, {row['status']}"


def footnotes(fit: "FitResult", rows: pd.DataFrame, *, with_cure: bool = True) -> list[str]:
    """What the marks on these rows' intervals mean."""
    notes = []
    if rows.dropna(subset="low")["approximate"].any():
        notes.append("~ The interval is approximate, since it rests on under three profiles.")
    if sources := fit._omitted_sources(rows):
        names = in_words([f"the {source.name}" for source in sources])
        cure = f" State it with {' and '.join(option(source.condition) for source in sources)}."
        is_bare = fit._analysis.profiles.table[["t_wall", "t_ambient"]].isna().any(axis=None)
        if is_bare and sources != [WALL_POSITION]:
            temperatures = f"{option('--t-wall')} and {option('--t-ambient')}"
            cure += f" Data that have only θ also need {temperatures}."
        notes.append(f"† The interval omits the error of {names}.{cure * with_cure}")
    if rows.dropna(subset="low")["method"].str.contains("computed").any():
        notes.append("The intervals of computed profiles omit the simulation's own error.")
    return notes


def spans_and_corrections(
    fit: "FitResult",
    rows: pd.DataFrame,
    *,
    with_spans: bool = True,
    in_full: bool = False,
    with_cure: bool = True,
) -> list[str]:
    """For one group's rows: the y* that its points cover, and where they put wall and ambient.

    Unless `in_full`, a correction is given only if it is clear or large.
    """
    key = rows["regime"].iloc[0], rows["group"].iloc[0]
    groups = [s.group for s in fit._studies if (s.group.regime, s.group.name) == key]
    quantities = rows["law"].map(fit.laws.set_index("name")["quantity"])
    spans, stops, walls, ambients = [], [], [], []

    def matters(profiles: pd.DataFrame, name: str, large: Any) -> bool:
        limit = np.minimum(2 * profiles[f"{name}_sigma"], large)
        return in_full or bool(np.mean((profiles[name] / limit) ** 2) > 1)

    for group in reversed(groups):
        if group.quantity.name not in set(quantities):
            continue
        symbol = group.quantity.symbol.partition("/")[0]
        sound = group.profiles.assign(thickness=group.scales[group.quantity.thickness])
        sound = sound[group.is_sound]
        ends = rows.loc[quantities == group.quantity.name, ["y_star_low", "y_star_high"]].dropna()
        if len(ends):
            low, high = ends.to_numpy().min(), ends.to_numpy().max()
            spans.append(f"{low:.2f}".rstrip("0").rstrip(".") + f" to {high:.2g} for {symbol}")
            if (left := group.value_at_span_end()) > _STILL_HIGH:
                stops.append(
                    f"The fit stops at y* = {group.span().high:g}, where {group.quantity.symbol} "
                    f"is still {left:.2f}."
                    + (f" {option('--y-star-max')} moves that end." if with_cure else "")
                )
        fitted = sound.dropna(subset="wall_offset")
        if len(fitted) and matters(fitted, "wall_offset", _LARGE_OFFSET * fitted["thickness"]):
            units = set(fitted["y_unit"].fillna(""))
            unit = units.pop() if len(units) == 1 else "(each in its own unit)"
            walls.append(f"{_range_of(fitted, 'wall_offset')} {unit}".strip() + f" for {symbol}")
        if "ambient_offset" in sound and len(moved := sound[sound["ambient_offset"].abs() > 0]):
            ambients += (
                [_ambient_of(moved)] if matters(moved, "ambient_offset", _LARGE_LEVEL) else []
            )
    lines = (
        [f"The points cover y* = {', and '.join(spans)}.", *stops] if spans and with_spans else []
    )
    lines += [f"The wall was fitted at y = {', and '.join(walls)}."] if walls else []
    return lines + ambients


def _range_of(profiles: pd.DataFrame, name: str) -> str:
    """One value with its σ where the profiles agree within that, and otherwise their range."""
    values, sigma = profiles[name], profiles[f"{name}_sigma"].max()
    if values.max() - values.min() <= sigma:
        return with_sigma(values.mean(), sigma)
    return " to ".join(
        with_sigma(end, sigma).partition(" ")[0] for end in (values.min(), values.max())
    )


def _ambient_of(profiles: pd.DataFrame) -> str:
    level = profiles["ambient_offset"]
    # The corrected ΔT is the stated one times 1 − level.
    kelvins = (profiles["t_wall"] - profiles["t_ambient"]) * profiles["t_si"] / (1 - level)
    if kelvins.isna().any():
        return f"The level tail moved θ's zero to {_range_of(profiles, 'ambient_offset')}."
    change = pd.DataFrame(
        {
            "change": level * kelvins,
            "change_sigma": profiles["ambient_offset_sigma"] * kelvins.abs(),
        }
    )
    return f"The level tail corrected the ambient by {_range_of(change, 'change')} K."


def parameter_rows(fit: "FitResult") -> pd.DataFrame:
    """A row for each group, law and parameter, with the law's formula and its verdict."""
    keys = ["regime", "group", "law"]
    of_laws = fit.exponents.drop(columns=["value", "low", "high", "stderr"])
    frame = of_laws.merge(
        fit.parameters[[*keys, "parameter", "value", "low", "high"]], "left", keys
    )
    answers = {
        (v.regime, v.group, v.subject): v.as_row()["answer"] for v in fit._assessment.of_exponents()
    }
    return frame.assign(
        formula=frame["law"].map(fit.laws.set_index("name")["formula"]),
        answer=[answers.get(tuple(key), "no claim") for key in frame[keys].to_numpy()],
    )


def fitted(row: Row) -> str:
    if not text_in(row["parameter"]):
        return "no parameter" if row["status"] == "ok" else str(row["status"])
    name = "p" if row["parameter"] == "exponent" else row["parameter"]
    return _exponent(row) if pd.isna(row["value"]) else f"{name} = {_exponent(row)}"


def published(row: Row) -> str:
    is_open = row["law"] == "temperature_outer" and row["regime"] == "turbulent"
    return "left open" if is_open else number(row["published"], "g")


def exponents(rows: pd.DataFrame) -> TextTable:
    """One group's rows of `parameter_rows`. A formula that has no room is left to the details."""
    columns: dict[str, Callable[[Row], str]] = {
        "law": lambda row: row["law"],
        "fitted (95 %)": fitted,
        "published": published,
        "within 10 %": lambda row: row["answer"].replace("undecided", "no verdict"),
        "formula": lambda row: shorten(row["formula"], _WIDEST_FORMULA, placeholder=" …"),
    }
    return table_of("", rows, columns)


def _groups_of(fit: "FitResult") -> Iterator[tuple[str, pd.DataFrame]]:
    for _, rows in parameter_rows(fit).groupby(["regime", "group"], sort=False):
        head = rows.iloc[0].to_dict() | {"method": ", ".join(sorted(set(rows["method"])))}
        yield group_of(head), rows


def quality(fit: "FitResult") -> Iterator[TextTable]:
    """For each group: how well each law follows the points, and what its interval includes."""
    columns: dict[str, Callable[[Row], str]] = {
        "law": lambda row: row["law"],
        "formula": lambda row: row["formula"],
        "rms error": lambda row: number(row["rmse"], ".4f"),
        "of the published": lambda row: number(row["rmse_published"], ".4f"),
        "points": lambda row: str(row["points"]),
    }
    for name, rows in _groups_of(fit):
        notes = spans_and_corrections(fit, rows, with_spans=False, in_full=True)
        notes += [
            f"What the intervals of {', '.join(laws)} include: {text}."
            for text, laws in rows.groupby("interval_includes", sort=False)["law"].unique().items()
        ]
        yield table_of(f"The laws' errors: {name}", rows.drop_duplicates("law"), columns, *notes)


def for_print(fit: "FitResult") -> list[TextTable]:
    """For each group: each law as mathematics, and beneath it how the numbers were made."""
    zones = fit.laws.set_index("name")["zone"]

    def law(row: Row) -> str:
        zone = {"inner": r", $y^* \le 1$", "outer": ", $y^* > 1$"}.get(zones[row["law"]], "")
        return Latex((mathematics_of(row["law"]) or as_latex(row["formula"] or row["law"])) + zone)

    columns = {"law": law, "fitted (95 %)": fitted, "published": published}
    columns["rms error"] = lambda row: number(row["rmse"], ".3f")
    return [
        table_of(f"Exponents: {name}", rows, columns, " ".join(how_fitted(fit, rows)))
        for name, rows in _groups_of(fit)
    ]


def how_fitted(fit: "FitResult", rows: pd.DataFrame) -> list[str]:
    """What a referee asks of one group's rows: the weights, the span and the corrections."""
    weights = "Every part of y* has the same weight, and so has every profile."
    if not fit.options["equal_weight"]:
        weight = "weight 1/σ²" if rows["weighted_by_sigma"].all() else "same weight"
        weights = f"Each point has the {weight}."
    made = spans_and_corrections(fit, rows, in_full=True, with_cure=False)
    return [weights, *made, *footnotes(fit, rows, with_cure=False)]


def by_dataset(fit: "FitResult") -> TextTable:
    """A row for each pooled dataset, and a column for each law's parameter."""
    frame = fit.dataset_exponents
    single = frame.groupby("law")["parameter"].transform("nunique") == 1
    names: Any = (
        frame["law"].where(single, frame["law"] + " " + frame["parameter"]) if len(frame) else []
    )
    headers, rows = list(dict.fromkeys(names)), dict[str, dict[str, str]]()
    for name, row in zip(names, frame.to_dict("records"), strict=True):
        rows.setdefault(
            group_of(row) if frame["regime"].nunique() > 1 else marked(row["group"], row), {}
        )[name] = _exponent(row)
    if len(rows) <= len(headers):
        body = [
            [name, *(entries.get(name, NOTHING) for entries in rows.values())] for name in headers
        ]
        return TextTable(
            "Each dataset on its own (95 %)", ["law", *rows], body, tuple(footnotes(fit, frame))
        )
    body = [
        [label, *(entries.get(name, NOTHING) for name in headers)]
        for label, entries in rows.items()
    ]
    return TextTable(
        "Each dataset on its own (95 %)", ["dataset", *headers], body, tuple(footnotes(fit, frame))
    )


def ranking(frame: pd.DataFrame, *, for_print: bool = False) -> list[TextTable]:
    def law(row: Row) -> str:
        formulas = [mathematics_of(name) for name in row["law"].split("+")]
        if for_print and all(formulas):
            is_twice = len(formulas) > len(set(formulas))
            return Latex(
                ", then ".join(map(str, dict.fromkeys(formulas))) + ", in two zones" * is_twice
            )
        return str(row["law"].replace(f"+{row['quantity']}_", " + "))

    def remark(row: Row) -> str:
        if row["status"] != "ok":
            return str(row["status"])
        return "is as good as the best" if row["tied_with_best"] is True else ""

    columns: dict[str, Callable[[Row], str]] = {
        "law": law,
        "parameters": lambda row: str(row["parameters"]),
        "rms error": lambda row: number(row["rmse"], ".4f"),
        "held out": lambda row: number(row["held_out_rmse"], ".4f"),
        "remark": remark,
    }
    tables = []
    for _, rows in frame.groupby(["regime", "group", "quantity"], sort=False):
        head = rows.iloc[0].to_dict()
        what = "each profile" if head["held_out"] == "profiles" else head["held_out"]
        note = f"On the same {head['points']} points, with {what} held out in turn."
        note += " The rms errors are weighted as the fit is." if head["weighted"] else ""
        tables.append(
            table_of(f"Ranking of {head['quantity']} laws: {group_of(head)}", rows, columns, note)
        )
    return tables


def budgets(frame: pd.DataFrame) -> Iterator[TextTable]:
    """For each group and quantity: a row for each source, and a column for each parameter."""
    note = "Each cell has a standard uncertainty, and its share of the variance."
    single = frame["parameter"] == "exponent"
    frame = frame.assign(name=frame["law"].where(single, frame["law"] + ", " + frame["parameter"]))
    for (_, group), rows in frame.groupby(["regime", "group"], sort=False):
        cells = [
            f"{row['sigma']:.2g} ({number(row['share'], '.0%')})" if row["sigma"] > 1e-9 else "0"
            for row in rows.to_dict("records")
        ]
        wide = rows.assign(cell=cells).pivot_table("cell", "source", "name", "first", sort=False)
        for start in range(0, len(wide.columns), _MOST_COLUMNS):
            part = wide.iloc[:, start : start + _MOST_COLUMNS].fillna(NOTHING).reset_index()
            yield TextTable(
                f"Uncertainty budget: {group}",
                list(part.columns),
                part.to_numpy().tolist(),
                (note,),
            )


def wall_values(frame: pd.DataFrame, *, name_datasets: bool = False) -> TextTable:
    def value(name: str, factor: float = 1) -> Callable[[Row], str]:
        return lambda row: with_sigma(factor * row[name], factor * row[f"{name}_sigma"])

    def gradient(row: Row) -> str:
        text = value("wall_gradient")(row)
        return f"{text} /{row['y_unit']}" if text != NOTHING and text_in(row["y_unit"]) else text

    columns: dict[str, Callable[[Row], str]] = {
        "profile": profile_namer(frame, name_datasets),
        "Ra": lambda row: number(row["rayleigh"], ".3g"),
        "−dθ/dy": gradient,
        "flux [W/m²]": value("heat_flux"),
        "Nu_x": value("nusselt"),
        "on the film's λ": value("nusselt_film"),
        "shear [mPa]": value("wall_shear", 1e3),
    }
    notes = frame["wall_note"].dropna().unique()[:3]
    known = frame.dropna(subset=["wall_gradient", "wall_shear"], how="all")
    return table_of("At the wall, ± one standard deviation", known, columns, *notes)


def left_out(frame: pd.DataFrame) -> TextTable:
    columns: dict[str, Callable[[Row], str]] = {
        "profile": lambda row: f"{row['dataset']}: {row['profile']}",
        "quantity": lambda row: text_in(row["quantity"]),
        "points": lambda row: "all" if pd.isna(row["points"]) else f"{row['points']:.0f}",
        "reason": lambda row: row["reason"],
    }
    return table_of("Left out", frame, columns)


def scales(frame: pd.DataFrame, *, name_datasets: bool = False) -> TextTable:
    columns = {"profile": profile_namer(frame, name_datasets)}
    for name, field in (("y_e", "y_unit"), ("y_m", "y_unit"), ("u_m", "u_unit"), ("y_n", "y_unit")):
        used = set(map(text_in, frame.dropna(subset=name)[field]))
        shared = used.pop() if len(used) == 1 else None

        def cell(
            row: Row, name: str = name, field: str = field, entries: bool = shared is None
        ) -> str:
            text = with_sigma(row[name], row[f"{name}_sigma"])
            return f"{text} {text_in(row[field])}".strip() if entries and text != NOTHING else text

        columns[f"{name} [{shared}]" if shared else name] = cell
    columns["remark"] = lambda row: "extrapolated" if row["extrapolated"] else ""
    uncertain = frame[["y_e_sigma", "y_m_sigma"]].notna().any(axis=None)
    title = f"Scales of {frame['dataset'].iloc[0]}" if frame["dataset"].nunique() == 1 else "Scales"
    return table_of(f"{title}, ± one standard deviation" if uncertain else title, frame, columns)


def corrections(frame: pd.DataFrame) -> TextTable:
    def cell(name: str) -> Callable[[Row], str]:
        return lambda row: with_sigma(row[name], row[f"{name}_sigma"])

    names = {
        "wall of θ at": "wall_offset_theta",
        "wall of U at": "wall_offset_u",
        "θ of the tail": "ambient_offset_theta",
    }
    columns = {"profile": profile_namer(frame, False)} | {
        head: cell(n) for head, n in names.items()
    }
    corrected = frame.dropna(subset=list(names.values()), how="all")
    return table_of("Corrections, ± one standard deviation", corrected, columns)


def profile_exponents(frame: pd.DataFrame) -> TextTable:
    texts = [
        _exponent(row) + (" (outlier)" if row["outlier"] else "")
        for row in frame.to_dict("records")
    ]
    frame = frame.assign(
        law=[
            law if name == "exponent" else f"{law}, {name}"
            for law, name in zip(frame["law"], frame["parameter"], strict=True)
        ]
    )
    wide = frame.assign(text=texts).pivot(
        index=["dataset", "profile"], columns="law", values="text"
    )
    rows = frame.drop_duplicates(["dataset", "profile"]).join(wide, on=["dataset", "profile"])
    columns = {"profile": profile_namer(frame, False)}
    for law in frame["law"].unique():
        columns[law] = lambda row, law=law: text_in(row[law]) or NOTHING  # type: ignore[misc]
    note = (
        "These intervals are approximate. They include one profile's noise and its stated errors."
    )
    return table_of("Each profile's own exponents", rows, columns, note)


def collapse(frame: pd.DataFrame) -> TextTable:
    columns: dict[str, Callable[[Row], str]] = {
        "regime": regime_of,
        "quantity": lambda row: row["quantity"],
        "coordinate": lambda row: row["coordinate"].replace("eta", "η"),
        "rms scatter": lambda row: number(row["rms"], ".4f"),
        "inner": lambda row: number(row["rms_inner"], ".4f"),
        "outer": lambda row: number(row["rms_outer"], ".4f"),
        "overlap": lambda row: number(row["overlap"], ".0%"),
        "profiles": lambda row: str(row["profiles"]),
        "note": lambda row: text_in(row["note"]),
    }
    note = (
        "The scatter is each point's distance from the other profiles, in θ or U/U_m. Inner and "
        "outer give it for each zone. The overlap is the share of points that could be compared."
    )
    return table_of("Collapse", frame, columns, note)


def skipped(frame: pd.DataFrame) -> TextTable:
    columns = {
        "profile": profile_namer(frame),
        "left out of": lambda row: row["left_out_of"],
        "reason": lambda row: row["reason"],
    }
    return table_of("Skipped", frame, columns)


def verdicts(frame: pd.DataFrame) -> TextTable:
    """Each statement names its claim, so the question is not repeated."""
    is_one = len(frame[["regime", "group"]].drop_duplicates()) == 1
    columns: dict[str, Callable[[Row], str]] = {
        "profiles": lambda row: "" if is_one else group_of(row),
        "holds": lambda row: row["answer"].replace("undecided", "no verdict"),
        "the paper's claim, and the evidence": lambda row: row["statement"],
    }
    title = f"Verdicts: {group_of(frame.iloc[0].to_dict())}" if is_one else "Verdicts"
    return table_of(title, frame, columns)
