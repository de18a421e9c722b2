"""A demographic model: a Demes document with named parameters."""

import copy
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import demes
import numpy as np

from afs.errors import InputError, option
from afs.files.documents import check_version
from afs.models import dual
from afs.models.call_errors import ERROR_PARAMETERS, LARGE_ERROR, MOST_ERROR, CallErrors
from afs.models.classes import (
    BARRIER_LOCI,
    LINKED_SELECTION,
    History,
    StandardClass,
    parse_classes,
    shares_of,
    with_standard_class,
)
from afs.models.expressions import Expression, Values, parse_expression
from afs.models.inbreeding import checked_inbreeding, coefficient, parse_inbreeding
from afs.models.map_factor import MAP_FACTOR
from afs.models.parameters import Parameter, as_number, check_keys, parse_parameter
from afs.models.quantities import (
    STRETCH_POWER,
    Ordering,
    Quantity,
    large_changes,
    orderings,
    quantities,
)
from afs.models.selection import ADDITIVE, parse_selection
from afs.models.template import Template, rename_demes

# Version 2 adds `classes` and `inbreeding`, and version 3 `mutation_rate`, `selection` and the
# parameters of genotype errors and of the map. A model is written in the first version that holds
# it.
FORMAT_VERSION = 3
# The share of SNPs whose ancestral allele is wrong. It acts on the spectrum, not on the graph.
MISIDENTIFICATION = "p_misid"
MISIDENTIFIED_SHARE = Parameter(
    MISIDENTIFICATION,
    0.02,
    0.0,
    0.5,
    "proportion",
    "Share of SNPs whose ancestral allele is misidentified",
)
_OWN_KEYS = (
    *("format_version", "parameters", "constraints", "populations", "scale_to_data", "uL"),
    *("classes", "inbreeding", "mutation_rate", "selection"),
)
_DEMES_KEYS = (
    *("description", "doi", "metadata", "time_units", "generation_time"),
    *("defaults", "demes", "migrations", "pulses"),
)


