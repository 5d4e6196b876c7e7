"""Direct simulation of the layer on a free, isothermal, vertical plate, from its leading edge up.

The Boussinesq equations, with x up the plate, y away from it and z across it:

    ∂u/∂t + ∇·(u u) = −∇p + ∇²u + θ e_x        ∇·u = 0        ∂θ/∂t + ∇·(u θ) = ∇²θ/Pr

The unit of length is L = (ν²/(g β ΔT))^(1/3) and that of speed is ν/L, so Gr_x = x³. There is no
turbulence model. The grid is staggered, the differences are central and conserve energy, and a
step is Wray's third-order Runge–Kutta scheme with a projection in each stage.

The plate stands on a floor without friction. Fluid at θ = 0 enters freely opposite the plate, and
leaves at the top. z is periodic. A weak force at x = 500 starts the transition.

Fields are (nx, ny, nz). A speed lives on its cell's upper face, and θ and p at the centre.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

Field = Any
"""An array of numpy, or of JAX on a GPU."""

AXES = np.eye(3, dtype=int)
HERE = np.zeros(3, dtype=int)
# Each stage's weights for its own rate, and for that of the stage before.
STAGES = ((8 / 15, 0.0), (5 / 12, -17 / 60), (3 / 4, -5 / 12))
STEPS_PER_SAMPLE = 10
# The scheme is stable up to √3 for transport, and up to 2.5 for diffusion.
COURANT, DIFFUSION = 1.5, 2.2
# The top 6 % has this much more viscosity along x, so that eddies leave without an echo.
SPONGE, SPONGE_SHARE = 15.0, 0.06
TRIP_X, TRIP_Y, TRIP_LENGTH, TRIP_DEPTH, TRIP_WAVES = 500.0, 8.0, 12.0, 5.0, 48


@dataclass(frozen=True)
class Case:
    height: float = 6144.0
    depth: float = 1400.0
    width: float = 768.0
    nx: int = 1536
    ny: int = 192
    nz: int = 256
    prandtl: float = 0.71
    trip: float = 0.3
    """The rms of the force that starts the transition. With 0 the flow is left undisturbed."""
    seed: int = 0
    block: float = 250.0
    """The time over which each mean is taken."""
    blocks: int = 16


class State(NamedTuple):
    u: Field
    v: Field
    w: Field
    theta: Field
    p: Field


def y_faces(case: Case) -> np.ndarray:
    """Fine at the wall, even through the layer, and coarse in the still fluid."""
    y = np.linspace(0, case.depth, 20_001)
    spacing = 0.6 + 3.6 * (1 - np.exp(-y / 110)) + (y / 330) ** 3
    count = np.r_[0, np.cumsum(2 / (spacing[1:] + spacing[:-1]))]
    return np.interp(np.linspace(0, count[-1], case.ny + 1), count, y)


def modes(widths: np.ndarray, end: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The second difference's eigenvalues, and the matrices into and out of its modes.

    No flow crosses the start. The `end` is "closed" too, "open" (p = 0), or joins the start.
    """
    cells = np.eye(len(widths))
    steps, gaps = np.diff(cells, axis=0), (widths[1:] + widths[:-1]) / 2
    if end == "open":
        steps, gaps = np.vstack([steps, -cells[-1]]), np.r_[gaps, widths[-1] / 2]
    elif end == "periodic":
        steps, gaps = np.vstack([steps, cells[0] - cells[-1]]), np.r_[gaps, widths[-1]]
    root = np.sqrt(widths)
    values, vectors = np.linalg.eigh(-(steps.T / gaps) @ steps / np.outer(root, root))
    return values, vectors.T * root, vectors / root[:, None]


