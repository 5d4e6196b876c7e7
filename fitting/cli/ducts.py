"""`freeconv tubes`, `freeconv heater` and `freeconv radiating-channel`."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from fitting.cli.options import (
    Ambient,
    FluidChoice,
    Properties,
    PropertiesOption,
    all_si,
    fluid_arguments,
    kelvins,
    of_given_liquid,
    quantity,
    si,
)
from fitting.cli.output import DeviceOutput, Output

Wall = Annotated[str, quantity("The hot wall's temperature, as in 700K.")]


@dataclass(frozen=True)
class Draught:
    nusselt: Annotated[
        float | None,
        Option(help="A fixed mean αd/λ, such as 3.657, in place of developing flow's."),
    ] = None
    properties: PropertiesOption = Properties.mean
    constant_properties: Annotated[
        bool,
        Option("--constant-properties", help="Hold all properties at the ambient, μ and β too."),
    ] = False

    def arguments(self) -> dict[str, Any]:
        from correlations.tubes import developing_nusselt

        nusselt = developing_nusselt if self.nusselt is None else self.nusselt
        held = {
            "properties": self.properties.value,
            "constant_properties": self.constant_properties,
        }
        return {"nusselt": nusselt} | held


def _draught_values(flow: Any) -> dict[str, str]:
    return {
        "speed": f"{flow.speed:.3g} m/s at the inlet, Re = {flow.reynolds:.4g}",
        "outlet": kelvins(flow.outlet_temperature),
        "heat": f"{flow.heat:.4g} W",
    }


def tubes(
    length: Annotated[str, quantity("The tube's length, as in 0.6m.")],
    wall: Wall,
    ambient: Ambient,
    draught: Draught,
    fluid_: FluidChoice,
    output: Output,
    radius: Annotated[
        str | None,
        quantity(
            "The tube's radius. By default it is the one with the most heat per unit of section."
        ),
    ] = None,
) -> None:
    """Compute the flow and the heat of an open vertical tube with a hot wall.

    Example: freeconv tubes --length 0.6m --wall 700K --ambient 293K
    """
    import numpy as np

    import fitting
    from correlations.tubes import rate
    from fitting.report.base import Drawing, PlainReport
    from fitting.report.text_table import of_values

    given = all_si("m", length=length) | all_si("K", wall=wall, ambient=ambient)
    given |= draught.arguments() | fluid_arguments(fluid_)
    flow = rate(radius=None if radius is None else si("radius", radius, "m"), **given)
    values = {"radius": f"{1e3 * flow.radius:.3g} mm"} | _draught_values(flow)
    values |= {
        "heat per section": f"{flow.heat_per_section / 1e3:.4g} kW/m²",
        "αd/λ": f"{flow.nusselt:.4g}",
    }

    def drawings() -> list[Drawing]:
        plots = fitting.plots
        best = flow if radius is None else rate(**given)
        sweep = rate(radius=best.radius * np.linspace(0.2, 3.5, 120), **given)
        return [
            Drawing(
                "tube_radius",
                f"The computed flow of {flow.fluid.name} through an open tube against its radius, "
                f"for a length of {length}, a wall at {wall} and an ambient of {ambient}.",
                lambda ax: plots.plot_tube_radius(sweep, given["ambient"], ax=ax),
            ),
            Drawing(
                "tube_heat",
                "The computed heat per section of an open tube, vΘ, against its length in radii. "
                f"The properties are constant, with Pr = {flow.fluid.prandtl:.3g}.",
                lambda ax: plots.plot_tube_heat(flow.fluid.prandtl, given["nusselt"], ax=ax),
            ),
        ]

    title = "The tube" if radius else "The tube with the most heat per section"
    shown, remarks = (
        [of_values(title, values)],
        of_given_liquid(flow.fluid, given["ambient"], given["wall"]),
    )
    output.deliver(PlainReport("tubes.tubes", title, shown, flow, drawings, remarks))


def heater(
    wall: Wall,
    ambient: Ambient,
    draught: Draught,
    fluid_: FluidChoice,
    output: DeviceOutput,
    channels: Annotated[
        int | None,
        Option(help="The number of channels. By default it is the one that gives the most heat."),
    ] = None,
    width: Annotated[str, quantity("The width of the furnace wall.")] = "0.2m",
    depth: Annotated[str, quantity("The distance from the wall to the screen.")] = "30mm",
    length: Annotated[str, quantity("The channels' height.")] = "0.7m",
    screen_thickness: Annotated[str, quantity("The screen's thickness.")] = "1mm",
    screen_conductivity: Annotated[str, quantity("The conductivity, in W/(m K).")] = "45",
    emissivity: Annotated[float, Option(help="The emissivity of the wall and the screen.")] = 0.8,
) -> None:
    """Rate a finned furnace wall behind a screen, and find its best number of channels.

    Example: freeconv heater --wall 700K --ambient 293K
    """
    import numpy as np

    import fitting
    from correlations.heater import rate
    from fitting.report.base import Drawing, PlainReport
    from fitting.report.text_table import of_values

    given = all_si("m", width=width, depth=depth, length=length, screen_thickness=screen_thickness)
    given |= all_si("K", wall=wall, ambient=ambient) | all_si(
        "W/(m*K)", screen_conductivity=screen_conductivity
    )
    given |= draught.arguments() | fluid_arguments(fluid_) | {"emissivity": emissivity}
    flow = rate(channels=channels, **given)
    values = {
        "channels": f"{flow.channels}, of diameter {1e3 * flow.diameter:.3g} mm"
    } | _draught_values(flow)
    values["heat"] += (
        f": {flow.air_heat:.4g} W with the air, {flow.screen_heat:.4g} W from the screen"
    )
    values["screen, top"] = kelvins(float(flow.screen_outer_temperature))

    def drawings() -> list[Drawing]:
        counts = np.unique(np.linspace(1, max(3 * int(flow.channels), 40), 70).round())
        sweep = rate(channels=counts, **given)
        return [
            Drawing(
                "heater",
                "The computed heat of the finned heater, and the speed at its inlet, against the "
                f"number of channels. The wall is at {wall}, and the ambient at {ambient}.",
                lambda ax, low: fitting.plots.plot_heater(sweep, ax=ax, speed_ax=low),
                with_strip=True,
            )
        ]

    title = "The heater" if channels else "The heater with the most heat"
    shown, remarks = (
        [of_values(title, values)],
        of_given_liquid(flow.fluid, given["ambient"], given["wall"]),
    )
    output.deliver(PlainReport("tubes.heater", title, shown, flow, drawings, remarks))


_PHYSICAL = "Physical input, instead of --a, --b and --gamma"
_DUCT_UNITS = {
    "gap": "m",
    "wall_thickness": "m",
    "wall_conductivity": "W/(m*K)",
    "heat_transfer_coefficient": "W/(m^2*K)",
    "speed": "m/s",
    "emissivity": "dimensionless",
    "inlet": "K",
}
Text = str | None


@dataclass(frozen=True)
class PhysicalDuct:
    gap: Annotated[Text, quantity("Between the plates.", _PHYSICAL)] = None
    wall_thickness: Annotated[Text, quantity("Of each plate.", _PHYSICAL)] = None
    wall_conductivity: Annotated[Text, quantity("The conductivity, in W/(m K).", _PHYSICAL)] = None
    heat_transfer_coefficient: Annotated[
        Text, quantity("The heat-transfer coefficient α, in W/(m² K).", _PHYSICAL)
    ] = None
    speed: Annotated[Text, quantity("The mean speed.", _PHYSICAL)] = None
    emissivity: Annotated[Text, quantity("The emissivity of the outer faces.", _PHYSICAL)] = None
    inlet: Annotated[Text, quantity("The fluid's inlet temperature.", _PHYSICAL)] = None

    def given(self) -> dict[str, float]:
        texts = {name: getattr(self, name) for name in _DUCT_UNITS}
        return {name: si(name, text, _DUCT_UNITS[name]) for name, text in texts.items() if text}


def radiating_channel(
    length: Annotated[
        str, quantity("The duct's length in gaps. With physical input, it is a length such as 2m.")
    ],
    physical: PhysicalDuct,
    fluid_: FluidChoice,
    output: Output,
    a: Annotated[float | None, Option(help="A = αR²/(λδ).")] = None,
    b: Annotated[float | None, Option(help="B = 2α/(cρw).")] = None,
    gamma: Annotated[float | None, Option(help="γ = εσTa³/α.")] = None,
    wall_inlet: Annotated[
        Text, quantity("Use the paper's inlet conditions, with the wall at this θ or temperature.")
    ] = None,
    surroundings: Annotated[
        Text,
        quantity(
            "The temperature of the surroundings, 20degC by default. With --gamma it is a ratio to "
            "the inlet's, and 0 by default."
        ),
    ] = None,
) -> None:
    """Compute the wall and fluid temperatures in a flat duct that radiates from its outer faces.

    Example: freeconv radiating-channel --a 1 --b 0.5 --gamma 0.01 --length 10
    """
    import numpy as np

    import fitting
    from correlations import Fluid, InputError, fluids
    from correlations import radiating_channel as model
    from fitting.report.base import Drawing, PlainReport
    from fitting.report.text_table import TextTable
    from fitting.text.formatting import number
    from fitting.text.messages import flag_of

    given = physical.given()
    if len(given) == len(_DUCT_UNITS) and (a, b, gamma) == (None, None, None):
        fluid, pressure = fluid_arguments(fluid_).values()
        fluid = Fluid.named(fluid, given["inlet"], pressure) if isinstance(fluid, str) else fluid
        a, b, gamma = model.groups(
            density=fluid.density, heat_capacity=fluid.heat_capacity, **given
        )
    elif given or a is None or b is None or gamma is None:
        flags = ", ".join(map(flag_of, _DUCT_UNITS))
        raise InputError(f"Give either --a, --b and --gamma, or all of {flags}.")
    units = ("m", "K") if given else ("dimensionless",) * 2
    gaps, inlet = si("length", length, units[0]) / given.get("gap", 1), given.get("inlet", 1.0)
    theta = None if wall_inlet is None else si("wall_inlet", wall_inlet, units[1]) / inlet
    room = si("surroundings", surroundings or ("20degC" if given else "0"), units[1])
    solution = model.solve(a, b, gamma, gaps, wall_inlet=theta, surroundings=room / inlet)
    for extreme in (np.nanmin, np.nanmax) if given else ():
        fluids.check_one_phase(fluid, inlet, inlet * float(extreme(solution.wall)))

    def ends(wall: Any, fluid: Any, scale: float = 1) -> dict[str, float]:
        return {
            "wall_inlet": scale * wall[0],
            "wall_outlet": scale * wall[-1],
            "fluid_outlet": scale * fluid[-1],
        }

    full = ends(solution.wall, solution.fluid)
    first_order = ends(solution.wall_perturbation, solution.fluid_perturbation)
    columns = {"full equations": full}
    if given:
        columns["full equations, K"] = ends(solution.wall, solution.fluid, inlet)
    if output.verbose and solution.first_order_holds:
        columns["first order in γ"] = first_order
    rows = [
        [key.replace("_", ", "), *(number(c[key], ".6g") for c in columns.values())] for key in full
    ]
    title = f"T/T_inlet for A = {a:.4g}, B = {b:.4g}, γ = {gamma:.4g}, L = {gaps:.4g}"
    title += (
        f"\nThe walls radiate to surroundings at {kelvins(room) if given else f'θ = {room:g}'}."
    )
    values: dict[str, Any] = full | {
        "a": a,
        "b": b,
        "gamma": gamma,
        "length": gaps,
        "surroundings": room / inlet,
    }
    values |= {
        "perturbation": first_order,
        "kelvin": columns.get("full equations, K"),
    }
    drawing = Drawing(
        "radiating_channel",
        "The computed temperatures along a flat duct that radiates from its outer faces: "
        + title.replace("\n", ". "),
        lambda ax: fitting.plots.plot_radiating_channel(solution, ax=ax),
    )
    shown = [TextTable(title, ["", *columns], rows)]
    rest = (
        [] if solution.first_order_holds else ["The paper's first order in γ is over 5 % off here."]
    )
    command = "radiating_channel.radiating_channel"
    output.deliver(
        PlainReport(command, "The radiating duct", shown, values, lambda: [drawing], rest=rest)
    )
