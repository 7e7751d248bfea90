"""The expressions that the generator writes, by type.

`@type` is a hole for an expression, and `@word` for one of `WORDS`. `@each_int` writes
`x IN <ints>`, and `@pattern` and `@chain` write a pattern; their variables are in scope for the
rest of the template. `@sure_date` is never null.

The types keep answers from being open. A `bag` is a list of integers in no known order, and
`names` one of strings. An `approx` is a float whose last digits depend on the maths library or on
the order of a sum. A `route` is one of several equally short paths. None of these is compared,
sorted or grouped. No template can fail at run time, because Cypher leaves open whether an
expression is evaluated at all; `operations.py` tests the errors.
"""


def _lines(text: str) -> list[str]:
    """One template a line, or several with ` ; ` between them."""
    return [item for line in text.strip().splitlines() for item in line.strip().split(" ; ")]


WORDS = {
    "cmp": ["=", "<>", "<", "<=", ">", ">="],
    "small": ["0", "1", "2", "3"],
    "divisor": ["2", "3", "-2"],
    "textop": ["STARTS WITH", "ENDS WITH", "CONTAINS"],
    "quantifier": ["all", "any", "none", "single"],
    "distinct": ["", "", "DISTINCT "],
    "isnull": ["IS NULL", "IS NOT NULL"],
    "fraction": ["0.0", "0.25", "0.5", "0.9", "1.0"],
    "regex": ["'a.*'", "'(?i)a.?'", "'.*b'", "'[a-b]+'", "''", r"'\\w*'"],
    "rounding": ["'UP'", "'DOWN'", "'CEILING'", "'FLOOR'", "'HALF_UP'", "'HALF_EVEN'"],
    "zone": ["'Z'", "'+02:00'", "'-05:30'", "'Europe/Stockholm'", "'America/New_York'"],
    "dateunit": ["'century'", "'decade'", "'year'", "'weekYear'", "'quarter'", "'month'", "'week'"],
    "timeunit": ["'day'", "'hour'", "'minute'", "'second'", "'millisecond'", "'microsecond'"],
    "datefield": _lines("year ; quarter ; month ; week ; weekYear ; day ; ordinalDay ; dayOfWeek"),
    "timefield": _lines("hour ; minute ; second ; millisecond ; nanosecond"),
    "durationfield": _lines("""
        years ; months ; monthsOfYear ; weeks ; days ; daysOfWeek ; hours ; minutesOfHour
        seconds ; millisecondsOfSecond ; nanosecondsOfSecond
    """),
    "between": ["between", "inMonths", "inDays", "inSeconds"],
    "curve": ["sin", "cos", "atan", "degrees", "radians", "haversin"],
    "typename": _lines("""
        INTEGER ; FLOAT ; STRING ; BOOLEAN NOT NULL ; INTEGER | FLOAT ; LIST<INTEGER> ; ANY
        LIST<STRING NOT NULL> NOT NULL ; NULL ; PROPERTY VALUE
    """),
    "labels": _lines("A ; A ; B ; B ; C ; A|B ; A&B ; !A ; !C ; % ; !% ; (A|C)&!B ; !(A&B) ; A|Z"),
    "types": _lines("R ; R ; S ; R|S ; S|T ; !R ; !T ; % ; !R&!S ; R|Z"),
    "plaintypes": _lines("R ; R ; S ; R|S ; R|T"),
}

VALUES: dict[str, list[object]] = {
    "int": [-2, -1, 0, 1, 1, 2, 2, 3, 7],
    "float": [-1.5, 0.5, 1.0, 2.0, 2.25, 2.5],
    "str": ["", "a", "a", "ab", "b", "A", " a ", "é", "1", "1.5", "true", "a,b"],
    "bool": [True, True, False],
    "mixed": [1, 2, 0.5, "a", "1", True, [1, 2]],
    "ints": [[], [1], [1, 2], [0, 1, 2, 3], [2, None, 1], [3, 3]],
    "strs": [["a"], ["a", "b"], ["ab", None, ""]],
    "map": [{}, {"i": 1}, {"i": 2, "s": "a"}, {"i": None, "s": "b"}],
}
"""Written as literals or sent as parameters."""

