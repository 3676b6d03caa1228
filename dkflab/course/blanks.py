"""Static analysis of an exercise's code: does its answer still depend on a `...` to fill in?

A blank is a `...` whose value reaches the answer. One in an index, an annotation, a string or a
comment is not, and nor is a stub that the answer overrides or never uses.
"""

import ast
import re
from collections import ChainMap
from collections.abc import Iterable, Iterator

from IPython.core.inputtransformer2 import TransformerManager

type Scope = ChainMap[str, bool]  # whether each variable depends on a blank

_CONTROL_FLOW = "<control flow>"  # set in a scope whose condition or loop depends on a blank


def parse_cell(source: str) -> ast.Module | None:
    """Parse a code cell, which may use IPython syntax. Return None if it is invalid."""
    # IPython would turn the code that these magics run into a string.
    source = re.sub(r"(?m)^%%.*|^([ \t]*)%time(?:it)? +(?!-)", r"\1", source)
    try:
        return ast.parse(TransformerManager().transform_cell(source))
    except SyntaxError:
        return None


def find_checks(tree: ast.AST) -> Iterator[tuple[str, ast.expr | None]]:
    """Yield the label and the answer of each call to `check`. A computed label is empty."""
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Name(id="check") | ast.Attribute(attr="check")):
                arguments = dict(zip(("exercise", "answer"), node.args, strict=False))
                arguments |= {keyword.arg or "": keyword.value for keyword in node.keywords}
                literal = arguments.get("exercise")
                label = str(literal.value) if isinstance(literal, ast.Constant) else ""
                yield re.sub(r"^0(?=\d)", "", label.strip().lower()), arguments.get("answer")


def find_answer_names(tree: ast.AST) -> set[str]:
    """Return the variables that the code passes to `check`."""
    answers = [answer for _, answer in find_checks(tree) if answer]
    return {name for answer in answers for name in _find_names(answer)}


def find_assigned_names(tree: ast.Module) -> set[str]:
    """Return the variables, functions and classes that the code defines at module level."""
    scope: Scope = ChainMap()
    _BlankAnalysis(None).run_block(tree.body, scope)
    return set(scope)


def is_unanswered(source: str, starter: str | None) -> bool:
    """Whether `source` leaves open every blank of `starter` or, without one, at least one blank."""
    if (tree := parse_cell(source)) is None:
        return False
    starter_tree = parse_cell(starter) if starter else None
    analysis = _BlankAnalysis(starter_tree)
    scope: Scope = ChainMap()
    analysis.run_block(tree.body, scope)
    checks = [*find_checks(tree)] or [*find_checks(starter_tree or tree)]
    # A starter's variable may have been filled in, and another one passed to `check`.
    starter_names = find_answer_names(starter_tree) if starter_tree else set()
    return (
        bool(checks)
        and all(analysis.is_blank(answer, scope) for _, answer in checks)
        and all(scope.get(name, True) for name in starter_names)
    )


