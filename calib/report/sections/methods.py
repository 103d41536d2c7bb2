"""The closing sections: methods, sources, and how to make the report again."""

import platform
from collections.abc import Iterator
from importlib.metadata import version

from calib.bayes.calibration import Calibration
from calib.bayes.hou import HouFit
from calib.evaluate.comparison import Comparison
from calib.longterm.study import Study
from calib.report.blocks import Block, Equation, Part, Section, Table, Text, heading
from calib.report.equations import ONE_WAVE, formula_latex
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.shortterm.theories import Published, TheoryModel
from calib.states.table import metadata
from calib.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "pymc", "arviz", "matplotlib")


def _relation_equation(relation: Relation) -> Equation:
    remarks = []
    if relation.description:
        remarks.append(f"{relation.description}.")
    if relation.published:
        values = ", ".join(f"{name} = {value:g}" for name, value in relation.published.items())
        remarks.append(f"Published: {values}.")
    return Equation(relation.name, formula_latex(relation.formula.text), " ".join([*remarks, relation.source]))


def _equation_of(model: Model) -> Equation | None:
    if isinstance(model, Published):
        return _relation_equation(model.relation)
    if isinstance(model, Calibration) and isinstance(model.spec.structure, Relation):
        return _relation_equation(model.spec.structure)
    if isinstance(model, TheoryModel) and model.theory.formula_text:
        usual = "mean" if model.theory.asymptotic else "mode"
        remark = f"{model.theory.description}. The formula is its {usual}; scores use the whole law."
        return Equation(model.name, formula_latex(model.theory.formula_text), remark)
    return ONE_WAVE.get(model.name) if isinstance(model, TheoryModel | HouFit) else None


def _models(study: Study) -> Iterator[Block]:
    comparisons = [site.compared for site in study.sites if isinstance(site.compared, Comparison)]
    compared = [each.model for comparison in comparisons for each in comparison.scored.values()]
    chosen = [site.model for site in study.sites]
    equations = [equation for equation in map(_equation_of, compared + chosen) if equation]
    yield from {equation.latex: equation for equation in equations}.values()
    credits = [model.about["credit"] for model in chosen if isinstance(model, Calibration) and "credit" in model.about]
    yield from map(Text, dict.fromkeys(credits))


def _methods(study: Study) -> Iterator[Block]:
    yield Text(
        "A record of length D holds N = D / Tm02 waves. Each fitted relation, and the flexible model, takes its "
        "largest wave as the largest of N Weibull waves:"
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
        r"\mu = \mu_{\mathrm{Forristall}} + \sum_j f_j(x_j), \quad \ln\,k = \ln\,2.126 + \sum_j g_j(x_j)",
        "μ is the mean of y. Each f and g is a smooth random walk in one predictor, shrunk toward zero.",
    )
    yield Equation(
        "heavier tail",
        r"-\ln\,F(y) = e + \rho\,e^{1/3}, \quad \rho = \rho_0\,(H_s/2)^b",
        "Used only where the notes say so. e is the number of waves over y that the law above expects in a record.",
    )
    yield from _models(study)
    yield heading("Design waves")
    yield Equation(
        "one storm",
        r"F(h) = \prod_j \left[1 - Q_j(h/H_{s,j})\right]^{\Delta t_j / T_{m02,j}}",
        "Q is the chance that one wave is higher; Δt is the time that a row stands for.",
    )
    yield Equation(
        "storm peaks",
        r"P(X > x) \propto \left[1 + \xi\,(x - u)/\sigma\right]^{-1/\xi}, \quad u < x < H_{s,max}",
        "The generalised Pareto law of a storm's peak Hs over a threshold u, cut off at the highest possible sea. The "
        "storms' rate and the scale σ vary with season and direction, and a second population of storms has a law of "
        "its own. The result is averaged over thresholds.",
    )
    yield Equation(
        "return level",
        r"\frac{1}{T} = \int \Lambda(x) \left[1 - F(h \mid x)\right] dx",
        "Λ(x) is the number of storms a year that peak at an Hs of x; under the threshold they count as they came. "
        "F is the distribution of the largest wave in the observed storms nearest to that height, scaled to it. The "
        "integral is taken for each posterior draw of the climate and of the calibration.",
    )
    if any(site.campaign for site in study.sites):
        yield Equation(
            "correction of Hs",
            r"\ln(H_{measured}/H_{hindcast}) = a + b\,m + w(m) + c\,\cos\theta + d\,\sin\theta",
            "Fitted storm by storm. m is the mean of the two logarithms, θ the direction, and w a curve whose slope is "
            "a random walk. Each draw of it moves the peaks of one draw of the climate.",
        )
    yield Text(
        "The climate is taken as unchanging, and heights are as the instrument measures them. Leave-one-out scores use "
        "Pareto-smoothed importance sampling (Vehtari and others). The theories are those of Longuet-Higgins "
        "(Rayleigh), "
        "Ochi, Forristall, Naess, Tayfun, Hou, "
        "Glukhovskiy as modified by Klopman, and Battjes and Groenendijk; the breaking limit is Miche's."
    )


def closing_sections(study: Study) -> list[Section]:
    versions = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    again: list[Block] = [
        Text(study.brief.command, "code"),
        Text(
            f"hmax-calib {__version__} on Python {platform.python_version()}, with {versions}. Seed "
            f"{study.brief.options.seed}."
        ),
    ]
    tables = [study.states, *(site.measured for site in study.sites if site.measured is not None)]
    sources = [source for table in tables for source in metadata(table).sources]
    if sources:
        rows = [source | {"sha256": source["sha256"] or None} for source in sources]
        again.append(Table.of("inputs", "Inputs", (("file", "{name}"), ("SHA-256", "{sha256}")), rows, style="wraps"))
    return [
        Section("Methods and sources", list(_methods(study)), Part.APPENDIX),
        Section("To reproduce this report", again, Part.APPENDIX),
    ]
