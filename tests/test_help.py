"""help() teaches every public name: parameters, result, real types and an example that runs."""

import doctest
import inspect
import re

import pytest

import lvfan
import lvfan.conditions
import lvfan.symbolic
from lvfan.penalties.family import Family

# What the author of a penalty family overrides, and no user calls.
HOOKS = set(vars(Family)) - {"unproven"}


def ours(thing):
    module = getattr(thing, "__module__", None) or ""
    return module.startswith("lvfan.")


def public():
    """Exported functions and classes, and the methods that lvfan gives those classes."""
    exported, methods = {}, {}
    for package in (lvfan, lvfan.conditions, lvfan.symbolic):
        for name in package.__all__:
            thing = getattr(package, name)
            if ours(thing) and (inspect.isclass(thing) or inspect.isfunction(thing)):
                exported[name] = thing
    for cls in filter(inspect.isclass, exported.values()):
        for name, method in inspect.getmembers(cls, inspect.isroutine):
            if not name.startswith("_") and ours(method) and name not in HOOKS:
                methods[method.__qualname__] = method
    return exported, methods


EXPORTED, METHODS = public()
PUBLIC = EXPORTED | METHODS


def sections(thing):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(text):
    """The names that head the entries of a section."""
    heads = re.findall(r"^\S[^:\n]*", text, flags=re.M)
    return {name.strip("* ") for head in heads for name in head.split(",")}


def faults(name):
    thing = PUBLIC[name]
    found = sections(thing)
    described = entries(found.get("Parameters", "")) | entries(found.get("Attributes", ""))
    for base in getattr(thing, "__mro__", ()):  # a public base describes its own fields
        if base in PUBLIC.values():
            described |= entries(sections(base).get("Attributes", ""))
    try:
        signature = inspect.signature(thing)
    except ValueError:  # an exception class
        signature = inspect.Signature()
    parameters = [p for p in signature.parameters if p not in ("self", "cls", "unknown") and not p.startswith("_")]
    result = [f"{p} is not described" for p in parameters if p not in described]
    if re.search(r"\b(Any|Matrix)\b", str(signature)):
        result.append("Any in the signature")  # Matrix is an alias of it
    if hasattr(thing, "fit"):
        fitted = thing().fit([[i, i * i % 7] for i in range(30)], [0, 1, 0, 0, 1] * 6)
        learnt = [a for a in vars(fitted) if a.endswith("_") and not a.startswith("_")]
        result += [f"{a} is not described" for a in learnt if a not in described]
    if not inspect.isclass(thing) and "Returns" not in found:
        result.append("no Returns section")
    if ">>>" not in found.get("Examples", ""):
        result.append("no example")
    return result


def test_every_public_name_is_documented():
    assert {name: found for name in PUBLIC if (found := faults(name))} == {}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_prints_what_it_shows(name):
    report, example = [], doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example, out=report.append)
    assert not report, "".join(report)
