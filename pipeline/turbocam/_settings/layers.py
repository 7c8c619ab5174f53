"""Settings from several places: profiles, and then flags or keywords. The later ones win."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._runtime.errors import TurbocamError
from .declared import Setting, settings_of
from .methods import METHODS, AnyMethod, Method, method_of
from .own_code import name_of

# In flags and profiles, these stand beside the name of their method.
OF_METHODS: dict[str, Setting] = {name: own for kind in METHODS.values() for name, own in settings_of(kind).items()}


def name_of_method(given: AnyMethod) -> str:
    method = method_of(given)
    return name_of(method) if callable(method) else next(name for name, kind in METHODS.items() if type(method) is kind)


def overlaid(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords of `develop`. What does not go with the later ones gives way. Those may hold `OF_METHODS` too."""
    kept = dict(earlier)
    if later.get("white_balance") is not None:
        kept.pop("temperature", None)
    if later.get("until", "tone") != "tone":
        kept.pop("lut", None)
        kept.pop("space", None)
        kept.pop("scale", None)
    tuned = {name: value for name, value in later.items() if name in OF_METHODS}
    named = later.get("denoise")
    if isinstance(named, str) and type(method_of(named)) is type(kept.get("denoise")):
        later = {**later, "denoise": kept["denoise"]}  # naming the same method again keeps its tuning
    merged = kept | {name: value for name, value in later.items() if name not in tuned}
    if tuned:
        method = method_of(merged.get("denoise", "turbo"))
        if not isinstance(method, Method) or not tuned.keys() <= vars(method).keys():
            unknown = tuned.keys() - (vars(method) if isinstance(method, Method) else {})
            raise TurbocamError(f"{min(unknown)} does not apply to the method {name_of_method(method)}")
        merged["denoise"] = replace(method, **tuned)
    return merged


def flattened(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """As a profile has them."""
    if not isinstance(method := keywords.get("denoise"), Method):
        return dict(keywords)
    tuned = {name: value for name, value in vars(method).items() if value != OF_METHODS[name].default}
    return {**keywords, "denoise": name_of_method(method), **tuned}