LEAVES = {
    "date": _lines("date('2020-02-29') ; date('2021-01-31') ; date('1999-W52-7')"),
    "localtime": _lines("localtime('00:00') ; localtime('12:31:14.645876123')"),
    "time": _lines("time('23:59:59.5+01:00') ; time('08:15Z') ; time('09:15+01:00')"),
    "localdatetime": _lines(
        "localdatetime('2020-03-29T02:30') ; localdatetime('1984-10-11T12:31')"
    ),
    "datetime": _lines("""
        datetime('2020-03-29T01:30[Europe/Stockholm]') ; datetime('2020-03-29T00:30Z')
        datetime('2001-12-31T23:59:59.999-05:00')
    """),
    "duration": _lines("""
        duration('P1M') ; duration('PT36H') ; duration('P-1DT0.5S') ; duration({weeks: 1.5})
    """),
    "point": _lines("""
        point({x: 1, y: 2}) ; point({x: 0, y: 0, z: 1}) ; point({latitude: 55.6, longitude: 13})
    """),
    "bag": ["[1, 2]"],
    "names": ["['A']"],
    "approx": ["pi()", "e()"],
}

PROPERTY_KEYS = {
    "int": ["i", "i", "uid"],
    "float": ["f"],
    "str": ["s"],
    "bool": ["b"],
    "mixed": ["m"],
    **{key: [key] for key in ("ints", "strs", "date", "datetime", "duration", "point")},
}

GRAPH_TYPES = ("node", "rel", "path", "route", "nodes", "rels")
"""These have no literals, so a template that needs one needs a variable."""

PLAIN_PREDICATES = _lines("""
    @int @cmp @int ; @int @cmp @int ; @int @cmp @float ; @str @cmp @str ; @mixed @cmp @mixed
    @mixed @cmp @int ; @mixed @cmp @str ; @node.w @cmp @int ; @rel.w = @float ; @node.w = @rel.w
    @str @textop @str ; @mixed @textop @str ; @int IN @ints ; @node.w IN [1, 2.0] ; @ints = @ints
    @mixed IN [1, 'a', true, null] ; @int @isnull ; @mixed @isnull ; @node.missing @isnull
    @node = @node ; @node <> @node ; @node <> @node ; @rel <> @rel ; @node.uid < @node.uid
    @node:A ; @node:B:C ; type(@rel) = 'R' ; 'B' IN labels(@node) ; @int < @int <= @int
    id(@node) = id(@node) ; elementId(@rel) <> elementId(@rel)
    @bool AND @bool ; @bool OR @bool ; @bool OR @bool ; @bool OR @bool OR @bool ; @bool XOR @bool
    NOT @bool ; NOT @bool ; @bool @isnull
""")

