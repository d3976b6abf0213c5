"""The AC power flow of a radial feeder in every slot, and each bus's loss factor.

Arrays are buses by slots, in the order of `check_branches`. A branch has the row of the bus that
it feeds, so row 0, the grid connection, has none. Powers are for all three phases together.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.arrays import Floats, Ints
from allocation.engine.core.feeder import Branch, Feeder, check_branches

# Buses times slots in one batch: this bounds the solver's own arrays.
_BATCH_VALUES = 250_000
# Against the largest impedance, less than this would only spoil the solver's precision.
_NEGLIGIBLE = 1e-7
_STIFF_GRID_VA = 1e30


@dataclass(frozen=True, eq=False)
class Tree:
    """Impedances are per unit of the feeder's voltage and of 1 kVA."""

    buses: tuple[str, ...]
    branches: tuple[Branch, ...]  # `branches[n]` feeds `buses[n + 1]`
    parents: tuple[int, ...]
    r: Floats
    x: Floats

    @classmethod
    def of(cls, feeder: Feeder) -> Self:
        buses = check_branches(feeder.branches)
        rows = {bus: row for row, bus in enumerate(buses)}
        branches = tuple(sorted(feeder.branches, key=lambda one: rows[one.to_bus]))
        ohms = np.array([(0, 0), *((one.r_ohm, one.x_ohm) for one in branches)], float)
        r, x = ohms.T / (1000 * float(feeder.voltage_kv) ** 2)
        return cls(buses, branches, (0, *(rows[one.from_bus] for one in branches)), r, x)

    def summed_below(self, values: Floats) -> Floats:
        """For each bus, the sum over it and all that it feeds."""
        sums = values.copy()
        for bus in range(len(sums) - 1, 0, -1):
            sums[self.parents[bus]] += sums[bus]
        return sums

    def summed_above(self, values: Floats) -> Floats:
        """For each bus, the sum along its path from the grid connection."""
        sums = values.copy()
        for bus in range(1, len(sums)):
            sums[bus] += sums[self.parents[bus]]
        return sums


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """A slot that did not converge holds NaN."""

    voltage_pu: Floats
    delivered_kw: Floats  # what leaves the branch, into its bus
    losses_kw: Floats
    apparent_kva: Floats  # at the branch's busier end
    loss_factor: Floats  # the change in all losses per kW more at the bus

    @property
    def converged(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.voltage_pu[0])


