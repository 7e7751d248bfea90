"""Whole statements: their options, and the commands that are not queries."""

from collections.abc import Callable

from mgmdb.cypher import ast
from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.limits import ticking
from mgmdb.cypher.parsing.clauses import ClauseBuilder
from mgmdb.cypher.parsing.recognizer import Rule
from mgmdb.cypher.parsing.type_names import type_union
from mgmdb.errors import CypherArgumentError

_OPTIONS = {
    "match": "injective occurrences",
    # Neo4j's own change no answer, so they are only checked.
    "cache": "default force skip",
    "connectcomponentsplanner": "default greedy idp",
    "eageranalyzer": "default ir lp",
    "expressionengine": "compiled default interpreted onlywhenhot",
    "inferschemaparts": "default most_selective_label off",
    "interpretedpipesfallback": "all default disabled whitelisted_plans_only",
    "operatorengine": "compiled default interpreted",
    "planner": "cost default dp idp",
    "replan": "default force skip",
    "runtime": "default interpreted legacy parallel pipelined slotted",
    "updatestrategy": "default eager",
}
_PLURALS = {"INDEX": "INDEXES", "ALIAS": "ALIASES"}
_CONSTRAINT_ENTITIES = ("", "NODE", "REL", "RELATIONSHIP")
_CONSTRAINT_KINDS = ("UNIQUE", "UNIQUENESS", "KEY", "EXIST", "EXISTENCE", "PROPERTY TYPE")
_QUALIFIERS = {
    "INDEXES": {"ALL", "FULLTEXT", "LOOKUP", "POINT", "RANGE", "TEXT", "VECTOR"},
    "CONSTRAINTS": {"ALL"}
    | {
        f"{entity} {kind}".strip()
        for entity in _CONSTRAINT_ENTITIES
        for kind in (*_CONSTRAINT_KINDS, "PROPERTY EXIST", "PROPERTY EXISTENCE")
    },
    "FUNCTIONS": {"ALL", "BUILT IN", "USER DEFINED"},
    "DATABASES": {"DEFAULT", "HOME"},
    "USERS": {"CURRENT"},
    "ROLES": {"ALL", "POPULATED"},
    "PRIVILEGES": {"ALL", "SUPPORTED"},
}


def _opens_with_use(branch: Rule) -> bool:
    return type(branch.children[0].children[0]) is P.UseContext


