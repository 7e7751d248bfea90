"""The databases that are timed. `bench.race.PEERS` lists them."""
