"""Every public name has a NumPy-style docstring, and the examples in it run as shown."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import casevac
import casevac.course

OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("casevac")


def exported():
    """The functions and classes of the root package, of its figures and of the course."""
    found = {name: getattr(casevac, name) for name in casevac.__all__}
    for prefix, module in (("plot", found.pop("plot")), ("course", casevac.course)):
        found |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    return found


def members(name, kind):
    """The public methods and properties of a class, with those that it inherits from ours."""
    for base in filter(is_ours, reversed(getattr(kind, "__mro__", ()))):
        for key, member in list(vars(base).items()):  # Reading a member can add another.
            is_function = inspect.isfunction(getattr(member, "__func__", member))
            if (is_function or isinstance(member, property | cached_property)) and key[0] != "_":
                yield f"{name}.{key}", getattr(kind, key)


EXPORTED = exported()
MEMBERS = {key: member for item in EXPORTED.items() for key, member in members(*item)}
# An inherited docstring is listed once.
WITH_EXAMPLES = {
    thing.__doc__: name
    for name, thing in (MEMBERS | EXPORTED).items()
    if ">>>" in (thing.__doc__ or "")
}


def sections(thing):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """The names that a section of parameters or attributes describes."""
    heads = re.findall(r"^(\S[^:\n]*?)(?: :.*)?$", section, re.MULTILINE)
    return {name.strip(" *\\") for head in heads for name in head.split(",")}


def faults(thing):
    found = sections(thing)
    if ">>>" not in found.get("Examples", ""):
        yield "no example"
    if inspect.isclass(thing):
        if not found.keys() & {"Parameters", "Attributes"}:
            yield "neither Parameters nor Attributes"
        return
    signature = inspect.signature(thing)
    listed = entries(found.get("Parameters", ""))
    if missing := signature.parameters.keys() - listed:
        yield f"parameters not described: {sorted(missing)}"
    takes_any = any(p.kind == p.VAR_KEYWORD for p in signature.parameters.values())
    if (unknown := listed - signature.parameters.keys()) and not takes_any:
        yield f"no such parameters: {sorted(unknown)}"
    if signature.return_annotation not in (None, "None") and "Returns" not in found:
        yield "no Returns"


def test_each_public_name_has_its_parameters_and_an_example():
    found = {name: list(faults(thing)) for name, thing in EXPORTED.items()}
    assert {name: wrong for name, wrong in found.items() if wrong} == {}


def test_the_check_finds_what_a_docstring_lacks():
    def area(width, height) -> float:
        """The area.

        Parameters
        ----------
        width, depth : float
            Its sides: in metres.
        """

    assert list(faults(area)) == [
        "no example",
        "parameters not described: ['height']",
        "no such parameters: ['depth']",
        "no Returns",
    ]


@pytest.mark.parametrize("text", WITH_EXAMPLES, ids=WITH_EXAMPLES.values())
def test_the_examples_run(text, tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        text, {"casevac": casevac}, WITH_EXAMPLES[text], None, None
    )
    report = []
    doctest.DocTestRunner(verbose=False, optionflags=OPTIONS).run(examples, out=report.append)
    pyplot.close("all")
    assert not report, "".join(report)