class Model:
    """A demographic model: a Demes document whose numbers may depend on named parameters.

    `load_model` is the usual way to get one. Methods that change something return a new model.
    Sizes are in diploid individuals, times in `time_units`, and rates per generation.

    Args:
        document: The content of a model file, as dictionaries and lists.
        name: What messages and figures call the model.

    Attributes:
        name: The built-in's name, or the file's without its suffix.
        parameters: Each `Parameter` by name, in the file's order.
        populations: The demes that a spectrum's axes take by position, where names do not match.
        scale_to_data: Whether a fit stretches the starts and bounds to the data's diversity.
        classes: The classes of loci, without the plain history.
        inbreeding: The expression for the F of each population or deme that has one.
        selection: The expression for each deme's γ, and the dominance; or None if it is neutral.
        mutations: The file's `uL`, the mutation rate times the length, for a fit given neither.
        mutation_rate: The file's own, per base and generation, for a fit that is given none.
    """

    def __init__(self, document: Mapping[str, Any], name: str = "model") -> None:
        self._read(_plain_document(document), name)
        self._complete_parameters()
        graph = self.graph()
        self.has_selfing = any(
            epoch.selfing_rate for deme in graph.demes for epoch in deme.epochs
        ) or any(field.place.endswith("selfing_rate") for _, field in self.fields)
        if self.has_selfing and self.selection and self.selection.dominance != ADDITIVE:
            raise InputError("selfing changes a dominance other than 0.5. Give 0.5, or no selfing.")
        for population in self.populations:
            if population not in graph or self.populations.count(population) > 1:
                raise InputError(f"`populations` must name each deme once at most: `{population}`.")

    @classmethod
    def generated(
        cls, document: dict[str, Any], parameters: Iterable[Parameter], name: str
    ) -> "Model":
        """One of afs's own making: valid, without selfing, and with every kind and bound given."""
        model = object.__new__(cls)
        model._read(document, name, parameters)
        model.has_selfing = False
        return model

    def _read(self, document: dict[str, Any], name: str, made: Iterable[Parameter] = ()) -> None:
        self.name = name
        self.scale_to_data = document.get("scale_to_data", False)
        if not isinstance(self.scale_to_data, bool):
            raise InputError("scale_to_data must be true or false.")
        self.mutations = None if document.get("uL") is None else as_number(document["uL"], "uL")
        if self.mutations is not None and not 0 < self.mutations < math.inf:
            raise InputError("uL, the mutation rate times the length, must be positive.")
        rate = document.get("mutation_rate")
        self.mutation_rate = None if rate is None else as_number(rate, "mutation_rate")
        if self.mutation_rate is not None and (self.mutations or not 0 < self.mutation_rate < 1):
            raise InputError("give a mutation_rate between 0 and 1, or uL, and not both.")
        entries = document.get("parameters") or {}
        if not isinstance(entries, Mapping):
            raise InputError(
                "`parameters` must map names to entries, such as `N_A: {start: 7300}`. Give "
                f"moments' options file beside its Demes file, with {option('options')}."
            )
        self.parameters = {key: parse_parameter(key, entry) for key, entry in entries.items()}
        self.parameters |= {parameter.name: parameter for parameter in made}
        self._document = {key: value for key, value in document.items() if key in _DEMES_KEYS}
        self._template = Template(self._document, self.parameters)
        self.recordings: dict[Any, Any] = {}  # the solvers' tapes, shared like the template
        self._constraints = {
            text: parse_inequality(text, self.parameters)
            for text in _texts(document, "constraints")
        }
        self.populations = tuple(_texts(document, "populations"))
        is_selected = document.get("selection") is not None
        names = [d.name for d in self._template.graph(self.starts).demes] if is_selected else []
        self.selection = parse_selection(document.get("selection"), self.parameters, names)
        used = {name for _, field in self._fields for name in field.names}
        settable = [name for name in self.parameters if name in used]
        self.classes = parse_classes(document.get("classes"), self.parameters, settable)
        self.inbreeding = parse_inbreeding(document.get("inbreeding"), self.parameters)
        kinds = dict.fromkeys(self.parameters, "other")
        others = [field for each in self.classes for _, field in each.uses(kinds)]
        self._used = used.union(*(each.names for each in [*others, *self.inbreeding.values()]))

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.parameters) or 'no parameters'}>"

    def _repr_html_(self) -> str:
        from afs.plots.history import model_figure
        from afs.plots.notebook import picture, table

        rows = (
            (
                name,
                f"{each.start:g}",
                "fixed" if each.fixed else f"{each.lower:g} to {each.upper:g}",
                self.unit(name),
                each.description,
            )
            for name, each in self.parameters.items()
        )
        header = ("Parameter", "Start", "Bounds", "Unit", "Meaning")
        return picture(model_figure(self, "the model")) + table(header, rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.to_dict() == other.to_dict()

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.to_dict(), self.name)

    @property
    def description(self) -> str:
        """The model file's description, or an empty string."""
        return self._document.get("description", "")

    @property
    def time_units(self) -> str:
        """The unit of all times, such as "generations" or "years"."""
        return self._document["time_units"]

    @property
    def generation_time(self) -> float:
        """The length of a generation, in `time_units`."""
        return self._document.get("generation_time") or 1

    @property
    def starts(self) -> dict[str, float]:
        """The starting value of each parameter, by name."""
        return {name: parameter.start for name, parameter in self.parameters.items()}

    @property
    def fields(self) -> list[tuple[str, Expression]]:
        """Each field that is not a plain number, after its kind."""
        return self._template.fields

    @property
    def _fields(self) -> list[tuple[str, Expression]]:
        gammas = self.selection.gammas.values() if self.selection else ()
        return [*self.fields, *(("selection", each) for each in gammas)]

    @property
    def error_parameters(self) -> list[str]:
        """Which of `p_error` and `p_false` it has. A name that the history uses is not one."""
        return [n for n in ERROR_PARAMETERS if n in self.parameters and n not in self._used]

    @property
    def has_map_factor(self) -> bool:
        return MAP_FACTOR.name in self.parameters.keys() - self._used

    def call_errors(self, values: Values) -> CallErrors:
        own = self.error_parameters
        return CallErrors(*(values[name] if name in own else 0.0 for name in ERROR_PARAMETERS))

    def unit(self, name: str) -> str:
        """Name the unit of a parameter.

        Args:
            name: The parameter's name.

        Returns:
            "individuals", "per generation", the unit of time, or "" for a pure number.
        """
        return self.unit_of_kind(self.parameters[name].kind)

    def unit_of_kind(self, kind: str) -> str:
        return {
            "size": "individuals",
            "time": self.time_units,
            "migration": "per generation",
            "growth": "per generation",
        }.get(kind, "")

    def graph(self, values: Values | None = None) -> demes.Graph:
        """Make the Demes graph for some values of the parameters.

        With classes of loci it is the plain history, that of the loci in no class. `at` keeps the
        whole model.

        Args:
            values: Values of parameters by name, each in its `unit`. Those left out take their
                starts.

        Returns:
            The validated graph. Values that break a constraint or a rule of Demes raise
            `InputError`.
        """
        self.check_names(values or ())
        values = {**self.starts, **(values or {})}
        for text, (larger, smaller) in self._constraints.items():
            if larger(values) < smaller(values):
                raise InputError(f"the constraint `{text}` does not hold.")
        return self._template.graph(values)

    def histories(self, values: Values | None = None) -> list[History]:
        """The plain history at `values`, and then that of each class of loci."""
        plain, values = self.graph(values), {**self.starts, **(values or {})}
        for population, expression in self.inbreeding.items():
            checked_inbreeding(expression(values), population)
        for name in (n for n in self.error_parameters if not 0 <= values[n] <= MOST_ERROR):
            raise InputError(f"{name} is {values[name]:g}. Give a share from 0 to {MOST_ERROR}.")
        rest, *shares = shares_of(self.classes, values)
        found = [History(rest, plain)]
        for each, share in zip(self.classes, shares, strict=True):
            changed = {name: expression(values) for name, expression in each.settings.items()}
            try:
                graph = self._template.graph(values | changed) if changed else plain
                found.append(History(share, each.scaled(graph, values)))
            except InputError as error:
                raise InputError(f"in {each.place}, {error}") from None
        return found

    def gammas(self, values: Values) -> list[dict[str, float]]:
        """Each deme's γ in each of the `histories`, or nothing if the model is neutral."""
        if self.selection is None:
            return []
        changes = ({name: e(values) for name, e in each.settings.items()} for each in self.classes)
        return [self.selection.at({**values, **changed}) for changed in ({}, *changes)]

    def describe_classes(self, values: Values | None = None) -> str:
        """Such as "70% of loci follow the plain history; 30% have m = 0". Empty without classes."""
        values = {**self.starts, **(values or {})}
        rest, *shares = (max(share, 0) for share in shares_of(self.classes, values))
        parts = [
            f"{100 * share:.3g}% have {each.change(values)}"
            for each, share in zip(self.classes, shares, strict=True)
        ]
        plain = f"{100 * rest:.3g}% of loci follow the plain history"
        return "; ".join([plain, *parts]) if parts else ""

    def quantities(self, values: Values, histories: Sequence[History] = ()) -> Iterator[Quantity]:
        """Every number of the `histories` at `values`, with their shares, any F, γ and errors."""
        for share, graph in histories or self.histories(values):
            yield from quantities(graph)
            yield Quantity("proportion", share, 1.0)
        yield from (Quantity("proportion", f(values), 1.0) for f in self.inbreeding.values())
        for gamma in (each for by_deme in self.gammas(values) for each in by_deme.values()):
            yield Quantity("selection", gamma, dual.maximum(dual.maximum(gamma, -gamma), 1.0))
        errors = [*self.error_parameters, *({MISIDENTIFICATION} & self.parameters.keys())]
        yield from (Quantity("proportion", values[name], LARGE_ERROR) for name in errors)

    def orderings(self, values: Values, graph: demes.Graph) -> Iterator[Ordering]:
        """List the inequalities that keep the history valid, those of Demes and the declared ones.

        Args:
            values: The value of every parameter by name, each in its `unit`.
            graph: The graph at these values.

        Returns:
            Tuples of `larger`, `smaller` and `strict`: the first must not fall below the second,
            nor equal it if `strict`.
        """
        return self.orderings_among(values, [History(1.0, graph)])

    def orderings_among(self, values: Values, histories: Sequence[History]) -> Iterator[Ordering]:
        """As `orderings`, for the `histories` of all the classes of loci."""
        for share, graph in histories:
            yield from orderings(graph)
            yield Ordering(share, 0.0, strict=False)
        # A parameter by itself has bounds for this.
        for f in (f(values) for f in self.inbreeding.values() if f.text not in values):
            yield from (Ordering(f, 0.0), Ordering(1.0, f))
        for larger, smaller in self._constraints.values():
            yield Ordering(larger(values), smaller(values))

    def large_changes(self, values: Values) -> dict[str, float]:
        """Find the natural scale of each parameter.

        A change counts as large if it alters a size or a time e-fold, a migration rate by 1 / 2N,
        or a proportion by 1.

        Args:
            values: Values of parameters by name, each in its `unit`. The scales hold near them.

        Returns:
            For each of these parameters, the smallest change that is large, in its `unit`.
        """
        numbers = list(self.quantities(dual.independent(values)))
        effects = dual.gradients([number.value for number in numbers], len(values))
        return large_changes(values, effects / np.array([[number.unit] for number in numbers]))

    def check_names(self, names: Iterable[str]) -> None:
        """Check that the model has these parameters.

        Args:
            names: Names of parameters.

        Returns:
            None. An unknown name raises `InputError`, which lists the model's own.
        """
        for name in names:
            if name not in self.parameters:
                raise InputError(
                    f"the model {self.name} has no parameter `{name}`. "
                    f"It has: {', '.join(self.parameters) or 'none'}."
                )

    def with_parameters(self, parameters: Iterable[Parameter]) -> "Model":
        """Replace some parameters, to change their starts or bounds or to fix them.

        Args:
            parameters: Each replaces the one of its name. The new starts must give a valid graph.

        Returns:
            The model with those parameters.
        """
        changed = self.parameters | {parameter.name: parameter for parameter in parameters}
        model = object.__new__(Model)  # shares the parsed template, which never changes
        vars(model).update(vars(self), parameters=changed)
        return model

    def at(self, values: Values) -> "Model":
        """Fix some parameters, to solve or simulate the model with its classes of loci and its F.

        Args:
            values: Values of parameters by name, each in its `unit`.

        Returns:
            The model with those parameters fixed at those values.
        """
        self.histories(values)
        fixed = (replace(self.parameters[n], start=float(v), fixed=True) for n, v in values.items())
        return self.with_parameters(fixed)

    def with_classes(
        self, *, barrier_loci: bool = False, linked_selection: bool = False
    ) -> "Model":
        """With shares of loci that have no gene flow, or smaller sizes, independently."""
        if barrier_loci and not ((graph := self.graph()).migrations or graph.pulses):
            raise InputError(
                f"{self.name} has no gene flow for barrier loci to resist. Leave them out, or "
                "choose a model with migration."
            )
        model = self._with_standard_class(BARRIER_LOCI) if barrier_loci else self
        return model._with_standard_class(LINKED_SELECTION) if linked_selection else model

    def with_inbreeding(self, coefficients: Mapping[str, float | None]) -> "Model":
        """With a parameter F_NAME for each of these populations: fixed, or free for None."""
        if not coefficients:
            return self
        document = self.to_dict()
        own = document.setdefault("inbreeding", {})
        for population, value in coefficients.items():
            new = coefficient(population, value)
            if own.setdefault(population, new.name) != new.name or (
                population not in self.inbreeding and new.name in document["parameters"]
            ):
                raise InputError(
                    f"{self.name} has its own F for {population}, or another {new.name}. Fix or "
                    "release that parameter, or rename it."
                )
            document["parameters"][new.name] = new.to_dict()
        return Model(document, self.name)

    def with_misidentification(self) -> "Model":
        """Add `p_misid`, the share of SNPs whose ancestral allele is misidentified.

        Returns:
            The model with that parameter, or this one if it has it already.
        """
        if MISIDENTIFICATION in self.parameters:
            return self
        return self.with_parameters([MISIDENTIFIED_SHARE])

    def with_reserved(self, parameter: Parameter) -> "Model":
        """With this parameter of genotype errors or of the map, unless it has it already."""
        if parameter.name in self._used:
            raise InputError(
                f"the history of {self.name} uses the name {parameter.name}, which this fit needs "
                "for another purpose. Rename that parameter."
            )
        return self if parameter.name in self.parameters else self.with_parameters([parameter])

    def without_map_factor(self) -> "Model":
        if not self.has_map_factor:
            return self
        model = self.with_parameters([])
        del model.parameters[MAP_FACTOR.name]
        return model

    def with_deme_names(self, names: Mapping[str, str]) -> "Model":
        """Rename some demes. The parameters keep their names.

        Args:
            names: A mapping from old names to new ones.

        Returns:
            The model with the new names.
        """
        document = rename_demes(self.to_dict(), names)
        document["populations"] = [names.get(name, name) for name in self.populations]
        document["inbreeding"] = {names.get(n, n): f.text for n, f in self.inbreeding.items()}
        document["selection"] = self.selection and self.selection.to_dict(names)
        return Model(document, self.name)

    def with_generation_time(self, years: float) -> "Model":
        """Express the times in years.

        A built-in model in generations has its times converted. A model that is in years already
        keeps its times, and takes the new generation time.

        Args:
            years: Years per generation.

        Returns:
            The model in years.
        """
        if not 0 < as_number(years, "the generation time") < math.inf:
            raise InputError(f"the generation time must be a positive number, not {years}.")
        model = self
        if self.time_units == "generations" and self.scale_to_data:
            times = [each for each in self.parameters.values() if each.kind == "time"]
            model = self.with_parameters(time.scaled(years) for time in times)
        elif self.time_units != "years":
            raise InputError(
                f"the times of {self.name} are in {self.time_units}, so a generation time does "
                "not apply. Set time_units and generation_time in the model file."
            )
        return Model(model.to_dict() | {"time_units": "years", "generation_time": years}, self.name)

    def stretched(self, factor: float) -> "Model":
        """Rescale the parameters to a species that is more or less numerous.

        Sizes and times are multiplied by the factor and rates are divided by it, which keeps the
        shape of the spectrum. Bounds only widen: an abundant species can still crash to a few
        individuals.

        Args:
            factor: The ratio of the new sizes to the old.

        Returns:
            The rescaled model, with `scale_to_data` off.
        """
        model = self.with_parameters(
            parameter.stretched(factor ** STRETCH_POWER.get(parameter.kind, 0))
            for parameter in self.parameters.values()
        )
        model.scale_to_data = False
        return model

    def to_dict(self) -> dict[str, Any]:
        """Convert the model to plain data, for JSON or YAML.

        Returns:
            The content of a model file, from which `Model(document, name)` gives this model.
        """
        added = {
            "classes": [each.to_dict() for each in self.classes],
            "inbreeding": {population: f.text for population, f in self.inbreeding.items()},
            "mutation_rate": self.mutation_rate,
            "selection": self.selection and self.selection.to_dict(),
        }
        is_third = any(
            [self.error_parameters, self.mutation_rate, self.has_map_factor, self.selection]
        )
        return {
            "format_version": 3 if is_third else 2 if any(added.values()) else 1,
            "parameters": {name: each.to_dict() for name, each in self.parameters.items()},
            "constraints": list(self._constraints),
            "populations": list(self.populations),
            "scale_to_data": self.scale_to_data,
            "uL": self.mutations,
            **copy.deepcopy(self._document),
            **{key: value for key, value in added.items() if value},
        }

    def _with_standard_class(self, standard: StandardClass) -> "Model":
        if standard.share.name in self.parameters:
            return self
        document = self.to_dict()
        document["classes"] = with_standard_class(document.get("classes", []), standard)
        for parameter in standard.parameters:
            document["parameters"][parameter.name] = parameter.to_dict()
        return Model(document, self.name)

    def _complete_parameters(self) -> None:
        """Infer the kinds and bounds that the file leaves out."""
        if "generation_time" in self.parameters:
            raise InputError("generation_time cannot be a parameter: no spectrum tells it.")
        try:
            units = self.large_changes(self.starts)
        except InputError as error:
            at_start = "at the starting values, " if self.parameters else ""
            raise InputError(f"{at_start}{error}") from None
        fields = self._fields
        kinds = {n: p.kind or _infer_kind(n, _uses(n, fields)) for n, p in self.parameters.items()}
        fields = [*fields, *(use for each in self.classes for use in each.uses(kinds))]
        fields += [("proportion", f) for f in self.inbreeding.values()]
        for name, parameter in self.parameters.items():
            uses = _uses(name, fields)
            if name in self.error_parameters:
                kind = "proportion"
                parameter = replace(parameter, upper=min(parameter.upper, MOST_ERROR))
            elif name == MISIDENTIFICATION:
                kind = "proportion"
            elif name == MAP_FACTOR.name and not uses:
                kind = MAP_FACTOR.kind
            elif not uses:
                raise InputError(f"the parameter {name} is not used. Use it, or remove it.")
            else:
                kind = parameter.kind or _infer_kind(name, uses)
            is_share = any(each.share.text == name for each in self.classes)
            if is_share and (-math.inf < parameter.lower < 0 or 1 < parameter.upper < math.inf):
                raise InputError(f"{name} is a share of the loci. Give it bounds within 0 and 1.")
            self.parameters[name] = replace(parameter, kind=kind).with_default_bounds(units[name])