TEMPLATES = {
    "bool": [item for item in PLAIN_PREDICATES if ":" not in item]
    + _lines("""
        @node:@labels ; @node:@labels ; @rel:@types ; @str =~ @regex ; @str IN @names
        @mixed IS :: @typename ; @mixed IS NOT :: @typename ; @str IS NORMALIZED ; @int IN @bag
        @quantifier(@each_int WHERE @bool) ; @quantifier(@each_node WHERE @bool)
        @quantifier(@each_rel WHERE @bool) ; @node IN @nodes ; @rel IN @rels ; @path = @path
        isEmpty(@ints) ; isEmpty(@str) ; isNaN(@float / 0.0) ; @float @cmp 0.0 / 0.0
        toBoolean(@str) ; toBooleanOrNull(@mixed) ; @ints @cmp @ints ; @map = @map
        @date @cmp @date ; @datetime @cmp @datetime ; @time @cmp @time ; @duration = @duration
        @date @cmp @localdatetime ; @point = @point ; point.withinBBox(@point, @point, @point)
        EXISTS { @pattern } ; NOT EXISTS { MATCH @pattern WHERE @bool } ; exists(@link)
        EXISTS { MATCH @pattern WHERE @bool } ; EXISTS { @query } ; coalesce(@bool, @bool)
    """),
    "int": _lines("""
        @int + @int ; @int - @int ; @int * @divisor ; @int / @divisor ; @int % @divisor ; - @int
        abs(@int) ; sign(@float) ; size(@str) ; char_length(@str) ; size(@ints) ; size(@bag)
        size(@names) ; length(@path) ; length(@route) ; size(@rels) ; head(@ints) ; last(@ints)
        @ints[@int] ; toInteger(@float) ; toInteger(@str) ; toIntegerOrNull(@mixed) ; @map.i
        @node['i'] ; coalesce(@int, @int) ; nullIf(@int, @int) ; properties(@rel).i
        CASE WHEN @bool THEN @int ELSE @int END ; CASE @mixed WHEN 1, 'a' THEN @int END
        CASE @int WHEN > 1 THEN @int WHEN IS NULL THEN 0 ELSE @int END
        reduce(total = @int, @each_int | total + @int) ; reduce(total = 0, @each_rel | total + @int)
        COUNT { @pattern } ; COUNT { MATCH @pattern WHERE @bool } ; COUNT { @query }
        @date.@datefield ; @datetime.@datefield ; @datetime.@timefield ; @time.@timefield
        @datetime.offsetMinutes ; @duration.@durationfield ; @point.srid
    """),
    "float": _lines("""
        @float + @int ; @float - @float ; @float * 0.5 ; @int / 4.0 ; @float / 3 ; @float % 2
        abs(@float) ; ceil(@float) ; floor(@float) ; round(@float) ; round(@float, 1, @rounding)
        sqrt(abs(@float)) ; toFloat(@int) ; toFloat(@str) ; toFloatOrNull(@mixed) ; @point.x
        coalesce(@float, @float) ; CASE WHEN @bool THEN @float END
    """),
    "approx": _lines("""
        @curve(@float) ; log(@float) ; log10(@int) ; exp(@float % 9) ; atan2(@float, @int)
        acos(@float) ; @float ^ @small ; point.distance(@point, @point)
    """),
    "str": _lines("""
        @str + @str ; @str || @str ; @str + @int ; toUpper(@str) ; toLower(@str) ; trim(@str)
        ltrim(@str) ; rtrim(@str) ; btrim(@str, 'a') ; trim(LEADING 'a' FROM @str) ; reverse(@str)
        left(@str, @small) ; right(@str, @small) ; substring(@str, @small) ; normalize(@str, NFD)
        substring(@str, @small, @small) ; replace(@str, @str, @str) ; type(@rel) ; type(@rel)
        toString(@int) ; toString(@float) ; toString(@bool) ; toStringOrNull(@mixed) ; @map.s
        toString(@date) ; toString(@datetime) ; toString(@time) ; toString(@duration)
        toString(@localdatetime) ; toString(@point) ; valueType(@mixed) ; valueType(@ints)
        head(@strs) ; @datetime.timezone ; @point.crs ; coalesce(@str, @str)
        CASE WHEN @bool THEN @str WHEN @bool THEN @str END ; reduce(s = '', @each_str | s + @str)
    """),
    "mixed": _lines("""
        coalesce(@mixed, @int) ; coalesce(@mixed, @str) ; CASE WHEN @bool THEN @int ELSE @mixed END
        [@int, @str, @bool][@int]
    """),
    # Neo4j's reverse() wrongly refuses a stored list, so `+ []` copies it first.
    "ints": _lines("""
        [@int, @int] ; [@int] ; range(@small, @small) ; range(3, 0, @divisor) ; @ints + @ints
        @ints + [@int] ; @ints[@int..] ; @ints[..@int] ; @ints[@small..@int] ; tail(@ints)
        reverse(@ints + []) ; toIntegerList(@strs) ; [@each_int WHERE @bool] ; [@each_int | @int]
        [@each_int WHERE @bool | @int] ; [@each_node | @int] ; [@each_rel WHERE @bool | @int]
        COLLECT { MATCH @pattern RETURN @int AS item ORDER BY item DESC LIMIT 3 }
    """),
    "strs": _lines("""
        [@str, @str] ; split(@str, @str) ; toStringList(@ints) ; [@each_int | @str]
        [@each_rel | @str] ; @strs || @strs
    """),
    "bag": _lines("""
        [@chain | @int] ; [@chain WHERE @bool | @int] ; COLLECT { MATCH @pattern RETURN @int }
    """),
    "names": _lines("labels(@node) ; labels(@node) ; keys(@node) ; keys(@rel) ; keys(@map)"),
    "map": _lines("""
        {i: @int, s: @str} ; {i: @int, inner: @map} ; @variable_node {.i, .s, k: @bool}
        @variable_rel {.*} ; properties(@node)
    """),
    "node": _lines("""
        startNode(@rel) ; endNode(@rel) ; head(@nodes) ; last(@nodes) ; coalesce(@node, @node)
    """),
    "rel": _lines("head(@rels) ; @rels[@int]"),
    "nodes": _lines("nodes(@path) ; tail(nodes(@path)) ; [@node, @node]"),
    "rels": _lines("relationships(@path) ; reverse(@rels) ; [@rel]"),
    "date": _lines("""
        @date + @duration ; @date - @duration ; date(@datetime)
        date.truncate(@dateunit, @sure_date)
    """),
    "localtime": _lines("localtime(@datetime) ; @localtime + @duration ; localtime(@time)"),
    "time": _lines("time(@datetime) ; @time - @duration ; time.truncate(@timeunit, @sure_time)"),
    "localdatetime": _lines("localdatetime(@datetime) ; @localdatetime + @duration"),
    "datetime": _lines("""
        @datetime + @duration ; @datetime - @duration ; datetime.truncate(@timeunit, @sure_datetime)
        datetime.truncate(@dateunit, @sure_datetime) ; datetime.fromepoch(@small, @small)
        datetime({date: @sure_date, hour: @small, timezone: @zone})
    """),
    "duration": _lines("""
        @duration + @duration ; @duration - @duration ; @duration * @divisor ; @duration / @divisor
        duration.@between(@date, @date) ; duration.@between(@datetime, @datetime)
        duration.between(@localtime, @time) ; duration.@between(@localdatetime, @datetime)
    """),
    "point": _lines("point({x: @int, y: @float}) ; point({x: @float, y: @int, z: @int})"),
}

