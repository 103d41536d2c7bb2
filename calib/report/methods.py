"""The closing sections: methods, sources, and how to make the report again."""

import platform
from collections.abc import Iterator
from importlib.metadata import version

from calib.bayes.posterior.calibration import Calibration
from calib.design.study import Study
from calib.laws.model import TheoryModel
from calib.laws.relations.relation import Published, Relation
from calib.report.blocks import Block, Equation, Section, Table, Text, heading
from calib.report.equations import formula_latex
from calib.states.table import metadata
from calib.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "pymc", "arviz", "matplotlib")


def _models(study: Study) -> Iterator[Block]:
    models = [each.model for site in study.sites if site.compared for each in site.compared.scored.values()]
    equations: dict[str, Equation] = {}
    for model in [*models, *(site.model for site in study.sites)]:
        relation = (
            model.relation
            if isinstance(model, Published)
            else model.spec.structure
            if isinstance(model, Calibration)
            else None
        )
        if isinstance(relation, Relation):
            values = ", ".join(f"{name} = {value:g}" for name, value in relation.published.items())
            remark = (
                f"{relation.description}. " * bool(relation.description)
                + f"Published: {values}. " * bool(values)
                + relation.source
            )
            equations[relation.formula.text] = Equation(relation.name, formula_latex(relation.formula.text), remark)
        elif isinstance(model, TheoryModel) and (text := model.theory.formula_text):
            usual = "mean" if model.theory.asymptotic else "mode"
            equations[text] = Equation(
                model.name,
                formula_latex(text),
                f"{model.theory.description}. The formula is its {usual}; scores use the whole law.",
            )
    yield from equations.values()
    yield from (
        Text(credit) for credit in {getattr(site.model, "about", {}).get("credit") for site in study.sites} if credit
    )


def _methods(study: Study) -> Iterator[Block]:
    yield Text(
        "A record of length D holds N = D / Tm02 waves. Each fitted model takes its largest wave as the largest of "
        "N Weibull waves:"
    )
    yield Equation("likelihood", r"F(y) = \left[1 - \exp\left(-(y/\lambda)^k\right)\right]^N, \quad y = H_{max}/H_s")
    yield Text(
        "The scale λ is set so that the mean of y equals the model's, and the shape k is fitted. Another duration "
        "changes only N. "
        "Each year has its own level, slope and shape, drawn about the site's. One record in 10,000 is allowed to "
        "be a fault."
    )
    yield Equation(
        "flexible",
        r"\bar{y} = \bar{y}_{Forristall} + \sum_j f_j(x_j), \quad \ln\,k = \ln\,2.126 + \sum_j g_j(x_j)",
        "Each f and g is a smooth random walk in one predictor, shrunk toward zero.",
    )
    yield from _models(study)
    yield heading("Design waves")
    yield Equation(
        "one storm",
        r"F(h) = \prod_j \left[1 - Q_j(h/H_{s,j})\right]^{\Delta t_j / T_{m02,j}}",
        "Q is the chance that one wave is higher; Δt is the time that a row stands for.",
    )
    yield Equation(
        "return level",
        r"\frac{1}{T} = \Lambda \int \left[1 - G(h/m)\right] p(m)\,dm",
        "Tromans and Vanderschuren's method. m is a storm's most probable maximum, p its generalised Pareto density, "
        "G the storm law scaled to m, and Λ the storms in an observed year. Lower storms are added as they came. "
        "The integral is taken for each posterior draw of the climate and of the calibration.",
    )
    yield Text(
        "The climate is taken as unchanging, and heights are as the instrument measures them. Leave-one-out scores use "
        "Pareto-smoothed importance sampling (Vehtari and others). The theories are those of Longuet-Higgins "
        "(Rayleigh), "
        "Ochi, Forristall, Naess, and Glukhovskiy as modified by Klopman; the breaking limit is Miche's."
    )


def closing_sections(study: Study) -> list[Section]:
    versions = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    again: list[Block] = [
        Text(study.command, "code"),
        Text(
            f"hmax-calib {__version__} on Python {platform.python_version()}, with {versions}. Seed "
            f"{study.options.seed}."
        ),
    ]
    if sources := metadata(study.states).sources:
        rows = [source | {"sha256": source["sha256"] or None} for source in sources]
        again.append(Table.of("inputs", "Inputs", (("file", "{name}"), ("SHA-256", "{sha256}")), rows, True))
    return [Section("Methods and sources", list(_methods(study))), Section("To reproduce this report", again)]
