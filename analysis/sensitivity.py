"""`sensitivity`: a linear program's shadow prices, reduced costs and ranges, as in a textbook."""

import math
from dataclasses import astuple, dataclass, field, replace
from typing import Any

from ..core.errors import InputError, listing
from ..models.splitting import is_model, scenario_of
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.scenario import Scenario
from ..solvers.any_model import check_constant_rows, linear_program
from ..solvers.highs.ranging import Activity, OtherVariable, Resource, ranging, ranging_of
from .coverage import PLANS
from .results.plan_tables import ROUTE
from .results.result import Result, Section, about, opening, unit_of, warnings_of
from .results.tables import Column, Table, label

_KINDS = {
    "facility_capacity": "capacity",
    "dedicated_fleet": "dedicated",
    "flexible_fleet": "flexible",
    "added": "added",
}
_SLOPES = Column("gain_from_more", "Slope above"), Column("loss_from_less", "Slope below")


def _only(table: Table, keys: list[str]) -> Table:
    kept = [k for k, column in enumerate(table.columns) if column.key in keys]
    rows = [[row[k] for k in kept] for row in table.rows]
    return replace(table, columns=[table.columns[k] for k in kept], rows=rows)


def _has_kink(r: Resource) -> bool:
    return not math.isclose(r.gain_from_more, r.loss_from_less, rel_tol=1e-7)


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """A linear program's sensitivity report, as `sensitivity` returns it.

    Its tables are `constraints` and `variables`, and `other_variables` if an edit added any.

    Attributes
    ----------
    scenario : Scenario or None
        The scenario that the model was made from; None for a model written from scratch.
    constraints : list
        For each constraint: its `kind`, `name`, `used`, `relation`, `limit` and shadow `price`,
        the `lowest` and `highest` limit at which that price holds, and the objective's slopes just
        above and below the limit, `gain_from_more` and `loss_from_less`.
    variables : list
        For each fleet on each route: its `fleet`, `location`, `facility`, `ambulances`, `worth`
        and `reduced_cost`, and the `lowest` and `highest` worth at which the plan stays optimal.
    other_variables : list
        For any other variable: its `name`, `value`, `coefficient`, `reduced_cost`, `lowest` and
        `highest`.

    Examples
    --------
    >>> alder = casevac.sensitivity("by-hand").constraints[0]
    >>> alder.name, round(alder.price, 6), round(alder.highest, 6)
    ('Alder', 0.375, 4.0)
    """

    scenario: Scenario | None
    _resources: list[Resource]
    _activities: list[Activity]
    other_variables: list[OtherVariable] = field(default_factory=list)
    _remarks: tuple[str, ...] = ()
    _main_table = "constraints"

    @property
    def constraints(self) -> list[Resource]:
        """A record for each constraint."""
        return self._resources

    @property
    def variables(self) -> list[Activity]:
        """A record for each fleet on each route."""
        return self._activities

    @property
    def degenerate(self) -> bool:
        """Whether any shadow price is not unique."""
        return any(map(_has_kink, self.constraints))

    def _kinks(self) -> list[str]:
        """A sentence on the limits whose two one-sided slopes differ, if there are any."""
        names = [
            str(r.name)
            if r.kind == "added"
            else (f"{_KINDS[r.kind]} at {r.name}" if r.name else "flexible ambulances")
            for r in filter(_has_kink, self.constraints)
        ]
        sentence = (
            f"The optimum is degenerate. For {listing(names, 8)}, the objective has one slope just "
            "above the limit and another just below it. The shadow price lies between the two, "
            "and is not unique."
        )
        return [sentence] if names else []

    def _constraints(self) -> Table:
        columns = [
            label("constraint"),
            label("name", "At" if self.scenario else "Name"),
            Column("used", "Used"),
            label("relation", ""),
            Column("limit", "Limit"),
            Column("shadow_price", "Shadow price"),
            Column("lowest", "Lowest limit"),
            Column("highest", "Highest limit"),
            *_SLOPES,
            Column("allowable_increase", "Allowable increase"),
            Column("allowable_decrease", "Allowable decrease"),
        ]
        rows = [
            [
                *(_KINDS[r.kind], r.name, r.used, r.relation, r.limit, r.price),
                *(r.lowest, r.highest, r.gain_from_more, r.loss_from_less),
                *(max(r.highest - r.limit, 0.0), max(r.limit - r.lowest, 0.0)),
            ]
            for r in self.constraints
        ]
        note = (
            "A shadow price is the change in the objective for each unit added to the limit. It "
            "holds from the lowest limit to the highest."
        )
        if self.scenario:
            unit = unit_of(self.scenario)
            note += f" Capacity is in casualties per {unit}, and fleets are in ambulances."
        table = Table("constraints", "Constraints", columns, rows, note)
        if any(r.kind == "added" or r.relation != "≤" for r in self.constraints):
            moved = " A constraint with variables on both sides is read as smaller − larger ≤ 0."
            return replace(table, note=note + moved)
        return _only(table, [column.key for column in columns if column.key != "relation"])

    def _variables(self) -> Table:
        return Table(
            "variables",
            "Routes",
            [
                label("fleet"),
                *ROUTE,
                Column("ambulances", "Ambulances"),
                Column("worth", "Worth"),
                Column("reduced_cost", "Reduced cost"),
                Column("lowest", "Lowest worth"),
                Column("highest", "Highest worth"),
            ],
            [astuple(activity) for activity in self.variables],
            "Worth is the objective's coefficient for one ambulance. The plan stays optimal from "
            "the lowest worth to the highest. The reduced cost is the change in the objective for "
            "each further ambulance that is forced onto the route.",
        )

    def _others(self) -> Table:
        return Table(
            "other_variables",
            "Other variables" if self.variables else "Variables",
            [
                label("name"),
                Column("value", "Value"),
                Column("coefficient", "Coefficient"),
                Column("reduced_cost", "Reduced cost"),
                Column("lowest", "Lowest coefficient"),
                Column("highest", "Highest coefficient"),
            ],
            [astuple(variable) for variable in self.other_variables],
            "The answer stays optimal while a variable's coefficient in the objective stays "
            "between its lowest and its highest.",
        )

    def _notes(self) -> list[str]:
        return [*(PLANS.notes(self.scenario) if self.scenario else []), *self._remarks]

    def _sections(self) -> list[Section]:
        s, table, slopes = self.scenario, self._constraints(), [column.key for column in _SLOPES]
        kinked = [row for row, r in zip(table.rows, self.constraints, strict=True) if _has_kink(r)]
        kinks = Table("slopes", "The objective's slopes", table.columns, kinked)
        return [
            *(opening(s, warnings_of(s)) if s else []),
            *self._notes(),
            _only(table, [column.key for column in table.columns if column.key not in slopes]),
            *self._kinks(),
            *([_only(kinks, ["constraint", "name", *slopes])] if kinked else []),
            *([self._variables()] if s else []),
            *([self._others()] if self.other_variables else []),
        ]

    def _tables(self) -> dict[str, Table]:
        tables = self._constraints(), self._variables(), self._others()
        return {table.name: table for table in tables[: 3 if self.other_variables else 2]}

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data, in which an unbounded number is None."""
        s = self.scenario
        return (about(s, warnings_of(s)) if s else {}) | {
            **{name: table.records() for name, table in self._tables().items()},
            "notes": self._notes(),
            "degenerate": self.degenerate,
        }


def sensitivity(scenario: ScenarioLike | Any) -> Sensitivity:
    """Report the fluid linear program's shadow prices, reduced costs and ranges.

    Parameters
    ----------
    scenario : Scenario, path, str or Pyomo model
        A scenario, its file, or the name of a bundled example. Or a linear model with no integer
        variables, such as an edited `fluid_model`. It need not be solved, and is left as it is.

    Returns
    -------
    Sensitivity
        A row for each constraint and each variable.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = casevac.fluid_model("by-hand")
    >>> model.bridge = pyo.Constraint(expr=model.rho["North", "Alder"] <= 0.5)
    >>> bridge = casevac.sensitivity(model).constraints[-1]
    >>> bridge.name, round(bridge.price, 6)
    ('bridge', 1.5)
    """
    if not is_model(scenario):
        s = load(scenario)
        return Sensitivity(s, *ranging(s))
    program = linear_program(scenario, "a sensitivity report")
    if program.integer.any():
        names = (v.name for v in program.variables if not v.is_continuous())
        raise InputError(
            f"A model with whole-number variables ({listing(names)}) has no shadow prices.",
            advice="Make them continuous, or solve the model and fix them at their values.",
        )
    check_constant_rows(program)
    fixed = listing(variable.name for variable in program.fixed_variables())
    remarks = [f"Fixed variables count as constants, and have no row: {fixed}."] if fixed else []
    return Sensitivity(scenario_of(scenario), *ranging_of(program), tuple(remarks))