PLAIN_AGGREGATES = {
    "int": _lines("""
        count(*) ; count(*) ; count(@distinct@node) ; count(@distinct@rel) ; count(@distinct@mixed)
        count(DISTINCT @node.w) ; sum(@distinct@int) ; min(@int) ; max(@int)
    """),
    "mixed": _lines("min(@mixed) ; max(@mixed)"),
    "str": _lines("min(@str) ; max(@str)"),
    "bag": _lines("collect(@distinct@int)"),
    "approx": _lines("avg(@distinct@int) ; avg(@float) ; sum(@float)"),
}

AGGREGATES = PLAIN_AGGREGATES | {
    "int": PLAIN_AGGREGATES["int"]
    + _lines("""
        count(*) + sum(@int) ; size(collect(@distinct@str)) ; percentileDisc(@int, @fraction)
        count(DISTINCT @path) ; count(DISTINCT @map)
    """),
    "approx": PLAIN_AGGREGATES["approx"]
    + _lines("stdev(@int) ; stdevp(@int) ; percentileCont(@float, @fraction)"),
    "bool": _lines("count(*) > @small ; max(@bool)"),
    "names": _lines("collect(@distinct@str)"),
    "date": _lines("min(@date)"),
    "datetime": _lines("max(@datetime)"),
}