class StatementBuilder(ClauseBuilder):
    def statement(self, rule: Rule) -> ast.Statement:
        *preambles, statement = rule.children
        explain = profile = False
        for preamble in preambles:
            explain |= self.types[preamble.start] == P.EXPLAIN
            profile |= self.types[preamble.start] == P.PROFILE
        if explain and profile:
            raise CypherArgumentError("A query cannot have both EXPLAIN and PROFILE.")
        options = self.options(preambles) if preambles else ()
        *uses, last = statement.children
        for use in uses:
            self.use(use)
        body: ast.Query | ast.Command
        partly_used = False
        if type(last) is P.RegularQueryContext:
            body = self.query(last, statement)
            partly_used = self.database is not None and not all(map(_opens_with_use, last.branches))
        else:
            body = _COMMANDS[type(last.children[0])](self, last.children[0])
        return ast.Statement(body, explain, profile, options, self.database, partly_used)

    def options(self, preambles: list[Rule]) -> tuple[tuple[str, str], ...]:
        options: dict[str, str] = {}
        for preamble in preambles:
            if preamble.version is not None and (version := self.texts[preamble.version]) != "5":
                raise CypherArgumentError(f"Cypher {version} is not supported: the version is 5.")
            for option in ticking(preamble.children):
                key, value = self.name(option.key).lower(), self.name(option.stop).lower()
                if key not in _OPTIONS:
                    raise CypherArgumentError(f"Unsupported option: {key}")
                if value not in (valid := _OPTIONS[key].split()):
                    reason = f"{value} is not a valid option for {key}."
                    raise CypherArgumentError(f"{reason} Valid options are: {', '.join(valid)}")
                if options.setdefault(key, value) != value:
                    raise CypherArgumentError(f"The option {key} has conflicting values.")
        return tuple(options.items())

    def create_index(self, rule: Rule) -> ast.Command:
        kind = "RANGE" if rule.kind is None else self.word(rule.kind).replace("BTREE", "RANGE")
        if rule.target is None:
            labels, keys = (self.name(rule.label),), tuple(map(self.name, rule.keys))
            return ast.CreateIndex(None, kind, "NODE", labels, keys, offset=self.at(rule))
        if (kind == "LOOKUP") != (rule.properties is None):
            raise self.error("A LOOKUP index is on labels or types, and no other index is", rule)
        return self.schema_rule(ast.CreateIndex, kind, rule)

    def create_constraint(self, rule: Rule) -> ast.Command:
        test = rule.test
        if rule.kind is not None:
            kind = "KEY" if self.types[rule.kind] == P.KEY else "UNIQUENESS"
        elif test is None or self.words(test) == "IS NOT NULL":
            kind = "EXISTENCE"
        elif test.types is not None and test.negated is None:
            types = type_union(self, test.types)
            return self.schema_rule(ast.CreateConstraint, "PROPERTY_TYPE", rule, types)
        else:
            raise self.error("Expected IS UNIQUE, IS KEY, IS NOT NULL or IS :: type", test)
        return self.schema_rule(ast.CreateConstraint, kind, rule)

    def schema_rule(
        self,
        command: type[ast.CreateSchemaRule],
        kind: str,
        rule: Rule,
        property_type: tuple[ast.TypeName, ...] = (),
    ) -> ast.Command:
        first, *rest = rule.target.children
        target = rest[0] if rest else first
        terms = target.labels.children if target.labels else []
        labels = [target.label] if target.label else [term.name for term in terms]
        if kind != "LOOKUP" and (not labels or None in labels):
            raise self.error("Expected a label or a type", target)
        if len(labels) > 1 and kind != "FULLTEXT":
            raise self.error("Only a FULLTEXT index can have several labels or types", target)
        properties = rule.properties.children if rule.properties else []
        for lookup in properties:
            if target.variable is None or self.name(lookup.variable) != self.name(target.variable):
                raise self.error(f"Variable `{self.name(lookup.variable)}` not defined", lookup)
        options = None
        if rule.settings is not None:
            (given,) = rule.settings.children
            is_map = type(given) is P.MapLiteralContext
            options = self.map_literal(given) if is_map else self.parameter(given)
        return command(
            rule.name and self.schema_name(rule.name),
            kind,
            "RELATIONSHIP" if rest else "NODE",
            tuple(self.name(label) for label in labels if label),
            tuple(self.name(lookup.key) for lookup in properties),
            rule.lenient is not None,
            options,
            property_type,
            offset=self.at(rule),
        )

    def schema_name(self, rule: Rule) -> str | ast.Parameter:
        return self.name(rule.start) if rule.start == rule.stop else self.parameter(rule)

    def drop_schema_rule(self, rule: Rule) -> ast.Command:
        command = ast.DropIndex if self.types[rule.kind] == P.INDEX else ast.DropConstraint
        return command(self.schema_name(rule.name), rule.lenient is not None, offset=self.at(rule))

    def administration(self, rule: Rule) -> ast.Command:
        return ast.Administration(self.word(rule.start), offset=self.at(rule))

    def show(self, rule: Rule) -> ast.Command:
        subject = rule.subject
        noun = self.word(subject.privileges or subject.start)
        noun = _PLURALS.get(noun, noun.removesuffix("S") + "S")
        qualifiers = tuple(map(self.words, rule.qualifiers))
        if qualifiers and " ".join(qualifiers) not in _QUALIFIERS.get(noun, ()):
            raise self.error(f"SHOW {noun} cannot be limited to {' '.join(qualifiers)}", rule)
        if qualifiers == ("CURRENT",):
            noun, qualifiers = "CURRENT USER", ()
        names = self.expressions(subject.names)
        if subject.database is not None:
            names = (ast.Literal(self.dotted_name(subject.database)),)
        return self.listing(f"SHOW {noun}", qualifiers, names, rule)

    def terminate(self, rule: Rule) -> ast.Command:
        return self.listing("TERMINATE TRANSACTIONS", (), self.expressions(rule.names), rule)

    def listing(
        self,
        command: str,
        qualifiers: tuple[str, ...],
        names: tuple[ast.Expression, ...],
        rule: Rule,
    ) -> ast.Command:
        tail, at = rule.tail, self.at(rule)
        where, yields = self.where(tail.condition), None
        if self.types[tail.start] == P.YIELD:
            items, star = self.yield_items(tail.items), tail.star is not None
            order, skip, limit = self.paging(tail.page)
            yields = ast.With(items, star, False, order, skip, limit, where, offset=self.at(tail))
            where = None
        result = tail.result and self.return_clause(tail.result)
        return ast.Show(command, qualifiers, names, yields, where, result, offset=at)


_COMMANDS: dict[type, Callable[[StatementBuilder, Rule], ast.Command]] = {
    P.CreateIndexContext: StatementBuilder.create_index,
    P.CreateConstraintContext: StatementBuilder.create_constraint,
    P.DropSchemaContext: StatementBuilder.drop_schema_rule,
    P.AdministrationContext: StatementBuilder.administration,
    P.ShowContext: StatementBuilder.show,
    P.TerminateContext: StatementBuilder.terminate,
}
