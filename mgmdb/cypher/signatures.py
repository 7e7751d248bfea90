"""What each function and procedure takes and gives. Types are spelled as in Cypher."""

from collections.abc import Mapping
from dataclasses import dataclass

from mgmdb.cypher import ast


@dataclass(frozen=True)
class Field:
    """An argument or an output column, with a type such as `LIST<STRING>` or `INTEGER | FLOAT`."""

    name: str
    type: str = "ANY"
    default: ast.Expression | None = None
    """What stands for an argument that a call leaves out."""


@dataclass(frozen=True)
class ProcedureSignature:
    name: str
    arguments: tuple[Field, ...] = ()
    outputs: tuple[Field, ...] = ()
    brief_outputs: tuple[str, ...] | None = None
    """The columns of a SHOW command that has no YIELD, if not all."""


@dataclass(frozen=True)
class FunctionSignature:
    name: str
    arguments: tuple[Field, ...]
    required: int
    """How many of the arguments a call must give."""
    result: str
    category: str

    @property
    def aggregating(self) -> bool:
        return self.category == "Aggregating"


_NUMBER = "INTEGER | FLOAT"
_TEMPORAL_TYPES = {
    "date": "DATE",
    "datetime": "ZONED DATETIME",
    "localdatetime": "LOCAL DATETIME",
    "localtime": "LOCAL TIME",
    "time": "ZONED TIME",
}

