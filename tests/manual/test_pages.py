"""Every example in the manual runs, and prints what its page shows. After a change that is meant: `make refresh`."""

import re

import pytest

from scripts.manual import unrun
from scripts.manual.commands import commands
from scripts.manual.likeness import first_difference
from scripts.manual.pages import ROOT, all_pages
from scripts.manual.running import drawn, run_page

each_page = pytest.mark.parametrize("page", all_pages(), ids=lambda page: page.path.relative_to(ROOT).as_posix())


@each_page
def test_examples_print_what_is_shown_and_draw_their_figures(page, tmp_path):
    outputs = run_page(page, tmp_path, scaled_down=True)
    for block in page.blocks:
        if block.is_compared:
            difference = first_difference(block.output, outputs[block.line])
            assert difference is None, f"{block} now prints:\n{outputs[block.line]}"
    assert all(file.stat().st_size for _, file in drawn(page, tmp_path))


@each_page
def test_commands_that_are_not_run_exist(page):
    unrun_blocks = [block for block in page.blocks if "not run" in block.marks]
    codes = [(block.language, block.code) for block in unrun_blocks]
    codes += [("sh", figure.maker) for figure in page.figures if figure.maker]
    spans = re.findall(r"`((?:python|make) [^`\n]+)`", page.text)
    codes += [("sh", span) for span in spans if ".NAME" not in span]
    assert [fault for language, code in codes for fault in unrun.faults(language, code)] == []
    assert [str(block) for block in unrun_blocks if block.output] == [], "output is shown only where it was made"


@pytest.mark.parametrize("words", commands())
def test_the_example_in_each_command_s_help_has_real_flags(words):
    example = commands()[words].epilog.removeprefix("Example: ")
    assert example.startswith(f"longarc {words}")
    assert list(unrun.faults("sh", example)) == []


@each_page
def test_flags_that_the_text_names_exist(page):
    flags = {
        flag for command in commands().values() for each in command.params for flag in each.opts + each.secondary_opts
    }
    spans = re.findall(r"(?<![`\w])`((?:longarc |--)[^`\n]+)`", page.text)
    named = {flag for span in spans for flag in re.findall(r"(?<!\S)--[a-z][\w-]*", span)}
    assert named - flags - {"--help", "--version"} == set()


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.text)
    assert [target for target in targets if not (page.path.parent / target).exists()] == []
