from mgmdb import from_cypher


def test_info(mgmdb, towns):
    assert mgmdb("info", towns).out.splitlines()[1:] == [
        "3 nodes, 1 relationship",
        "",
        "Label       Nodes  Property  Holds    Count",
        "----------  -----  --------  -------  -----",
        "Port        1      name      STRING   1",
        "Town        2      name      STRING   2",
        "(no label)  1      name      INTEGER  1",
        "",
        "Type  Relationships  Property  Holds  Count",
        "----  -------------  --------  -----  -----",
        "ROAD  1              km        FLOAT  1",
        "",
        "From  Type  To         Relationships",
        "----  ----  ---------  -------------",
        "Town  ROAD  Port:Town  1",
    ]


def test_mixed_types_rules_and_odd_names(mgmdb, tmp_path):
    script = """
        CREATE CONSTRAINT one FOR (a:A) REQUIRE a.x IS UNIQUE;
        CREATE (:A {x: 1}), (:A {x: 2}), (:A {x: 'a'}), (:`\x1b[2J`)"""
    from_cypher(script, path=tmp_path / "a.mgm").close()
    assert [line.split() for line in mgmdb("info", tmp_path / "a.mgm").out.splitlines()[5:]] == [
        ["\\u001b[2J", "1"],
        ["A", "3", "x", "INTEGER", "2"],
        ["x", "STRING", "1"],
        [],
        ["Index", "or", "constraint", "Kind", "On", "Properties"],
        ["-" * 19, "-" * 21, "--", "-" * 10],
        ["one", "UNIQUENESS", "CONSTRAINT", "A", "x"],
    ]


def test_a_file_that_is_no_database(mgmdb):
    assert mgmdb("info", __file__) == (1, "", f"error: {__file__} is not an mgmdb database\n")
