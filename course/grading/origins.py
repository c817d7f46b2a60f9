"""Read a notebook's code for answers that were taken from casevac itself.

The lessons ask students to compare their results with casevac's, so to call it is no offence. We
follow values from assignment to assignment, and report only a call whose result reaches an answer.
This finds the plain cases. It cannot see a number that was read from the screen and typed in.
"""

import ast
import re
from collections.abc import Iterable, Iterator

from ..answer_key import KEY

_TOOLS = {"solve_model", "Scenario", "State", "plot", "simulate"}  # Any exercise may use these.
_MORE_TOOLS = {"3d": {"compare", "compare_random", "load"}, "4b": {"compare"}, "4c": {"compare"}}
_SHORTCUTS = """compare compare_random examples fluid_model improve load schedule schedule_model
    sensitivity solve static_model sweep value_function""".split()  # noqa: SIM905
_THE_KEY, _THE_CHECKS = "the answer key", "the insides of the course's checks"
_EXAMPLE = re.compile(r"\bgreedy-(trap|half)\b")
_MAGIC = re.compile(r"^(\s*)(?:%\w*time\w* (?=\w)|[%!].*)", re.MULTILINE)

_Origins = frozenset[str]


def parsed(source: str) -> ast.Module:
    """A cell's code, without IPython's own commands. It is empty if the cell cannot be parsed."""
    without_magic = _MAGIC.sub(lambda m: m[1] if m[0].endswith(" ") else f"{m[1]}pass", source)
    for text in (source, without_magic):
        try:
            return ast.parse(text)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
    return ast.Module([], [])


def _root(node: ast.AST) -> str | None:
    """The name at the start of `a.b[c].d()`."""
    while isinstance(node, ast.Attribute | ast.Subscript | ast.Call | ast.Starred):
        node = node.func if isinstance(node, ast.Call) else node.value
    return node.id if isinstance(node, ast.Name) else None


def _origin_of(dotted: str) -> _Origins:
    package, *parts = dotted.split(".")
    if package != "casevac" or not parts or parts[0].endswith("Error") or parts[0][:2] == "__":
        return frozenset()
    if parts[0] == "course":
        is_public = len(parts) == 1 or parts[-1] in ("Lesson", "Verdict")
        return frozenset(() if is_public else [_THE_CHECKS])
    return frozenset([f"casevac.{parts[0]}"])


