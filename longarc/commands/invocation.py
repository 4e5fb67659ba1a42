"""`Invocation`: one run of a command, from the values of its options to the delivery of its result."""

import inspect
import re
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import longarc
from longarc.commands.output_files import Output, check_output, declare_inputs, protecting_inputs, write_outputs
from longarc.commands.terminal import print_document, print_view, printable, progress, warn
from longarc.core.errors import InputError
from longarc.core.progress import Progress
from longarc.core.text.strings import spelt
from longarc.options.inputs import INPUTS
from longarc.options.option import Option, library_arguments, scenario_keys
from longarc.scenario.file import is_scenario, read_scenario

if TYPE_CHECKING:
    from longarc.scenario.merging import ScenarioValues
    from longarc.scenario.settings import Settings


class Command(NamedTuple):
    """One entry of the table of commands."""

    name: str  # the words after `longarc`, such as "plan node"
    help: str
    example: str  # the words after the name
    options: tuple[Option, ...]
    run: "Callable[[Invocation], None]"


@dataclass
class Invocation:
    """One run of a command."""

    command: Command
    values: dict[str, Any]  # of every option: its flag if that was given, or else the scenario's key, or its default
    flags: Mapping[str, Any]  # the values that were given on the command line
    today: str = field(default_factory=lambda: datetime.now(UTC).date().isoformat())
    scenario: "ScenarioValues | None" = None
    scenario_warnings: tuple[str, ...] = ()

    def execute(self) -> None:
        """Apply the scenario if SOURCE is one, check the output files, and run the command."""
        with protecting_inputs():
            if is_scenario(self.flags.get("source")):
                self._apply_scenario()
            with self.scenario.locating_errors() if self.scenario else nullcontext(), self._naming_flags():
                self._check_files()
                self.command.run(self)

    @cached_property
    def settings(self) -> "Settings":
        """The builder of the orbits, spacecraft and forces that the options describe."""
        from longarc.scenario.settings import Settings

        return Settings(self.values, self.scenario.element_set if self.scenario else None, self.today)

    def arguments(self) -> dict[str, Any]:
        """Return the keyword arguments of the command's library function: its own options, and the forces."""
        with progress("Reading"):
            return library_arguments(self.command.options, self.values) | {"forces": self.settings.forces}

    def orbits(self) -> "longarc.Catalog":
        """Return every orbit that the options select."""
        with progress("Reading"):
            if "epoch" not in self.values and self.values["source"] is None:
                return self.settings.from_file()  # the command takes no orbital elements, so this asks for a file
            return self.settings.orbits()

    def changed(self, options: tuple[Option, ...]) -> dict[str, Any]:
        """Return the values of those options that differ from their defaults."""
        return {each.name: self.values[each.name] for each in options if self.values[each.name] is not each.default}

    def save(self, result: object, *more: Output) -> None:
        """Write the result to the file of each output option that is given."""
        outputs = [Output(spelt([name]), self.values[name], result) for name in self._output_names()]
        write_outputs(*sorted(outputs, key=lambda output: output.flag != "--plot"), *more)

    def show(self, result: object, **display: Any) -> None:
        """Print the result's summary or JSON document, and its warnings. `display` holds options of the summary."""
        from longarc.views import view_of

        view = view_of(result, **{"output": self.values.get("output")} | display)
        print_view(view, self.values["json"], self.scenario_warnings)

    def deliver(self, result: object, **display: Any) -> None:
        """Save the result and then print it."""
        self.save(result)
        self.show(result, **display)

    @contextmanager
    def planning(self, activity: str = "Planning") -> Iterator[Progress]:
        """Show progress in this block. If no plan exists, print why and the nearest attempt, and exit with status 1."""
        try:
            with progress(activity) as callback:
                yield callback
        except longarc.NoPlanError as error:
            from longarc.views import view_of

            nearest = view_of(error.nearest) if error.nearest else None
            if nearest or self.values["json"]:
                plan = nearest.document() if nearest else None
                document = {"error": str(error), "nearest": plan, "warnings": plan["warnings"] if plan else []}
                lines = [
                    "No plan meets the goal. The plan that comes closest:",
                    "",
                    *(nearest.summary() if nearest else ()),
                ]
                print_document(document, lines, self.values["json"])
            for name in self._output_names():
                warn(f"{self.values[name]} is not written, as there is no plan.")
            print(printable(f"no plan: {error}"), file=sys.stderr)
            sys.exit(1)

    def reproducing_command(self) -> str:
        """Return the shell command that repeats this run on any day. Its only paths are those that the user gave."""
        words = ["longarc", *self.command.name.split()]
        for option in sorted(self.command.options, key=lambda option: not option.positional):
            if option.name in self.flags:
                words += _command_line_words(option, self.flags[option.name])
        if self.values.get("source") is None and self.values.get("epoch", "") is None:
            words += ["--epoch", self.today]
        return shlex.join(words)

    def _apply_scenario(self) -> None:
        """Take from the scenario in SOURCE the value of each option whose flag was not given."""
        from longarc.scenario.merging import inactive_keys, scenario_values, scenario_warnings

        name = self.command.name.split()[-1]
        flags = dict(self.flags)
        if name == "init":
            raise InputError(f"{flags['source']} is a scenario already. To start from it, copy it.")
        scenario = read_scenario(flags.pop("source"), flags.get("encoding"))
        if "source" not in scenario.values:
            if flags.pop("encoding", None):
                self.values["encoding"] = None  # it was the encoding of the scenario itself
            if "epoch" not in self.values and name != "evolve":  # which has a shipped population
                raise InputError(
                    f"{scenario.path}: {name} works on a file of orbits. Name it under [orbit], as source."
                )
        keys = scenario_keys(self.command.options)
        varied = [text.partition("=")[0].strip().lower().replace("-", "_") for text in flags.get("vary", ())]
        self.scenario = scenario_values(scenario, {key: flags[key] for key in flags if key in keys}, keys, varied)
        inactive = inactive_keys(self.command.options, self.values | self.scenario.values)
        self.values |= {key: value for key, value in self.scenario.values.items() if key not in inactive}
        self.scenario_warnings = scenario_warnings(scenario, flags, keys, name)
        for message in self.scenario_warnings:
            warn(message)

    def _output_names(self) -> list[str]:
        return [option.name for option in self.command.options if option.writes and self.values[option.name]]

    def _check_files(self) -> None:
        for option in self.command.options:
            if option.type.may_name_file:
                value = self.values[option.name]
                declare_inputs(value if isinstance(value, list) else [value])
        for option in self.command.options:
            if option.writes:
                check_output(spelt([option.name]), self.values[option.name], option.writes)

    @contextmanager
    def _naming_flags(self) -> Iterator[None]:
        """In an error from the library, write each field that is one of the command's own options as its flag.

        The orbit, spacecraft and force options keep their names, which may equally be the columns of a table. So does
        a value that came from a scenario.
        """
        try:
            yield
        except InputError as error:
            own = {option.name for option in self.command.options if option not in INPUTS}
            for name in own.intersection(error.fields).difference(self.scenario.keys if self.scenario else ()):
                # A lone one-word name may also occur as an ordinary word, so only the subject is replaced.
                start = r"(?<![\w-])" if "_" in name or len(error.fields) > 1 else "^"
                error.args = (re.sub(rf"{start}{name}\b", spelt([name]), str(error)),)
            raise


def _command_line_words(option: Option, value: Any) -> list[str]:
    """Return the words that give an option this value on the command line."""
    if option.positional:
        return [f"./{value}" if str(value).startswith("-") and value != "-" else str(value)]
    if isinstance(value, bool):
        return [option.flags.split("/")[0 if value else 1]]
    words = []
    for each in value if isinstance(value, list | tuple) else [value]:
        words += [option.flags, repr(each).removesuffix(".0") if isinstance(each, float) else str(each)]
    return words


def calling(function_name: str, activity: str = "Planning") -> Callable[[Invocation], Any]:
    """Return the whole action of a command that makes one library call for one orbit, and delivers its result.

    The public function of this name takes the orbit and the spacecraft, then the command's options as keywords, and
    may take `forces` and `progress`. It is looked up only when the command runs.
    """

    def action(run: Invocation) -> Any:
        function = getattr(longarc, function_name)
        parameters = inspect.signature(function).parameters
        arguments = run.arguments()
        if "forces" not in parameters:
            del arguments["forces"]
        with run.planning(activity) as callback:
            if "progress" in parameters:
                arguments["progress"] = callback
            result = function(*run.settings.orbit_and_craft(), **arguments)
        run.deliver(result)
        return result

    return action
