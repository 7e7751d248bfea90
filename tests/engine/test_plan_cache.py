from mgmdb.engine.plan_cache import MOST_PLANS, PlanCache


def offered_twice(cache, key, size=1):
    cache.offer(key, "first", size)
    cache.offer(key, "second", size)


def test_queries_that_come_once_push_out_no_plan():
    cache = PlanCache()
    offered_twice(cache, "again")
    for key in range(20 * MOST_PLANS):
        cache.offer(key, "once", 1)
    assert (cache.get("again"), cache.get(0)) == ("second", None)


def test_the_plan_that_was_used_longest_ago_goes_first():
    cache = PlanCache()
    for key in range(MOST_PLANS):
        offered_twice(cache, key)
    cache.get(0)
    offered_twice(cache, "one more")
    assert (cache.get(0), cache.get(1)) == ("second", None)


def test_the_bytes_are_bounded():
    cache = PlanCache(most_bytes=100)
    for key in range(5):
        offered_twice(cache, key, size=25)
    offered_twice(cache, "too large", size=26)
    assert [cache.get(key) for key in (0, 1, 4, "too large")] == [None, "second", "second", None]