def solve(tree: Tree, load_kw: Floats, load_kvar: Floats) -> PowerFlow:
    """Loads keep their power at any voltage, and the grid connection stays at 1 per unit."""
    results = np.empty((len(fields(PowerFlow)), *load_kw.shape))
    size = max(1, _BATCH_VALUES // len(tree.buses))
    for first in range(0, load_kw.shape[1], size):
        batch = np.s_[..., first : first + size]
        kw, kvar = load_kw[batch], load_kvar[batch]
        _sweep(tree, _voltages_pu(tree, kw, kvar), kw, kvar, results[batch])
    results[..., ~np.isfinite(results).all(axis=(0, 1))] = np.nan
    return PowerFlow(*results)


def _nodes(tree: Tree) -> tuple[Ints, Ints]:
    """Each bus's node, and the branches between nodes. One without impedance joins its buses."""
    sizes = np.hypot(tree.r, tree.x)
    lines = np.flatnonzero(sizes > _NEGLIGIBLE * sizes.max())
    nodes = np.zeros(len(sizes), np.int64)
    nodes[lines] = np.arange(1, len(lines) + 1)
    for bus, parent in enumerate(tree.parents):
        nodes[bus] = nodes[bus] or nodes[parent]
    return nodes, lines


def _voltages_pu(tree: Tree, load_kw: Floats, load_kvar: Floats) -> Floats:
    # Most communities have no feeder, and need not wait for this import.
    import power_grid_model as pgm

    nodes, lines = _nodes(tree)
    if not len(lines):
        return np.ones_like(load_kw)
    kinds, taken = pgm.ComponentType, 0

    def table(kind: Any, count: int, **columns: Any) -> Any:
        nonlocal taken
        rows = pgm.initialize_array(pgm.DatasetType.input, kind, count)
        for name, values in {"id": np.arange(taken, taken + count), **columns}.items():
            rows[name] = values
        taken += count
        return rows

    # At 1 kV and 1 kVA, one per unit is 1,000 ohms.
    ends = {"from_node": nodes[np.array(tree.parents)[lines]], "to_node": nodes[lines]}
    ohms = {"r1": 1000 * tree.r[lines], "x1": 1000 * tree.x[lines], "c1": 0, "tan1": 0}
    model = pgm.PowerGridModel(
        {
            kinds.node: table(kinds.node, len(lines) + 1, u_rated=1000),
            kinds.line: table(kinds.line, len(lines), from_status=1, to_status=1, **ends, **ohms),
            kinds.source: table(kinds.source, 1, node=0, status=1, u_ref=1, sk=_STIFF_GRID_VA),
            kinds.sym_load: table(
                kinds.sym_load, len(nodes), node=nodes, status=1, type=pgm.LoadGenType.const_power
            ),
        }
    )
    loads = {"p_specified": load_kw, "q_specified": load_kvar}
    output: Any = model.calculate_power_flow(
        update_data={
            kinds.sym_load: {k: np.multiply(v.T, 1000, order="C") for k, v in loads.items()}
        },
        output_component_types={kinds.node: ["u_pu"]},
        continue_on_batch_error=True,
    )
    voltages = output[kinds.node]["u_pu"].T[nodes]
    if model.batch_error is not None:
        voltages[:, model.batch_error.failed_scenarios] = np.nan
    return voltages


def _sweep(tree: Tree, voltage_pu: Floats, load_kw: Floats, load_kvar: Floats, out: Floats) -> None:
    """Fill `out` with the fields of `PowerFlow`, from the solved voltages.

    With p and q what a branch delivers and v the squared voltage at its bus, the branch flow
    equations are exact on a tree:

        current = (p² + q²) / v     sent = (p + r current, q + x current)
        v above = v + 2 (r p + x q) + (r² + x²) current

    Their derivatives are eliminated from the leaves to the root, and the loss factors then follow
    from the root to the leaves. That takes in how one load lowers the others' voltages.
    """
    out[0], out[1], out[2:] = voltage_pu, load_kw, 0
    _, p, losses_kw, apparent_kva, factor = out
    q, v = load_kvar.copy(), voltage_pu**2
    # How p and q follow v at the bus, and how what the branch takes follows the v above it.
    p_by_v, q_by_v, sent_p_by_v, sent_q_by_v = np.zeros((4, *v.shape))
    for bus in range(len(v) - 1, 0, -1):
        r, x, above = tree.r[bus], tree.x[bus], tree.parents[bus]
        squared = p[bus] ** 2 + q[bus] ** 2
        current = squared / v[bus]
        losses_kw[bus] = r * current
        sent_p, sent_q = p[bus] + losses_kw[bus], q[bus] + x * current
        apparent_kva[bus] = np.sqrt(np.maximum(squared, sent_p**2 + sent_q**2))
        current_by_v = (2 * (p[bus] * p_by_v[bus] + q[bus] * q_by_v[bus]) - current) / v[bus]
        above_by_v = 1 + 2 * (r * p_by_v[bus] + x * q_by_v[bus]) + (r * r + x * x) * current_by_v
        # Past the point of collapse the equations have a second solution, which no feeder runs at.
        above_by_v[above_by_v <= 0] = np.nan
        sent_p_by_v[bus] = (p_by_v[bus] + r * current_by_v) / above_by_v
        sent_q_by_v[bus] = (q_by_v[bus] + x * current_by_v) / above_by_v
        p[above] += sent_p
        q[above] += sent_q
        p_by_v[above] += sent_p_by_v[bus]
        q_by_v[above] += sent_q_by_v[bus]
    per_kvar = np.zeros_like(v)
    for bus in range(1, len(v)):
        r, x, above = tree.r[bus], tree.x[bus], tree.parents[bus]
        per_kw = 1 + factor[above]
        per_v = per_kw * sent_p_by_v[bus] + per_kvar[above] * sent_q_by_v[bus]
        per_current = 2 * (per_kw * r + per_kvar[above] * x - per_v * (r * r + x * x)) / v[bus]
        factor[bus] = factor[above] + per_current * p[bus] - 2 * r * per_v
        per_kvar[bus] = per_kvar[above] + per_current * q[bus] - 2 * x * per_v
