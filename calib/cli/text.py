"""Each command's result as paragraphs and tables. The input is the same object that --json prints."""

from collections.abc import Iterable, Iterator
from typing import Any

from calib.cli.output import paragraph, table
from calib.report import wording
from calib.report.wording import Layout, Row

Result = dict[str, Any]


def _table(layout: Layout, rows: Iterable[Row], left: int = 1) -> str:
    return table(*wording.formatted(layout, rows), left)


def _conventions(result: Result) -> str:
    from calib.states.table import Conventions

    return str(Conventions.from_dict(result["conventions"]))


def _written(result: Result) -> list[str]:
    return [f"Wrote {result['out']}."] if result.get("out") else []


def models(result: Result) -> Iterator[str]:
    def detail(row: Row) -> str:
        values = ", ".join(f"{name} = {value:g}" for name, value in (row["published"] or {}).items())
        return (row["formula"] or row["description"]) + f"  ({values})" * bool(values)

    rows = ([row["name"], row["kind"], ", ".join(row["needs"]), detail(row)] for row in result["models"])
    yield table(["model", "kind", "also needs", "Hmax/Hs"], rows, left=4)
    yield "Every model needs hs and a period. N is the duration over Tm02."


def features(result: Result) -> Iterator[str]:
    yield paragraph(f"{result['n']:,} sea states. {_conventions(result)}.\nColumns: {', '.join(result['columns'])}.")
    yield table(["qc", "rows"], ([reason, f"{count:,}"] for reason, count in result["qc"].items()))
    yield from _written(result) or ["Nothing was written: add --out FILE.csv."]


def _weights(weights: Row) -> str:
    return table(["in the stack", "weight"], ([name, f"{weight:.2f}"] for name, weight in weights.items()))


def fit(result: Result) -> Iterator[str]:
    yield paragraph(f"{result['model']} on {result['n']:,} records. {_conventions(result)}.")
    if "weights" in result:
        yield _weights(result["weights"])
    else:
        published = result.get("against", {}).get("coefficients", {})
        rows = [{"name": name, **values, **published.get(name, {})} for name, values in result["coefficients"].items()]
        if "terms" in result:
            rows = [row for row in rows if "_" not in row["name"]]
            yield paragraph(
                f"Forristall's law with smooth terms in {', '.join(result['terms'])}. In a usual sea (Hs 2 m, Tm02 6 "
                "s), `mean` is added to his Hmax/Hs; --json lists the rest."
            )
        else:
            yield f"Hmax/Hs = {result['formula']}"
        yield ("For a site not yet seen:\n" if "sites" in result else "") + _table(wording.COEFFICIENTS, rows)
        if "sites" in result:
            yield _table(wording.SITES, [{"name": name, **site} for name, site in result["sites"].items()])
            yield f"Between sites the mean ratio has an sd of {result['site_sd']['level']['mean']:.3f}."
        if len(result.get("years", ())) > 1:
            yield _table(wording.YEARS, result["years"])
        yield "\n".join(
            map(
                paragraph,
                [*wording.fit_sentences(result), wording.diagnostics_sentence(result["diagnostics"])],
            )
        )
    yield from _written(result) or ["Nothing was saved: add --out site.nc."]


def compare(result: Result) -> Iterator[str]:
    rows = result["models"]
    yield paragraph(
        f"{result['n']:,} records. {_conventions(result)}. Relations are recalibrated unless marked published; all "
        "but LOO is scored on held-out blocks of time."
    )
    yield _table(wording.COMPARISON, rows)
    yield "In the highest 5 % of Hs:\n" + _table(wording.COMPARISON_HIGHEST, rows)
    if formulas := [row for row in rows if row["formula_bias"] is not None]:
        yield "As the papers compare them (most theoretical formulas are modes, not means):\n" + _table(
            wording.COMPARISON_FORMULAS, formulas
        )
    if result["models_left_out"]:
        yield paragraph(
            "Left out: " + "; ".join(f"{name} {reason}" for name, reason in result["models_left_out"].items()) + "."
        )
    if "stack" in result:
        yield _weights(result["stack"]["weights"])
        yield from _written(result["stack"])
    yield from _written(result)
    yield paragraph(result["verdict"])