class _BlankAnalysis:
    """A forward data-flow analysis. `starter` determines how many parts the answer has."""

    def __init__(self, starter: ast.Module | None) -> None:
        nodes = [*ast.walk(starter)] if starter else []
        self._has_starter = starter is not None
        self._stub_names = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        self._has_several_parts = any(
            isinstance(node, ast.Tuple) and any(map(_is_ellipsis, node.elts)) for node in nodes
        )

    def is_blank(self, node: ast.AST | None, scope: Scope) -> bool:
        match node:
            case None | ast.keyword(arg="out") | ast.Call(func=ast.Attribute(attr="einsum")):
                return False  # NumPy gives `...` a meaning in both
            case ast.Constant():
                return _is_ellipsis(node)
            case ast.Name():
                return scope.get(node.id, False)
            case ast.Compare(ops=[ast.Is() | ast.IsNot() | ast.Eq() | ast.NotEq()]):
                return False
            case ast.Subscript():
                return self.is_blank(node.value, scope)
            case ast.Lambda():
                return self.is_blank(node.body, _shadow_locals(node, scope))
            case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
                scope = _shadow_locals(node, scope)
            case ast.Tuple() if self._has_starter and any(map(_is_ellipsis, node.elts)):
                # A tuple such as (..., 0) is an index or a partial answer.
                return all(self.is_blank(element, scope) for element in node.elts)
            case ast.Tuple(elts=[_, *_]) | ast.List(elts=[_, *_]) if self._has_several_parts:
                return all(self.is_blank(element, scope) for element in node.elts)
        return any(self.is_blank(child, scope) for child in ast.iter_child_nodes(node))

    def run_block(
        self, statements: Iterable[ast.AST], scope: Scope, in_loop: bool = False
    ) -> list[tuple[ast.Return, bool]]:
        """Update `scope`, and return each return statement with whether its value is blank."""
        returns = []
        for statement in statements:
            match statement:
                case ast.FunctionDef():
                    self._bind(statement.name, self._is_blank_function(statement, scope), scope)
                case ast.ClassDef():
                    self._bind(statement.name, self._is_blank_class(statement, scope), scope)
                case ast.Assign(targets=targets, value=value):
                    self._assign(targets, value, scope, in_loop)
                case ast.AnnAssign(target=target, value=ast.expr() as value):
                    self._assign([target], value, scope, in_loop)
                case ast.AugAssign(target=target, value=value):
                    self._assign([target], value, scope, is_update=True)
                case ast.Expr(value=ast.Call(func=ast.Attribute() as method) as call):
                    if any(self.is_blank(node, scope) for node in [*call.args, *call.keywords]):
                        self._assign([method], call, scope, is_update=True)
                case ast.Return():
                    returns.append((statement, self.is_blank(statement.value, scope)))
                case ast.alias(name=name, asname=alias):
                    scope[alias or name] = False
                case ast.If(test=header) | ast.While(test=header) | ast.For(iter=header):
                    if self.is_blank(header, scope):
                        scope[_CONTROL_FLOW] = True
                    if isinstance(statement, ast.For):
                        self._assign([statement.target], header, scope, is_update=True)
                    is_loop = in_loop or not isinstance(statement, ast.If)
                    returns += self.run_block([*statement.body, *statement.orelse], scope, is_loop)
                case ast.stmt() | ast.ExceptHandler() | ast.match_case():
                    returns += self.run_block(ast.iter_child_nodes(statement), scope, in_loop)
        return returns

    def _assign(
        self, targets: Iterable[ast.expr], value: ast.expr, scope: Scope, is_update: bool
    ) -> None:
        is_blank = self.is_blank(value, scope)
        for target in targets:
            match target, value:
                case ast.Tuple(elts=names), ast.Tuple(elts=values) if len(names) == len(values):
                    for name, element in zip(names, values, strict=True):
                        self._assign([name], element, scope, is_update)
                case ast.Tuple(elts=names) | ast.List(elts=names), _:
                    self._assign(names, value, scope, is_update)
                case ast.Attribute(value=ast.Name(id="self")), _:
                    scope["self"] = is_blank or scope.get("self", False)
                case ast.Attribute(value=base) | ast.Subscript(value=base), _:
                    self._assign([base], value, scope, is_update=True)
                case ast.Name(id=variable), _ if is_update:
                    scope[variable] = is_blank
                case ast.Name(id=variable), _:
                    self._bind(variable, is_blank, scope)

    def _bind(self, name: str, is_blank: bool, scope: Scope) -> None:
        """A later stub does not make a name blank again: the answer is still in the cell."""
        scope[name] = is_blank and scope.maps[0].get(name, True)

    def _is_blank_function(self, function: ast.FunctionDef, outer_scope: Scope) -> bool:
        scope = _shadow_locals(function, outer_scope).new_child()
        returns = self.run_block(function.body, scope)
        if scope.maps[0].get(_CONTROL_FLOW):
            return True
        has_stub = any(_is_stub(node) for node in ast.walk(function))
        # A nested return of a literal is a guard clause, which starter code may provide.
        results = [
            is_blank or (has_stub and _returns_initial_value(function, statement))
            for statement, is_blank in returns
            if statement.value
            and (is_blank or statement in function.body or _find_names(statement))
        ]
        if results:
            return all(results)
        code = function.body[1:] if ast.get_docstring(function) else function.body
        return all(map(_is_stub, code)) or any(scope.maps[0].values())

    def _is_blank_class(self, definition: ast.ClassDef, outer_scope: Scope) -> bool:
        self.run_block(definition.body, scope := outer_scope.new_child())
        members = scope.maps[0]
        if not self._stub_names:
            return any(members.values())
        return {members[name] for name in self._stub_names & members.keys()} == {True}


def _shadow_locals(tree: ast.AST, outer_scope: Scope) -> Scope:
    """Return a scope in which the parameters and variables of `tree` hide those outside it."""
    nodes = [*ast.walk(tree)]
    names = [node.arg for node in nodes if isinstance(node, ast.arg)]
    names += [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    return outer_scope.new_child(dict.fromkeys(names, False))


def _returns_initial_value(function: ast.FunctionDef, statement: ast.Return) -> bool:
    """Whether `statement` returns variables that nothing updates, as in `x = 0; ...; return x`."""
    if not isinstance(statement.value, ast.Name | ast.Tuple):
        return False
    names = _find_names(statement)
    initialisers = [
        node
        for node in function.body
        if isinstance(node, ast.Assign) and not _find_names(node.value)
    ]
    other_code = [node for node in function.body if node not in (statement, *initialisers)]
    return bool(names) and not any(names & _find_names(node) for node in other_code)


def _find_names(tree: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def _is_ellipsis(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and node.value is Ellipsis


def _is_stub(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and _is_ellipsis(node.value)
