import pytest
from cyclopts import exceptions

from calib.cli.app import COMMANDS, app
from calib.cli.mistakes import explained


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit a.csv --model", "--model lacks its value. Put a value after it."),
        ("predict --tz --json", "--tz lacks its value. Put a number after it."),
        ("fit --hs-definition", "--hs-definition lacks its value. Put hm0 or h13 after it."),
        ("current --current 1 --height-sd 1", "calib current needs --height. Add it, with a number after it."),
        ("current --current 1 --heigth 3", "calib current needs --height. Is --heigth a slip for it?"),
        ("fit --modle=feng", "calib fit has no option --modle. Did you mean --model?"),
        ("models --bogus", "calib models has no option --bogus. Leave it out."),
        ("models -- --json", "Nothing after -- is read as an option. Put --json before it."),
        ("predict --hs 3m", "--hs takes a number, not '3m'. Write one number, with a point for decimals and no unit."),
        ("fit --draws many", "--draws takes a whole number, not 'many'. Write it in digits alone."),
        (
            "predict --exceed 8,9",
            "--exceed takes one value, not '8,9'. Repeat --exceed for each, with a point for decimals.",
        ),
        ("fit --instrument bouy", "--instrument takes buoy or fixed, not 'bouy'. Did you mean buoy?"),
        ("fit --height-unit yards", "--height-unit takes m, cm, mm or ft, not 'yards'. Give one of those."),
        ("models --json=maybe", "--json takes no value. Write it alone, or leave it out."),
        ("models --seed 1 --seed 2", "--seed is given more than once. Keep the one that you mean."),
        ("models x", "calib models has no use for 'x'. Leave it out, or put each value after the name of its option."),
    ],
)
def test_a_mistaken_option_is_named_with_its_remedy(cli, line, message):
    ran = cli(line)
    assert (ran.status, ran.out) == (2, "")
    assert ran.err == f"error: {message} See calib {line.split()[0]} --help.\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fti a.csv", "There is no command 'fti'. Did you mean fit?"),
        ("a.csv", "There is no command 'a.csv'. Start with one of models, features, fit,"),
        ("--json models", "The command comes first. Start with calib models, and put --json after it."),
    ],
)
def test_a_mistaken_command_is_named_with_its_remedy(cli, line, message):
    ran = cli(line)
    assert ran.status == 2 and ran.err.startswith(f"error: {message}") and ran.err.endswith("See calib --help.\n")


@pytest.mark.parametrize(
    "kind", ["CycloptsError", "ValidationError", "MixedArgumentError", "RequiresEqualsError", "TokenizationError"]
)
def test_no_other_kind_of_error_lets_the_parser_speak(kind):
    said = explained(getattr(exceptions, kind)(msg="token"), ["fit"])
    assert "token" not in said and "Write each option as --name VALUE." in said


def whole_number_options() -> list[tuple[str, str]]:
    return [
        (command, argument.name)
        for command in COMMANDS
        for argument in app[command].assemble_argument_collection()
        if argument.hint in (int, int | None, list[int], list[int] | None)
    ]


def test_no_whole_number_is_rounded_in_silence(cli):
    options = whole_number_options()
    assert {name for _, name in options} >= {"--draws", "--seed", "--sectors", "--smooth", "--workers"}
    for command, name in options:
        needed = "--height 3 --current 1" if command == "current" else ""
        ran = cli(f"{command} {needed} {name} 1.5")
        assert ran.status == 2 and ran.err.startswith(f"error: {name} takes a whole number, not '1.5'."), ran.err


@pytest.mark.parametrize("typed", ["nan", "inf", "1e-1", "1,000"])
def test_what_only_looks_like_a_whole_number_is_refused(cli, typed):
    assert f"takes a whole number, not {typed!r}" in cli("models --seed", typed).err


@pytest.mark.parametrize(("typed", "meant"), [("2000", 2000), ("2000.0", 2000), ("2e3", 2000), (f"{3**40}", 3**40)])
def test_a_whole_number_may_be_written_in_any_way(typed, meant):
    _, bound, _ = app.parse_args(["models", "--seed", typed])
    assert bound.arguments["common"].seed == meant
