"""How a setting is declared, and what follows from that for a function's signature and docstring."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from typing import Any, Concatenate, ParamSpec, TypeVar

from .._runtime import checks

_Keywords = ParamSpec("_Keywords")
_First = TypeVar("_First")
_Result = TypeVar("_Result")
_Class = TypeVar("_Class", bound=type)


@dataclass(frozen=True)
class Setting:
    """One of `within`, `choices` and `check` says what it may be. If the default is None, so may the value be.

    Attributes:
        help: for the flag and the keyword alike. The range or the choices are added to it.
        in_python: what only the keyword can do.
        within: the least and the most. If they are both ints, the value must be whole.
        check: returns the value in its stored form, or raises a TurbocamError.
        stages: it has no effect when all of these are off.
        control: it goes to turbocam_capture as it is, under its own name, unless it has no effect.
    """

    default: Any
    help: str
    in_python: str = ""
    within: tuple[float, float] | None = None
    choices: Collection[str] = ()
    check: Callable[[Any], Any] | None = None
    stages: tuple[str, ...] = ()
    control: bool = False

    @property
    def whole(self) -> bool:
        return self.within is not None and all(isinstance(limit, int) for limit in self.within)

    def described(self) -> str:
        return self.help + (" {:g} to {:g}.".format(*self.within) if self.within else "")

    def checked(self, name: str, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if self.check:
            return self.check(value)
        if self.within:
            low, high = self.within
            return (
                checks.integer(name, value, int(low), int(high))
                if self.whole
                else checks.number(name, value, low, high)
            )
        return checks.choice(name, value, self.choices) if self.choices else value


def setting(default: Any, help: str, **facts: Any) -> Any:
    """A field of a `Declared` dataclass. `facts` are the other attributes of a Setting."""
    return field(default=default, metadata={"setting": Setting(default, help, **facts)})


@dataclass(frozen=True)
class Declared:
    """A dataclass of settings, which checks them."""

    def __post_init__(self) -> None:
        for name, own in settings_of(type(self)).items():
            if (value := getattr(self, name)) is not own.default:
                object.__setattr__(self, name, own.checked(name, value))


def settings_of(declared: type[Declared]) -> dict[str, Setting]:
    return {own.name: own.metadata["setting"] for own in fields(declared) if own.metadata}


def _listed(declared: Any) -> str:
    """As the entries of a docstring's section."""
    entries = []
    for name, own in settings_of(declared).items():
        choices = f" One of {', '.join(own.choices)}." * bool(own.choices)
        entry = f"{name}: {own.described()}{choices} {own.in_python}"
        entries.append(textwrap.fill(entry, 100, initial_indent=" " * 8, subsequent_indent=" " * 12))
    return "\n".join(entries)


def documented(declared: _Class) -> _Class:
    """Lists a class's settings in its docstring."""
    declared.__doc__ = f"{(declared.__doc__ or '').rstrip()}\n\n    Attributes:\n{_listed(declared)}\n    "
    return declared


def with_keywords_of(
    declared: Callable[_Keywords, Declared],
) -> Callable[[Callable[[_First, dict[str, Any]], _Result]], Callable[Concatenate[_First, _Keywords], _Result]]:
    """Turns f(first, given) into f(first, *, each setting), as type checkers, editors and help() see it.

    `given` holds only the keywords that the caller has passed. They are listed at the docstring's {settings}.
    """

    def decorate(function: Callable[[_First, dict[str, Any]], _Result]) -> Any:
        own = inspect.signature(function)
        first = next(iter(own.parameters.values()))
        signature = own.replace(parameters=[first, *inspect.signature(declared).parameters.values()])

        @functools.wraps(function)
        def called(*arguments: Any, **keywords: Any) -> _Result:
            given = signature.bind(*arguments, **keywords).arguments
            return function(given.pop(first.name), given)

        called.__signature__ = signature  # type: ignore[attr-defined]
        called.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
        called.__annotations__["return"] = signature.return_annotation
        called.__doc__ = (function.__doc__ or "").replace("{settings}", _listed(declared).lstrip())
        return called

    return decorate
