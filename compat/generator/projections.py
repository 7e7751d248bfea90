"""WITH and RETURN."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from compat.generator.expressions import Expressions, Scope
from compat.generator.pieces import Piece, listed, optional, sequence

OPEN_TYPES = ("bag", "names", "approx", "route")
"""Never grouped or sorted, since right answers may differ in them."""

_LISTS = ("nodes", "rels", "path")
_SORT_KEYS = {
    "node": "{0}.uid",
    "rel": "{0}.uid",
    "nodes": "[e IN {0} | e.uid]",
    "rels": "[e IN {0} | e.uid]",
    "path": "[e IN nodes({0}) + relationships({0}) | e.uid]",
}


def _sortable(columns: Scope, merges_rows: bool) -> list[str]:
    # After DISTINCT or an aggregate, Neo4j wrongly refuses to sort or filter by a path's parts.
    barred = (*OPEN_TYPES, "path") if merges_rows else OPEN_TYPES
    return [name for name, type_ in columns.items() if type_ not in barred]


class Projections:
    def __init__(
        self,
        expressions: Expressions,
        types: Sequence[str],
        aggregates: Mapping[str, list[str]],
        depth: int,
    ) -> None:
        self.write = expressions
        self.random = expressions.random
        self.chance = expressions.chance
        self.types = types
        self.aggregates = aggregates
        self.depth = depth

    def where(self, scope: Scope, probability: float) -> Piece | str:
        if not self.chance(probability):
            return ""
        return optional(" WHERE ", self.write.expression("bool", scope, self.random.randint(1, 2)))

    def passing(self, keyword: str, scope: Scope, *, keep_names: bool = True) -> Piece:
        """A projection that later clauses read. It replaces what is in `scope`."""
        body, columns, merges_rows = self._items(scope, is_final=False, keep_names=keep_names)
        scope.clear()
        scope |= columns
        if self.chance(0.25) and len(_sortable(columns, merges_rows)) == len(columns):
            # Sorted by every column, the rows that tie are alike.
            keys = [_SORT_KEYS.get(t, "{0}").format(name) for name, t in columns.items()]
            order = ", ".join(key + self._direction() for key in keys)
            body = sequence(body, optional(f" ORDER BY {order}", self._window(0.9)))
        tested = {name: t for name, t in scope.items() if not (merges_rows and t == "path")}
        return sequence(keyword, " ", body, self.where(tested, 0.25 if keyword == "WITH" else 0))

    def final(self, scope: Scope) -> Piece:
        """The RETURN that ends a query. The comparison allows for ties in its order."""
        body, columns, merges_rows = self._items(scope, is_final=True, keep_names=True)
        order: Piece | str = ""
        visible = columns if merges_rows else scope | columns
        sortable = _sortable(columns, merges_rows)
        if sortable and self.chance(0.35):
            keys = [self._sort_key(sortable, visible, merges_rows) for _ in range(2)]
            order = optional(" ORDER BY ", listed(keys[: self.random.randint(1, 2)]))
        return sequence("RETURN ", body, order, self._window(0.5 if order else 0.05))

    def of_types(self, scope: Scope, columns: Scope) -> Piece:
        """A RETURN of given columns, as each branch of a UNION needs."""
        items = [
            sequence(self.write.expression(type_, scope, 1), f" AS {name}")
            for name, type_ in columns.items()
        ]
        return sequence("RETURN ", listed(items))

    def _items(
        self, scope: Scope, *, is_final: bool, keep_names: bool
    ) -> tuple[Piece, Scope, bool]:
        """The items, the columns that they make, and whether several rows may become one."""
        form = self.random.choices(["plain", "distinct", "aggregate"], [5, 2, 3])[0]
        # No later clause reads an inexact value, and nothing shows which route was chosen.
        barred = {"route"} if is_final else {"approx"}
        barred_keys = barred if form == "plain" else set(OPEN_TYPES)
        columns: Scope = {}
        items: list[Piece | str] = []

        names = [name for name, type_ in scope.items() if type_ not in barred_keys]
        if form == "plain" and keep_names and 0 < len(names) == len(scope) and self.chance(0.15):
            items += names if is_final and self.write.hides_variables else ["*"]
            columns = dict(scope)
        else:
            most = 1 if form == "aggregate" else 3
            for name in self.random.sample(names, min(len(names), self.random.randint(0, most))):
                if is_final and scope[name] in _SORT_KEYS and self.chance(0.7):
                    # The driver takes far longer to read an entity than its `uid`.
                    alias = self.write.declare(columns, "ints" if scope[name] in _LISTS else "int")
                    items.append(f"{_SORT_KEYS[scope[name]].format(name)} AS {alias}")
                    continue
                alias = name if keep_names else self.write.new_name(name[0])
                columns[alias] = scope[name]
                items.append(name if keep_names else f"{name} AS {alias}")

        types = [t for t in self.types if t not in barred_keys and self.write.can_write(t, scope)]
        least, most = (0, 1) if form == "aggregate" else (0 if items else 1, 2)
        for type_ in self.random.choices(types, k=self.random.randint(least, most)):
            value = self.write.expression(type_, scope, self.random.randint(0, self.depth))
            items.append(sequence(value, " AS ", self.write.declare(columns, type_)))

        if form == "aggregate":
            types = ["int"] * 4 + [type_ for type_ in self.aggregates if type_ not in barred]
            for type_ in self.random.choices(types, k=self.random.randint(1, 2)):
                with self.write.no_subqueries():
                    call = self.write.from_templates(
                        self.aggregates[type_], type_, scope, self.depth
                    )
                assert call is not None
                # Without a type, so that the shrinker leaves it an aggregate.
                items.append(sequence(*call.parts, " AS ", self.write.declare(columns, type_)))
        distinct = "DISTINCT " if form == "distinct" else ""
        return sequence(distinct, listed(items)), columns, form != "plain"

    def _sort_key(self, columns: Sequence[str], visible: Scope, merges_rows: bool) -> Piece:
        if self.chance(0.3):
            type_ = self.random.choice(["int", "str", "mixed"])
            with self.write.no_subqueries():
                key = self.write.expression(type_, visible, 0 if merges_rows else 1)
            return sequence(key, self._direction())
        name = self.random.choice(columns)
        return sequence(_SORT_KEYS.get(visible[name], "{0}").format(name), self._direction())

    def _direction(self) -> str:
        return self.random.choice(["", "", " ASC", " DESC", " DESC"])

    def _window(self, probability: float) -> Piece | str:
        if not self.chance(probability):
            return ""
        limit = self.random.choice([0, 1, 1, 2, 2, 3, 3, 5, 5, 10])
        name = self.write.new_name("p")
        count = Piece((f"${name}",), parameter=(name, limit)) if self.chance(0.15) else str(limit)
        skip = optional(f" SKIP {self.random.randint(0, 2)}") if self.chance(0.3) else ""
        return sequence(skip, optional(" LIMIT ", count))
