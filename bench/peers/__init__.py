"""The databases that are timed. `bench.lineup.PEERS` lists them."""
