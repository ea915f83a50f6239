"""A study file cannot hold a function, so it names one: "file.py:name" or "module:name"."""

import importlib
import runpy


def imported(name: str, given: object) -> object:
    """What such a text stands for; anything else as it is. `name` is the setting's."""
    if not isinstance(given, str) or ":" not in given:
        return given
    source, _, attribute = given.rpartition(":")
    failure = f"{name} {given!r} cannot be loaded"
    try:
        if source.endswith(".py"):
            defined = runpy.run_path(source)
        else:
            defined = vars(importlib.import_module(source))
    except (ImportError, OSError) as error:
        raise ValueError(f"{failure}: {error}") from None
    if attribute not in defined:
        raise ValueError(f"{failure}: {source} defines no {attribute!r}")
    return defined[attribute]
