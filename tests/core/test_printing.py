from labhx.cli.output import say
from labhx.core.printing import encodable, printable


def test_control_codes_line_breaks_and_changes_of_direction_become_spaces():
    assert printable("a\x1b[2Jb\x9b\n\u2028\u202e\udc80\uffffc") == "a [2Jb      c"


def test_letters_joiners_and_no_break_spaces_stay():
    assert printable(text := "Δp 5\xa0Pa 流量 می\u200cرود") == text


def test_a_long_text_is_cut_with_a_mark():
    assert (printable("abcde", 4), printable("abcd", 4)) == ("abc…", "abcd")


def test_a_message_keeps_its_lines(capsys):
    say("a\rb\nc")
    assert capsys.readouterr().out == "a b\nc\n"


def test_letters_that_an_encoding_lacks_are_spelled_out():
    assert encodable("ζ = 9·Re^−0.2 ± 1, m²", "cp1252") == "zeta = 9·Re^-0.2 ± 1, m²"
    assert encodable("ζ = 9·Re^−0.2 ± 1, m²", "ascii") == "zeta = 9*Re^-0.2 +/- 1, m2"