def predict(result: Result) -> Iterator[str]:
    from calib.support.units import spoken

    if "rows" in result:
        names = [
            name for name in result["columns"] if name.startswith(("hmax", "chance_")) or name in ("hs", "tm02", "pit")
        ]
        rows = (
            [
                str(row.get("time") or "")[:16],
                *(wording.cell("{value:.3f}", {"value": row[name]}) for name in names),
                row["qc"],
            ]
            for row in result["rows"]
        )
        yield table(["time", *names, "qc"], rows)
    elif "columns" in result:
        yield paragraph(
            f"{result.get('n_predicted', result['n']):,} predictions by {result['model']}. {_conventions(result)}."
        )
    else:
        span = "this storm" if "storm" in result else spoken(result["duration"])
        simulated = " (fitted to SIMULATED data)" * result["conventions"]["simulated"]
        yield paragraph(f"The largest wave in {span} at Hs = {result['hs']:.3g} m, by {result['model']}{simulated}:")
        labels = {
            "hmax_mean": "mean",
            "hmax_mode": "most probable",
            "hmax_lower": "interval from",
            "hmax_upper": "interval to",
        }
        labels |= {name: f"{float(name[6:]):g} % quantile" for name in result if name.startswith("hmax_q")}
        labels |= {
            "hmax_formula": "the usual formula",
            "breaking_limit": "breaking limit (applied)",
            "sd_sea": "sd from the sea's randomness",
        }
        labels |= {"sd_coefficients": "sd from the calibration", "sd_hs": "sd from the uncertain Hs"}
        yield table(
            ["", "metres"],
            ([label, f"{result[name]:.2f}"] for name, label in labels.items() if result.get(name)),
        )
        yield from (
            f"The chance of a wave over {name[12:]} m is {value:.3g}."
            for name, value in result.items()
            if name.startswith("chance_over_")
        )
    yield from _written(result)


def validate(result: Result) -> Iterator[str]:
    yield paragraph(f"{result['model']} on {result['n']:,} records. {_conventions(result)}.")
    layout = [
        ("", "{name}"),
        ("records", "{n:,}"),
        ("log score", "{log_score:.3f}"),
        ("mean PIT", "{mean_pit:.3f}"),
        *wording.COMPARISON[4:],
    ]
    yield _table(layout, [result | {"name": "all"}, result["highest"] | {"name": "highest 5 % of Hs"}])
    lines = [
        f"Log score against Forristall's: {result['over_forristall']:+.3f} ± {result['over_forristall_se']:.3f} nats "
        "a record."
    ]
    if (storms := result["storms"])["n"]:
        lines.append(
            f"Largest waves of {storms['n']} storms: mean PIT {storms['mean_pit']:.3f} ± {storms['se']:.3f} (0.5 is "
            "right)."
        )
    yield "\n".join([*lines, paragraph(result["verdict"])])


def design(result: Result) -> Iterator[str]:
    yield paragraph(
        f"{result['model']} on {result['observed_years']:.1f} observed years in {result['span_years']:.1f}; the "
        "highest "
        f"{result['storms']} storms were fitted. {_conventions(result)}."
    )
    yield _table(wording.LEVELS, result["return_levels"], 0)
    yield _table(wording.DOUBT, result["return_levels"], 0)
    for key in wording.SIDE_TABLES:
        if result.get(key):
            title, layout, rows = wording.side_table(key, result[key])
            yield f"{title}\n{_table(layout, rows)}"
    if "in_current" in result:
        yield "In the current:\n" + _table(
            wording.CURRENT, [row for each in result["in_current"] for row in wording.current_rows(each)]
        )
    if "service_life" in result:
        yield paragraph(wording.life_sentence(result["service_life"]))
    yield from _written(result)
    yield paragraph(wording.design_sentence(result["return_levels"], result["interval"]))


def bimodal(result: Result) -> Iterator[str]:
    median = wording.cell(" Their median deviation index is {median_deviation_index:.3f}.", result).strip("–")
    yield (
        f"{result['n_two_peaked']:,} of {result['n']:,} spectra have two peaks; {result['n_missing']:,} are "
        f"missing.{median}"
    )
    yield from _written(result) or ["Nothing was written: add --out FILE.csv."]


def current(result: Result) -> Iterator[str]:
    yield _table(wording.CURRENT, wording.current_rows(result))


def report(result: Result) -> Iterator[str]:
    for site in result["sites"]:
        yield "\n".join(map(paragraph, [site["name"] + " (SIMULATED data)" * result["simulated"], *site["answer"]]))
    yield from _written(result)
