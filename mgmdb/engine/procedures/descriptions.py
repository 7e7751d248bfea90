"""What SHOW FUNCTIONS says of each function."""

_INSTANTS = {
    "date": "date",
    "datetime": "date and time with a zone",
    "localdatetime": "date and time with no zone",
    "localtime": "time of day with no zone",
    "time": "time of day with an offset",
}

# Each line reads `names: description`.
_LINES = """
    abs: A number without its sign.
    acos: The angle in radians that has this cosine.
    all: Whether a condition holds for every item of a list.
    any: Whether a condition holds for some item of a list.
    apoc.any.properties: The properties of a node, a relationship or a map, or just some of them.
    apoc.any.property: One property of a node, a relationship or a map.
    apoc.coll.flatten: A list with each inner list replaced by its items.
    apoc.coll.toSet: A list without its repeats.
    apoc.meta.cypher.isType: Whether a value has this type, by APOC's name for it.
    apoc.meta.cypher.type: APOC's name for the type of a value.
    apoc.meta.cypher.types: APOC's name for the type of each property.
    apoc.version: The version of APOC that this server answers as.
    asin: The angle in radians that has this sine.
    atan: The angle in radians that has this tangent.
    atan2: The angle in radians from the x axis to the point (x, y).
    avg: The mean of numbers or of durations.
    btrim trim: A string without the white space, or the given characters, at its ends.
    ceil: A number rounded up.
    char_length character_length: How many characters a string has.
    coalesce: The first of its arguments that is not null.
    collect: The values that are not null, as a list.
    cos: The cosine of an angle in radians.
    cot: The cotangent of an angle in radians.
    count: How many values are not null, or with *, how many rows there are.
    datetime.fromepoch: The moment this many seconds and nanoseconds after the start of 1970.
    datetime.fromepochmillis: The moment this many milliseconds after the start of 1970.
    degrees: An angle in radians, in degrees.
    duration: A duration, from a string or a map.
    duration.between: The time from one moment to another, in months, days and seconds.
    duration.inDays: The whole days from one moment to another.
    duration.inMonths: The whole months from one moment to another.
    duration.inSeconds: The seconds from one moment to another.
    e: Euler's number.
    elementId: The string that identifies a node or a relationship.
    endNode: The node that a relationship points to.
    exists: Whether a pattern has a match.
    exp: Euler's number to this power.
    file linenumber: Null, since no query reads a file.
    floor: A number rounded down.
    haversin: Half the versine of an angle in radians.
    head: The first item of a list.
    id: The integer that identifies a node or a relationship.
    isEmpty: Whether a string, a list or a map has nothing in it.
    isNaN: Whether a number is NaN.
    keys: The keys of a node, a relationship or a map.
    labels: The labels of a node.
    last: The last item of a list.
    left: This many characters from the start of a string.
    length: How many relationships a path has.
    log: The natural logarithm.
    log10: The logarithm to base 10.
    lower toLower: A string in lower case.
    ltrim: A string without the white space, or the given characters, at its start.
    max: The greatest value.
    min: The least value.
    nodes: The nodes of a path, in order.
    none: Whether a condition holds for no item of a list.
    normalize: A string in one of Unicode's normal forms.
    nullIf: Null if two values are equal, and else the first.
    percentileCont: A percentile, interpolated between the two nearest values.
    percentileDisc: A percentile, as the nearest value.
    pi: The number pi.
    point: A point, from a map of its coordinates.
    point.distance: How far apart two points are.
    point.withinBBox: Whether a point lies in the box with these corners.
    properties: The properties of a node or a relationship, as a map.
    radians: An angle in degrees, in radians.
    rand: A random number from 0 up to 1.
    randomUUID: A random UUID.
    range: The integers from a start to an end, both included.
    reduce: A value that is built up from each item of a list in turn.
    relationships: The relationships of a path, in order.
    replace: A string with each occurrence of one text replaced by another.
    reverse: A string or a list, backwards.
    right: This many characters from the end of a string.
    round: A number rounded to an integer, or to this many digits.
    rtrim: A string without the white space, or the given characters, at its end.
    sign: -1, 0 or 1, by the sign of a number.
    sin: The sine of an angle in radians.
    single: Whether a condition holds for just one item of a list.
    size: The length of a string or a list.
    split: The pieces of a string between delimiters.
    sqrt: The square root.
    startNode: The node that a relationship comes from.
    stdev: The standard deviation of a sample.
    stdevp: The standard deviation of a whole population.
    substring: Part of a string, from a position that counts from 0.
    sum: The total of numbers or of durations.
    tail: A list without its first item.
    tan: The tangent of an angle in radians.
    timestamp: The milliseconds since the start of 1970.
    toUpper upper: A string in upper case.
    type: The type of a relationship.
    valueType: The name of a value's type.
    vector.similarity.cosine: How alike two vectors are by their angle, from 0 to 1.
    vector.similarity.euclidean: How alike two vectors are by their distance, from 0 to 1.
"""
_LINES += "".join(
    f"""
    to{kind}: A value as the type {kind.upper()}.
    to{kind}OrNull: A value as the type {kind.upper()}, or null if it has no such form.
    to{kind}List: Each item of a list as the type {kind.upper()}, or else null.
    """
    for kind in ("Boolean", "Float", "Integer", "String")
)
_LINES += "".join(
    f"""
    {name}: A {what}: the present one, or from a string or a map.
    {name}.realtime: The {what} at this very moment.
    {name}.statement: The {what} when the query began.
    {name}.transaction: The {what} when the transaction began.
    {name}.truncate: A {what}, cut down to a unit.
    """
    for name, what in _INSTANTS.items()
)

DESCRIPTIONS = {
    name: description
    for names, _, description in (line.partition(": ") for line in _LINES.splitlines())
    for name in names.split()
}
