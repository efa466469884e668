from pathlib import Path

from dashboard.cli import main


def test_the_page_of_settings_is_what_the_command_prints(capsys):
    assert main(["methods"]) == 0
    page = Path(__file__).parents[3] / "docs" / "reference" / "settings.md"
    assert capsys.readouterr().out == page.read_text("utf-8")
