"""Queries that grow in one way each. `SHAPES[name](n)` is the text, and `n` says how large."""


def each(n, form, separator=", "):
    return separator.join(form.replace("#", str(i)).replace("@", str(i + 1)) for i in range(n))


def nested(n, form, innermost):
    for level in range(n):
        innermost = form.replace("#", str(level)).replace("_", innermost)
    return innermost


SHAPES = {
    "list": lambda n: f"RETURN size([{each(n, '#')}])",
    "in": lambda n: f"MATCH (a) WHERE a.id IN [{each(n, '#')}] RETURN count(*)",
    "maps": lambda n: f"UNWIND [{each(n, '{k: #}')}] AS m RETURN count(m.k)",
    "or": lambda n: f"MATCH (a) WHERE {each(n, 'a.id = #', ' OR ')} RETURN count(*)",
    "and": lambda n: f"MATCH (a) WHERE {each(n, 'a.id > -@', ' AND ')} RETURN count(*)",
    "risky and": lambda n: f"MATCH (a) WHERE {each(n, 'a.id + @ > 0', ' AND ')} RETURN count(*)",
    "sum": lambda n: f"RETURN {each(n, '1', ' + ')}",
    "union": lambda n: each(n, "MATCH (a {id: #}) RETURN # AS x", " UNION "),
    "case": lambda n: f"MATCH (a) RETURN sum(CASE a.id {each(n, 'WHEN # THEN 1', ' ')} END)",
    "keys": lambda n: f"RETURN size(keys({{{each(n, 'k#: #')}}}))",
    "pattern keys": lambda n: f"MATCH (a {{{each(n, 'k#: #')}}}) RETURN count(*)",
    "columns": lambda n: f"MATCH (a {{id: 0}}) RETURN {each(n, 'a.id + # AS c#')}",
    "aggregates": lambda n: f"MATCH (a) RETURN {each(n, 'max(a.id + #) + 1, a.id * #')}",
    "order": lambda n: f"MATCH (a) RETURN {each(n, 'a.id + #')} ORDER BY {each(n, 'a.id + #')}",
    "labels": lambda n: f"MATCH (a:N|{each(n, 'L#', '|')}) RETURN count(*)",
    "subqueries": lambda n: f"MATCH (a {{id: 0}}) RETURN size([{each(n, 'COUNT { (a)-->() }')}])",
    "path": lambda n: f"MATCH (a {{id: 0}}){each(n - 1, '-->()', '')} RETURN count(*)",
    "joins": lambda n: (
        f"MATCH (n0 {{id: 0}}), {each(n, '(n@)')} "
        f"WHERE {each(n, 'n#.id = n@.id', ' AND ')} RETURN count(*)"
    ),
    "hops": lambda n: f"MATCH (a {{id: 0}}){each(n, '-[*1]->()', '')} RETURN count(*)",
    "withs": lambda n: f"WITH 0 AS x {each(n - 2, 'WITH x + 1 AS x', ' ')} RETURN x",
    "groupings": lambda n: (
        f"WITH 0 AS x {each(n - 2, 'WITH max(x) + 1 AS x ORDER BY x LIMIT 1', ' ')} RETURN x"
    ),
    "matches": lambda n: f"{each(n - 1, 'MATCH (n# {id: 0})-->()', ' ')} RETURN count(*)",
    "optionals": lambda n: (
        f"MATCH (a {{id: 0}}) {each(n - 2, 'OPTIONAL MATCH (a)-->(n#)', ' ')} RETURN count(n0)"
    ),
    "calls": lambda n: f"{each(n - 1, 'CALL { RETURN # AS x# }', ' ')} RETURN x0",
    "nested exists": lambda n: (
        "MATCH (a) WHERE " + nested(n, "EXISTS { (x#) WHERE x#.flag = _ }", "true") + " RETURN 1"
    ),
    "nested comparisons": lambda n: "RETURN " + nested(n, "(false <= _ <= true)", "true"),
    "nested cases": lambda n: "RETURN " + nested(n, "CASE _ WHEN 0, 2 THEN 0 ELSE 1 END", "1"),
    "brackets": lambda n: "RETURN " + nested(n, "(_)", "1"),
    "string": lambda n: f"RETURN size('{'x' * n}')",
    "escapes": lambda n: "RETURN size('" + "\\n\\u0041" * n + "')",
    "comments": lambda n: "RETURN " + "/**/" * n + "1",
    "unicode": lambda n: f"RETURN size([{each(n, '#')}]) AS é",
    "late error": lambda n: f"RETURN [{each(n, '#')},]",
    "lookahead": lambda n: "RETURN " + nested(30, "(x {k: _})", f"[{each(n, '#')}]"),
}