class Plate:
    """The equations on a case's grid. `xp` is numpy or jax.numpy."""

    def __init__(self, case: Case, xp: Any) -> None:
        self.case, self.xp = case, xp
        self.dx, self.dz = case.height / case.nx, case.width / case.nz
        faces = y_faces(case)
        self.x, self.y = (np.arange(case.nx) + 0.5) * self.dx, (faces[1:] + faces[:-1]) / 2
        z, widths = (np.arange(case.nz) + 0.5) * self.dz, np.diff(faces)
        with_ghosts = np.r_[widths[0], widths, widths[-1]]
        gaps = (with_ghosts[1:] + with_ghosts[:-1]) / 2
        self.dy, self.dy_next = self._along(1, widths), self._along(1, with_ghosts[2:])
        self.gap, self.gap_before = self._along(1, gaps[1:]), self._along(1, gaps[:-1])

        into_sponge = (self.x / case.height - 1) / SPONGE_SHARE + 1
        self.sponge = self._along(0, SPONGE * np.clip(into_sponge, 0, 1) ** 2)
        self.is_top = self._along(0, np.arange(case.nx) == case.nx - 1) > 0
        fastest = max(1, 1 / case.prandtl)
        damping = fastest * (widths[0] ** -2 + self.dz**-2) + (fastest + SPONGE) / self.dx**2
        self.longest_step = DIFFUSION / (4 * damping)

        cells = np.full(case.nx, self.dx), widths, np.full(case.nz, self.dz)
        found = list(map(modes, cells, ("closed", "open", "periodic")))
        self.eigenvalues = [self._along(axis, each[0]) for axis, each in enumerate(found)]
        self.into_modes = [xp.asarray(each[1], "float32") for each in found]
        self.from_modes = [xp.asarray(each[2], "float32") for each in found]

        # Waves across the plate, at the frequencies that the laminar layer amplifies.
        random = np.random.default_rng(case.seed)
        most = min(round(case.width / 40), case.nz // 4)
        across = random.integers(-most, most + 1, (TRIP_WAVES, 1)) * z / case.width
        phases = 2 * np.pi * (across + random.random((TRIP_WAVES, 1)))
        self.phases = xp.asarray(phases, "float32")
        self.frequencies = xp.asarray(random.uniform(0.1, 0.6, (TRIP_WAVES, 1)), "float32")
        self.trip_x = self._along(0, np.exp(-(((self.x - TRIP_X) / TRIP_LENGTH) ** 2)))
        self.trip_y = self._along(1, np.exp(-(((faces[1:] - TRIP_Y) / TRIP_DEPTH) ** 2)))

    def _along(self, axis: int, values: np.ndarray) -> Field:
        return self.xp.asarray(values.reshape(np.where(AXES[axis], -1, 1)), "float32")

    def at_rest(self) -> State:
        """With a little warm noise at the wall, so that the first, impulsive layer breaks up."""
        shape = self.case.nx, self.case.ny, self.case.nz
        noise = np.random.default_rng(self.case.seed).random(shape, "float32")
        theta = self.xp.asarray(noise) * self._along(1, self.case.trip * np.exp(-self.y / 10))
        u, v, w, p = (self.xp.zeros(shape, "float32") for _ in range(4))
        return State(u, v, w, theta, p)

    def _with_ghosts(self, q: Field, name: str) -> Callable[[np.ndarray], Field]:
        """A function that gives each cell's neighbour at an offset, by the boundary conditions."""
        join = self.xp.concatenate
        q = join([0 * q[:1] if name == "u" else q[:1], q, q[-1:]], 0)
        first, last = q[:, :1], q[:, -1:]
        at_wall = {"v": 0 * first, "theta": 2 - first, "p": first}.get(name, -first)
        q = join([at_wall, q, last if name == "v" else -last], 1)
        q = join([q[..., -1:], q, q[..., :1]], 2)
        return lambda by: q[
            tuple(slice(1 + k, n - 1 + k) for k, n in zip(by, q.shape, strict=True))
        ]

    def _rates(self, state: State, t: Field) -> list[Field]:
        """∂/∂t of u, v, w and θ, without the pressure."""
        fields = [
            self._with_ghosts(q, name) for q, name in zip(state[:4], state._fields[:4], strict=True)
        ]
        rates = [self._transport(fields, index) for index in range(4)]
        u, theta = fields[0], fields[3]
        buoyancy = (theta(HERE) + theta(AXES[0])) / 2
        speed = self.xp.maximum(state.u[-1:].mean(2, keepdims=True), 2)
        leaving = speed * (u(-AXES[0]) - u(HERE)) / self.dx
        rates[0] = self.xp.where(self.is_top, leaving, rates[0] + buoyancy)
        waves = self.xp.cos(self.phases - self.frequencies * t).sum(0) * (2 / TRIP_WAVES) ** 0.5
        rates[1] = rates[1] + self.case.trip * self.trip_x * self.trip_y * waves
        return rates

    def _transport(self, fields: list[Callable[[np.ndarray], Field]], index: int) -> Field:
        """−∇·(u q) + D ∇²q for u, v, w or θ, over that field's own cell."""
        q, is_v = fields[index], index == 1
        stagger = AXES[index] if index < 3 else HERE
        diffusivity = 1 if index < 3 else 1 / self.case.prandtl
        # The cell's size, and the distances to the next value and to the one before.
        in_y = (self.gap, self.dy_next, self.dy) if is_v else (self.dy, self.gap, self.gap_before)
        rate = 0
        for axis, (size, *distances) in enumerate(([self.dx] * 3, in_y, [self.dz] * 3)):
            own = self.dy / (2 * self.gap) if is_v and axis != 1 else 0.5
            spreading = diffusivity + self.sponge if axis == 0 else diffusivity
            for sign, distance in zip((1, -1), distances, strict=True):
                face, beside = AXES[axis] * min(sign, 0), q(sign * AXES[axis])
                speed = own * fields[axis](face) + (1 - own) * fields[axis](face + stagger)
                carried = sign * speed * (q(HERE) + beside) / 2
                rate = rate + (spreading * (beside - q(HERE)) / distance - carried) / size
        return rate

    def _gradient(self, p: Field) -> list[Field]:
        at = self._with_ghosts(p, "p")
        return [(at(by) - p) / d for by, d in zip(AXES, (self.dx, self.gap, self.dz), strict=True)]

    def divergence(self, speeds: list[Field]) -> Field:
        sizes = self.dx, self.dy, self.dz
        parts = zip(speeds, "uvw", AXES, sizes, strict=True)
        return sum((q - self._with_ghosts(q, name)(-by)) / d for q, name, by, d in parts)

    def _potential(self, source: Field) -> Field:
        """Solves ∇²φ = source in the modes of each axis."""

        def transformed(matrices: list[Field], q: Field) -> Field:
            q = (matrices[0] @ q.reshape(len(q), -1)).reshape(q.shape)
            return (matrices[1] @ q) @ matrices[2].T

        in_modes = transformed(self.into_modes, source) / sum(self.eigenvalues)
        return transformed(self.from_modes, in_modes)

    def step(self, state: State, t: Field, dt: Field) -> State:
        before: list[Field] = [0] * 4
        for own, earlier in STAGES:
            rates, share = self._rates(state, t), (own + earlier) * dt
            moved = [
                q + dt * (own * r + earlier * b)
                for q, r, b in zip(state[:4], rates, before, strict=True)
            ]
            speeds = [
                q - share * slope
                for q, slope in zip(moved[:3], self._gradient(state.p), strict=True)
            ]
            # Nothing flows back in at the top.
            speeds[0] = self.xp.where(self.is_top, self.xp.maximum(speeds[0], 0), speeds[0])
            potential = self._potential(self.divergence(speeds))
            u, v, w = (
                q - slope for q, slope in zip(speeds, self._gradient(potential), strict=True)
            )
            state, before, t = (
                State(u, v, w, moved[3], state.p + potential / share),
                rates,
                t + share,
            )
        return state

    def sample(self, state: State) -> tuple[dict[str, Field], Field]:
        """Means across the plate, as (nx, ny) at the cells' centres, and the next step's length."""
        at = [self._with_ghosts(q, name) for q, name in zip(state[:2], "uv", strict=True)]
        u, v = ((q(HERE) + q(-by)) / 2 for q, by in zip(at, AXES[:2], strict=True))
        theta = state.theta
        products = {"u": u, "v": v, "theta": theta, "u_u": u * u, "theta_theta": theta * theta}
        products |= {"u_theta": u * theta, "v_theta": v * theta, "u_v": u * v}
        crossing = abs(u) / self.dx + abs(v) / self.dy + abs(state.w) / self.dz
        step = COURANT / self.xp.maximum(crossing.max(), COURANT / self.longest_step)
        return {name: q.mean(2) for name, q in products.items()}, step


def block_means(
    plate: Plate, compiled: Callable[..., Any]
) -> Iterator[tuple[dict[str, Field], State]]:
    """Each block's means in time and across the plate, and the flow at its end."""
    step, sample = compiled(plate.step), compiled(plate.sample)
    state, t, dt = plate.at_rest(), 0.0, plate.longest_step
    for block in range(plate.case.blocks):
        start, sums = t, dict[str, Field]()
        while t < (block + 1) * plate.case.block:
            for _ in range(STEPS_PER_SAMPLE):
                state, t = step(state, np.float32(t), np.float32(dt)), t + dt
            means, next_dt = sample(state)
            sums = {
                name: sums.get(name, 0) + STEPS_PER_SAMPLE * dt * q for name, q in means.items()
            }
            dt = float(next_dt)
            if not dt > 0:
                raise FloatingPointError(f"The flow diverged before t = {t:.0f}.")
        yield {name: np.asarray(q) / (t - start) for name, q in sums.items()}, state


def main() -> None:
    import jax

    parser = argparse.ArgumentParser(description="Simulate the plate, and save its means.")
    parser.add_argument("out", help="the .npz file, which is written again after each block")
    parser.add_argument("--bins", type=int, default=96, help="x is averaged in so many bins")
    for name, value in asdict(Case()).items():
        parser.add_argument(f"--{name}", type=type(value), default=value)
    options = vars(parser.parse_args())
    out, bins = options.pop("out"), options.pop("bins")
    plate, blocks, start = Plate(Case(**options), jax.numpy), [], time.perf_counter()
    for means, state in block_means(plate, jax.jit):
        blocks.append({name: q.reshape(bins, -1, q.shape[1]).mean(1) for name, q in means.items()})
        stacked: dict[str, Field] = {
            name: np.array([block[name] for block in blocks]) for name in means
        }
        np.savez_compressed(
            out,
            x=plate.x.reshape(bins, -1).mean(1),
            y_faces=y_faces(plate.case),
            picture=np.asarray(state.theta[:, :, 0], "float16"),
            **stacked,
            **options,
        )
        error = float(abs(plate.divergence(list(state[:3]))).max())
        print(
            f"block {len(blocks)}: {time.perf_counter() - start:.0f} s, |∇·u| < {error:.0e}",
            flush=True,
        )


if __name__ == "__main__":
    main()