def _uses(name: str, fields: list[tuple[str, Expression]]) -> list[tuple[str, Expression]]:
    return [(kind, field) for kind, field in fields if name in field.names]


def _infer_kind(name: str, uses: list[tuple[str, Expression]]) -> str:
    for kind, field in uses:
        if name in field.terms:
            return kind
    if any(kind == "proportion" and field.place.endswith(".share") for kind, field in uses):
        return "proportion"
    is_growth = all(kind == "size" and name in field.exponents for kind, field in uses)
    return "growth" if is_growth else "other"


def _plain_document(document: Any) -> dict[str, Any]:
    """A private copy of `document` that JSON can hold, with its top level checked."""
    if not isinstance(document, Mapping) or "demes" not in document:
        raise InputError("this is not a model: it needs a list of `demes`. See `afs models`.")
    if document.get("format") == "afs fit":
        raise InputError(
            "this is a stored fit. Give the model that was fitted, or the Demes file that "
            "`afs fit` can write of its result."
        )
    check_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION, "the model")
    check_keys(document, (*_OWN_KEYS, *_DEMES_KEYS), "the model")
    try:
        # Infinity stays text, as in Demes' own JSON; a date in the metadata becomes text.
        return json.loads(json.dumps(dict(document), default=str), parse_constant=str)
    except (RecursionError, TypeError, ValueError) as error:
        raise InputError(f"the model must hold only names, numbers and lists ({error}).") from None


def _texts(document: Mapping[str, Any], key: str) -> list[str]:
    texts = document.get(key) or []
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        example = "[T_1 > T_2]" if key == "constraints" else "[A, B]"
        raise InputError(f"`{key}` must be a list, such as {example}.")
    return texts


def parse_inequality(text: str, names: Mapping[str, Parameter]) -> tuple[Expression, Expression]:
    """The larger and the smaller side of a constraint such as `T_1 > T_2`."""
    sides = [side.strip() for side in re.split("[<>]=?", text)]
    if len(sides) != 2:
        raise InputError(f"the constraint `{text}` must have one < or >, as in `T_1 > T_2`.")
    left, right = (parse_expression(side, names, "constraints") for side in sides)
    return (left, right) if ">" in text else (right, left)