class _Flow:
    """Where the value of each name has come from, statement by statement."""

    def __init__(self) -> None:
        self.origins: dict[str, _Origins] = {}
        self.imports: dict[str, str] = {}
        self.checked: dict[str, _Origins] = {}
        self.tampered: _Origins = frozenset()
        self._returned: _Origins = frozenset()

    def _dotted(self, node: ast.AST) -> str | None:
        if isinstance(node, ast.Attribute) and (start := self._dotted(node.value)):
            return f"{start}.{node.attr}"
        return self.imports.get(node.id) if isinstance(node, ast.Name) else None

    def of(self, node: ast.AST, local: frozenset[str] = frozenset()) -> _Origins:
        """The origins of an expression. `local` holds the names that it binds for itself."""
        if dotted := self._dotted(node):
            return _origin_of(dotted)
        match node:
            case ast.Name(name):
                return frozenset() if name in local else self.origins.get(name, frozenset())
            case ast.Attribute(_, "_key"):
                return frozenset([_THE_KEY])
            case ast.Attribute(_, "_exercises" | "_set_up"):
                return frozenset([_THE_CHECKS])
            case ast.Constant(str(text)) if KEY.removesuffix(".csv") in text:
                return frozenset([_THE_KEY])
            case ast.Constant(str(text)) if example := _EXAMPLE.search(text):
                return frozenset([f"the bundled example {example[0]}"])
            case ast.Call(ast.Name("getattr"), [owner, ast.Constant(str(member)), *_]):
                return self.of(ast.Attribute(owner, member), local)
            case ast.Lambda(arguments):
                local |= {a.arg for a in ast.walk(arguments) if isinstance(a, ast.arg)}
        loops = getattr(node, "generators", ())
        local |= {n.id for g in loops for n in ast.walk(g.target) if isinstance(n, ast.Name)}
        return frozenset().union(*(self.of(child, local) for child in ast.iter_child_nodes(node)))

    def _add(self, name: str | None, origins: _Origins) -> None:
        """A value was put into an object. Modules and the lesson pass nothing on."""
        if name and name not in self.imports and name != "lesson":
            self.origins[name] = self.origins.get(name, frozenset()) | origins

    def _bind(self, target: ast.AST, origins: _Origins) -> None:
        if isinstance(target, ast.Name):
            self.imports.pop(target.id, None)
            self.origins[target.id] = origins
        elif isinstance(target, ast.Tuple | ast.List):
            for part in target.elts:
                self._bind(part, origins)
        elif (self._dotted(target) or "").startswith("casevac.course"):
            self.tampered = frozenset(["checks that the notebook has altered"])
        else:
            self._add(_root(target), origins)

    def _assign(self, target: ast.AST, value: ast.AST) -> None:
        both = isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)
        targets, values = (getattr(each, "elts", []) for each in (target, value))
        if both and len(targets) == len(values):
            for part, origins in zip(targets, [self.of(each) for each in values], strict=True):
                self._bind(part, origins)
        elif isinstance(target, ast.Name) and (module := self._dotted(value)) == "casevac":
            self.imports[target.id] = module
        else:
            self._bind(target, self.of(value))

    def _define(self, function: ast.FunctionDef) -> None:
        """A function has the origins of what it returns. A decorator puts it into a model."""
        outside = dict(self.origins), dict(self.imports), self._returned
        self._returned = frozenset()
        for argument in (a for a in ast.walk(function.args) if isinstance(a, ast.arg)):
            self._bind(ast.Name(argument.arg), frozenset())
        self.run(function.body)
        returned = self._returned | self.of(function.args)
        self.origins, self.imports, self._returned = outside
        self._bind(ast.Name(function.name), returned)
        for decorator in function.decorator_list:
            self._add(_root(decorator), returned)

    def _note_checks(self, statement: ast.AST) -> None:
        for node in ast.walk(statement):
            match node:
                case ast.Call(ast.Attribute(_, "check"), [ast.Constant(str(name)), answer]):
                    self.checked[name.strip().lower()] = self.of(answer) | self.tampered
                case ast.Call(
                    ast.Attribute(_, "ensure_checked"), [ast.Constant(str(name)), answer]
                ):
                    self.checked.setdefault(name, self.of(answer) | self.tampered)

    def run(self, statements: Iterable[ast.AST]) -> None:
        """Follow some statements, in order."""
        for statement in statements:
            if not hasattr(statement, "body"):
                self._note_checks(statement)
            match statement:
                case ast.Import(names):
                    for alias in names:
                        name = alias.asname or alias.name.partition(".")[0]
                        self.imports[name] = alias.name if alias.asname else name
                case ast.ImportFrom("casevac", [ast.alias("*")]):
                    self.imports |= {name: f"casevac.{name}" for name in _SHORTCUTS}
                case ast.ImportFrom(module, names):
                    self.imports |= {a.asname or a.name: f"{module}.{a.name}" for a in names}
                case ast.Assign(targets, value):
                    for target in targets:
                        self._assign(target, value)
                case ast.AnnAssign(target, _, value) if value:
                    self._assign(target, value)
                case ast.AugAssign(target, _, value):
                    self._add(_root(target), self.of(value))
                case ast.Expr(ast.Call(ast.Attribute(owner), arguments, keywords)):
                    for argument in (*arguments, *keywords):
                        self._add(_root(owner), self.of(argument))
                case ast.Return(value) if value:
                    self._returned |= self.of(value)
                case ast.FunctionDef():
                    self._define(statement)
                case ast.For(target, values):
                    self._bind(target, self.of(values))
                case ast.With(items):
                    for item in items:
                        if item.optional_vars:
                            self._bind(item.optional_vars, self.of(item.context_expr))
            if not isinstance(statement, ast.FunctionDef):
                for block in ("body", "handlers", "orelse", "finalbody"):
                    self.run(getattr(statement, block, ()))


def borrowed_answers(cells: Iterable[str], added: Iterable[str] = ()) -> Iterator[tuple[str, str]]:
    """Each exercise whose answer comes from casevac, with a sentence that says from what.

    An instructor's `added` exercises may well be about casevac, so they may use all of it.
    """
    flow, free = _Flow(), set(added)
    for cell in cells:
        try:
            flow.run(parsed(cell).body)
        except RecursionError:  # A formula of a thousand terms.
            continue
    for exercise, origins in flow.checked.items():
        allowed = {f"casevac.{tool}" for tool in _TOOLS | _MORE_TOOLS.get(exercise, set())}
        if exercise in free:
            allowed = {origin for origin in origins if origin.startswith("casevac.")}
        if borrowed := sorted(origins - allowed):
            yield exercise, f"The answer comes from {' and '.join(borrowed)}."
