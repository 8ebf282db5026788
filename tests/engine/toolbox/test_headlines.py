import pytest

from engine.toolbox import TOOLS

SLOW = {"elefan", "size-spectrum"}  # left to their own tests


@pytest.mark.parametrize("name", [name for name in TOOLS if name not in SLOW])
def test_every_tool_gives_its_answer_in_a_sentence(use, name):
    headline = use(name).headline
    assert headline.endswith(".")
    assert "nan" not in headline.split()
