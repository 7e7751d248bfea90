"""Procedure calls, and the SHOW commands that become them."""

from mgmdb.cypher import ast
from mgmdb.cypher.ast import updated
from mgmdb.cypher.checking import static_types as t
from mgmdb.cypher.checking.expressions import CONDITION, ExpressionChecker
from mgmdb.cypher.checking.projections import passed_on
from mgmdb.cypher.checking.scope import Scope, error
from mgmdb.cypher.signatures import ProcedureSignature
from mgmdb.errors import ProcedureNotFoundError, UnsupportedError


class ProcedureChecker(ExpressionChecker):
    _is_command = False

    def signature(self, call: ast.CallProcedure) -> ProcedureSignature:
        # A command is there under its words, but only a SHOW may call it.
        if call.name not in self.procedures or (" " in call.name and not self._is_command):
            raise ProcedureNotFoundError(f"There is no procedure with the name `{call.name}`.")
        return self.procedures[call.name]

    def call_procedure(self, call: ast.CallProcedure, scope: Scope) -> ast.Clause:
        procedure = self.signature(call)
        self.findings.procedures.add(call.name)
        if call.arguments is None:
            raise error("A call inside a query must give its arguments in parentheses", call)
        if call.yields_all:
            raise error("Cannot use `YIELD *` outside a standalone call", call)
        if call.yields is None and procedure.outputs:
            raise error("A call inside a query must name its results with YIELD", call)
        given, arguments = call.arguments, []
        if len(given) > len(procedure.arguments):
            raise error(f"{call.name} takes at most {len(procedure.arguments)} arguments", call)
        for position, field in enumerate(procedure.arguments):
            if position < len(given):
                wanted = t.accepted_for(t.named(field.type))
                arguments.append(self.expression(given[position], scope, wanted))
            elif field.default is not None:
                arguments.append(field.default)
            else:
                raise error(f"The call of {call.name} lacks the argument `{field.name}`", call)
        outputs = {ast.Variable(field.name): field.type for field in procedure.outputs}
        for item in call.yields or ():
            if not isinstance(column := item.expression, ast.Variable) or column not in outputs:
                known = ", ".join(field.name for field in procedure.outputs) or "nothing"
                raise error(f"Unknown output: {call.name} yields {known}", item)
            kinds = t.named(outputs[column])
            scope.declare(item.name, t.MAP_LIKE if kinds == t.MAP else kinds, item)
        where = self.optional(call.where, scope, CONDITION)
        return updated(call, arguments=tuple(arguments), yields=call.yields or (), where=where)

    def spell_out_call(self, call: ast.CallProcedure) -> tuple[ast.Clause, ...]:
        """A call on its own takes its arguments from parameters, and returns what it yields."""
        procedure, at = self.signature(call), call.offset
        if call.where is not None:
            raise error("A call on its own cannot have a WHERE: add a RETURN after it", call)
        if call.yields_all and not procedure.outputs:
            raise error(f"{call.name} yields nothing", call)
        arguments = call.arguments
        if arguments is None:
            arguments = tuple(
                ast.Parameter(field.name, offset=at)
                if field.default is None or field.name in self.parameters
                else field.default
                for field in procedure.arguments
            )
        yields = call.yields or tuple(passed_on(field.name, at) for field in procedure.outputs)
        call = updated(call, arguments=arguments, yields=yields, yields_all=False)
        columns = tuple(passed_on(item.name, at) for item in yields)
        return (call, ast.Return(columns, offset=at)) if columns else (call,)

    def spell_out_show(self, show: ast.Show) -> tuple[ast.Clause, ...]:
        procedure, at = self.procedures.get(show.command), show.offset
        if show.command == "SHOW DATABASES" and show.qualifiers:  # It has fewer columns.
            procedure = self.procedures.get("SHOW HOME DATABASE", procedure)
        if procedure is None:
            raise UnsupportedError(f"{show.command} is not supported.")
        self._is_command = True
        names = ast.ListLiteral(show.names) if show.names else ast.Literal(None)
        qualifiers = ast.ListLiteral(tuple(map(ast.Literal, show.qualifiers)))
        columns = tuple(field.name for field in procedure.outputs)
        if show.yields is None:
            columns = procedure.brief_outputs or columns
        items = tuple(passed_on(name, at) for name in columns)
        arguments = (qualifiers, names)[: len(procedure.arguments)]
        clauses: list[ast.Clause] = [
            ast.CallProcedure(procedure.name, arguments, items, show.where, offset=at)
        ]
        if show.yields is not None:
            chosen = show.yields.items or items
            # The ORDER BY and WHERE of a YIELD see only what it names.
            named = {item.expression for item in chosen}
            clauses.append(ast.With(tuple(item for item in items if item.expression in named)))
            clauses.append(updated(show.yields, items=chosen, star=False))
            items = tuple(passed_on(item.name, at) for item in chosen)
        result = show.result or ast.Return((), star=True, offset=at)
        if result.star:
            # Unlike a query's, a command's columns keep their order.
            replaced = {item.name for item in result.items}
            kept = tuple(item for item in items if item.name not in replaced)
            result = updated(result, items=kept + result.items, star=False)
        return (*clauses, result)
