from labhx.cli.output import warn
from labhx.core.findings import Finding


def test_a_finding_is_printed_with_its_fit_and_each_remedy_once(capsys):
    first = Finding("It bends.", "bend", "Fit two laws.", fit="heat")
    warn([first, first.changed(fit="drop").about('card.json, fit "drop"'), "A plain sentence."], "a.toml")
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.splitlines() == [
        'a.toml: Warning for the fit "heat": It bends.',
        "a.toml:   What to do: Fit two laws.",
        'a.toml: Warning: card.json, fit "drop": It bends.',
        "a.toml: Warning: A plain sentence.",
    ]
