def test_info(mgmdb, towns):
    assert mgmdb("info", towns).out.splitlines()[1:] == [
        "3 nodes, 1 relationship",
        "",
        "Label       Nodes  Properties",
        "----------  -----  -------------",
        "Port        1      name: STRING",
        "Town        2      name: STRING",
        "(no label)  1      name: INTEGER",
        "",
        "Type  Relationships  Properties",
        "----  -------------  ----------",
        "ROAD  1              km: FLOAT",
    ]


def test_a_file_that_is_no_database(mgmdb):
    assert mgmdb("info", __file__) == (1, "", f"error: {__file__} is not an mgmdb database\n")