# Each line reads `names(arguments) -> result`, and `?` marks an argument that may be left out.
_CATALOGUE = {
    "Aggregating": f"""
        avg sum(input: {_NUMBER} | DURATION) -> {_NUMBER} | DURATION
        collect(input: ANY) -> LIST<ANY>
        count(input: ANY) -> INTEGER
        max min(input: ANY) -> ANY
        percentileCont(input: FLOAT, percentile: FLOAT) -> FLOAT
        percentileDisc(input: {_NUMBER}, percentile: FLOAT) -> {_NUMBER}
        stdev stdevp(input: FLOAT) -> FLOAT
    """,
    "List": """
        keys(input: NODE | RELATIONSHIP | MAP) -> LIST<STRING>
        labels(input: NODE) -> LIST<STRING>
        nodes(input: PATH) -> LIST<NODE>
        range(start: INTEGER, end: INTEGER, step?: INTEGER) -> LIST<INTEGER>
        relationships(input: PATH) -> LIST<RELATIONSHIP>
        tail(input: LIST<ANY>) -> LIST<ANY>
        toBooleanList(input: LIST<ANY>) -> LIST<BOOLEAN>
        toFloatList(input: LIST<ANY>) -> LIST<FLOAT>
        toIntegerList(input: LIST<ANY>) -> LIST<INTEGER>
        toStringList(input: LIST<ANY>) -> LIST<STRING>
    """,
    "Logarithmic": """
        e() -> FLOAT
        exp log log10 sqrt(input: FLOAT) -> FLOAT
    """,
    "Numeric": f"""
        abs(input: {_NUMBER}) -> {_NUMBER}
        ceil floor(input: FLOAT) -> FLOAT
        isNaN(input: {_NUMBER}) -> BOOLEAN
        rand() -> FLOAT
        round(value: FLOAT, precision?: {_NUMBER}, mode?: STRING) -> FLOAT
        sign(input: {_NUMBER}) -> INTEGER
    """,
    "Predicate": """
        exists(input: ANY) -> BOOLEAN
        isEmpty(input: STRING | MAP | LIST<ANY>) -> BOOLEAN
    """,
    "Scalar": f"""
        char_length character_length(input: STRING) -> INTEGER
        coalesce(input: ANY) -> ANY
        elementId(input: NODE | RELATIONSHIP) -> STRING
        endNode startNode(input: RELATIONSHIP) -> NODE
        file randomUUID() -> STRING
        head last(list: LIST<ANY>) -> ANY
        id(input: NODE | RELATIONSHIP) -> INTEGER
        length(input: PATH) -> INTEGER
        linenumber timestamp() -> INTEGER
        nullIf(v1: ANY, v2: ANY) -> ANY
        properties(input: NODE | RELATIONSHIP | MAP) -> MAP
        size(input: STRING | LIST<ANY>) -> INTEGER
        toBoolean(input: BOOLEAN | STRING | INTEGER) -> BOOLEAN
        toBooleanOrNull(input: ANY) -> BOOLEAN
        toFloat(input: STRING | {_NUMBER}) -> FLOAT
        toFloatOrNull(input: ANY) -> FLOAT
        toInteger(input: BOOLEAN | STRING | {_NUMBER}) -> INTEGER
        toIntegerOrNull(input: ANY) -> INTEGER
        type(input: RELATIONSHIP) -> STRING
        valueType(input: ANY) -> STRING
    """,
    "Spatial": """
        point(input: MAP) -> POINT
        point.distance(from: POINT, to: POINT) -> FLOAT
        point.withinBBox(point: POINT, lowerLeft: POINT, upperRight: POINT) -> BOOLEAN
    """,
    "String": """
        btrim ltrim rtrim(input: STRING, trimCharacterString?: STRING) -> STRING
        left right(original: STRING, length: INTEGER) -> STRING
        lower toLower toUpper upper(input: STRING) -> STRING
        trim(inputOrSide: STRING, inputOrCharacter?: STRING, input?: STRING) -> STRING
        normalize(input: STRING, normalForm?: STRING) -> STRING
        replace(original: STRING, search: STRING, replace: STRING) -> STRING
        reverse(input: STRING | LIST<ANY>) -> STRING | LIST<ANY>
        split(original: STRING, splitDelimiters: STRING | LIST<STRING>) -> LIST<STRING>
        substring(original: STRING, start: INTEGER, length?: INTEGER) -> STRING
        toString toStringOrNull(input: ANY) -> STRING
    """,
    "Temporal": f"""
        datetime.fromepoch(seconds: {_NUMBER}, nanoseconds: {_NUMBER}) -> ZONED DATETIME
        datetime.fromepochmillis(milliseconds: {_NUMBER}) -> ZONED DATETIME
        duration(input: ANY) -> DURATION
        duration.between duration.inDays(from: ANY, to: ANY) -> DURATION
        duration.inMonths duration.inSeconds(from: ANY, to: ANY) -> DURATION
    """
    + "".join(
        f"""
        {name}(input?: ANY) -> {result}
        {name}.realtime {name}.statement {name}.transaction(timezone?: ANY) -> {result}
        {name}.truncate(unit: STRING, input?: ANY, fields?: MAP) -> {result}
        """
        for name, result in _TEMPORAL_TYPES.items()
    ),
    "Trigonometric": """
        acos asin atan cos cot degrees haversin radians sin tan(input: FLOAT) -> FLOAT
        atan2(y: FLOAT, x: FLOAT) -> FLOAT
        pi() -> FLOAT
    """,
    "Vector": f"""
        vector.similarity.cosine(a: LIST<{_NUMBER}>, b: LIST<{_NUMBER}>) -> FLOAT
        vector.similarity.euclidean(a: LIST<{_NUMBER}>, b: LIST<{_NUMBER}>) -> FLOAT
    """,
    # Neo4j gives no category to the functions of a plugin.
    "": """
        apoc.any.properties(object: ANY, keys?: LIST<STRING>) -> MAP
        apoc.any.property(object: ANY, key: STRING) -> ANY
        apoc.coll.flatten(coll: LIST<ANY>, recursive?: BOOLEAN) -> LIST<ANY>
        apoc.coll.toSet(coll: LIST<ANY>) -> LIST<ANY>
        apoc.meta.cypher.isType(value: ANY, type: STRING) -> BOOLEAN
        apoc.meta.cypher.type(value: ANY) -> STRING
        apoc.meta.cypher.types(props: ANY) -> MAP
        apoc.version() -> STRING
    """,
}


def _read_catalogue() -> dict[str, FunctionSignature]:
    functions = {}
    for category, lines in _CATALOGUE.items():
        for line in filter(str.strip, lines.splitlines()):
            names, _, rest = line.partition("(")
            listed, _, result = rest.partition(") -> ")
            pairs = [argument.split(": ") for argument in listed.split(", ") if argument]
            arguments = tuple(Field(name.rstrip("?"), type_name) for name, type_name in pairs)
            required = len(arguments) - listed.count("?")
            for name in names.split():
                signature = FunctionSignature(name, arguments, required, result, category)
                functions[name.lower()] = signature
    return functions


FUNCTIONS: Mapping[str, FunctionSignature] = _read_catalogue()
"""By name in lower case. `coalesce` takes any number of arguments beyond its first."""

AGGREGATES = frozenset(name for name, function in FUNCTIONS.items() if function.aggregating)
