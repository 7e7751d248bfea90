"""A suite is a module, listed in `bench.__main__.SUITES`, that has:

- `configure(parser)`, which adds its flags to `--seed`, `--quick`, `--prepare` and `--out`;
- `run(options)`, which gives its report in Markdown;
- `QUICK`, if it has a quick mode: the defaults of its flags there;
- `prepare(options)`, if it has data to generate and load before a timed run.
"""
